"""The method that `rank` uses. docs/model.md describes it, and docs/leaderboard.md tests it."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, kit
from benchmarks.kit import Array, Findings

from . import _forests, _shuffled

_DEFAULTS = _shuffled.DEFAULTS | {"split_levels": True, "split_missing": True}
_DEFAULTS |= {"staged": True, "without": None, "family": None}


_OWN = ("staged", "without", "family")  # The other parameters are a forest's.
_SWITCHES = {
    "bootstrap": (True,),
    "class_weight": (None,),
    "criterion": (None, "gini", "squared_error"),
}
_HEEDED = (*_OWN, *_SWITCHES, "split_levels", "split_missing")


def _switches(params: dict[str, Any]) -> list[str]:
    """The parameters that ask for what only a forest has."""
    return [name for name, plain in _SWITCHES.items() if params[name] not in plain]


def _forest(data: Dataset, params: dict[str, Any]) -> dict[str, Any] | None:
    """The forest that ranks and predicts in place of the model, if any. The test is the model's."""
    if params["staged"] and not _switches(params):
        return None
    if data.design:
        raise benchmarks.InputError(
            "As a forest, or inside IPSS, recommended cannot heed a study design. Leave its "
            "parameters and the procedure at their defaults."
        )
    return {name: value for name, value in params.items() if name not in _OWN}


def _seen(data: Dataset, params: dict[str, Any]) -> Dataset:
    unordered = data.unordered if params["split_levels"] else None
    return replace(
        data, unordered=unordered, missing=data.missing if params["split_missing"] else None
    )


def _model(params: dict[str, Any]) -> dict[str, Any]:
    return {name: params[name] for name in ("without", "family")}


def _predict(
    data: Dataset, X: Array, rng: np.random.Generator, *, engine: str, seed: int,
    gaps: Array | None, **params: Any,
) -> Array:  # fmt: skip
    if forest := _forest(data, params):
        return _shuffled.predict(data, X, rng, engine=engine, seed=seed, gaps=gaps, **forest)
    gaps = gaps if params["split_missing"] else None
    return kit.model_predictions(_seen(data, params), X, rng, gaps, **_model(params))


def _p_values(
    data: Dataset, rng: np.random.Generator, *, groups: list[Array], **params: Any
) -> Array:
    return kit.conditional_test(_seen(data, params), rng, groups, **_model(params))


def _findings(
    data: Dataset, rng: np.random.Generator, *, groups: list[Array], **params: Any
) -> Findings | None:
    if _forest(data, params):
        if params["staged"]:
            warnings.warn(
                f"With {kit.listing(_switches(params))} set, recommended ranks by a forest and not "
                "by its model. Leave that out, or add staged=False to say that you mean it.",
                stacklevel=2,
            )
        return None
    found = kit.model_findings(_seen(data, params), rng, groups, **_model(params))
    if ignored := [k for k, value in params.items() if k not in _HEEDED and value != _DEFAULTS[k]]:
        note = f"recommended grows no trees, so it ignores {kit.listing(ignored)}."
        return replace(found, notes=[*found.notes, f"{note} For a forest, add staged=False."])
    return found


def _intervals(data: Dataset, rng: np.random.Generator, **params: Any) -> Array:
    found = kit.model_findings(_seen(data, params), rng, **_model(params))
    return found.gains() if found.gains else np.zeros((3, len(data.names)))


@benchmarks.method(
    "recommended",
    predict=_predict,
    baseline="rf",
    p_values=_p_values,
    findings=_findings,
    intervals=_intervals,
    designs=kit.DESIGNS,
    # IPSS's thresholds suit a forest's spread-out scores, and it needs many small fits.
    selector=benchmarks.Selector(params={"n_estimators": 50, "staged": False}),
    **_forests.declaration(forwarded=_DEFAULTS),
)
def recommended(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **params: Any
) -> Array:
    """What each column adds to those before it, in a regression with a smooth random surface."""
    if forest := _forest(data, params):
        return _shuffled.importance(data, rng, engine, seed, forest)
    found = kit.model_findings(_seen(data, params), rng, **_model(params))
    for note in found.notes:
        warnings.warn(note, stacklevel=2)
    return found.scores
