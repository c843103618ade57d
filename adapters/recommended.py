"""The method that `rank` uses. docs/model.md describes it, and docs/leaderboard.md tests it."""

from dataclasses import replace
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, kit
from benchmarks.kit import Array, Findings

from . import _forests, _shuffled

_DEFAULTS = _shuffled.DEFAULTS | {"split_levels": True, "split_missing": True}
_DEFAULTS |= {"staged": True, "without": None}


def _is_forest(data: Dataset, staged: bool, forest: dict[str, Any]) -> bool:
    """Whether the parameters ask for what only a forest has. Its test is still the model's."""
    plain = forest["criterion"] in (None, "gini", "squared_error") and not forest["class_weight"]
    wanted = not (staged and plain and forest["bootstrap"])
    if wanted and data.design:
        raise benchmarks.InputError(
            "As a forest, or inside IPSS, recommended cannot heed a study design. Leave its "
            "parameters and the procedure at their defaults."
        )
    return wanted


def _seen(data: Dataset, params: dict[str, Any]) -> Dataset:
    unordered = data.unordered if params["split_levels"] else None
    return replace(
        data, unordered=unordered, missing=data.missing if params["split_missing"] else None
    )


def _predict(
    data: Dataset, X: Array, rng: np.random.Generator, *, engine: str, seed: int,
    gaps: Array | None, staged: bool, without: str | None, **forest: Any,
) -> Array:  # fmt: skip
    if _is_forest(data, staged, forest):
        return _shuffled.predict(data, X, rng, engine=engine, seed=seed, gaps=gaps, **forest)
    gaps = gaps if forest["split_missing"] else None
    return kit.model_predictions(_seen(data, forest), X, rng, gaps, without=without)


def _p_values(
    data: Dataset, rng: np.random.Generator, *, groups: list[Array], **params: Any
) -> Array:
    return kit.conditional_test(_seen(data, params), rng, groups, without=params["without"])


def _findings(
    data: Dataset, rng: np.random.Generator, *, groups: list[Array], staged: bool, **params: Any
) -> Findings | None:
    if _is_forest(data, staged, params):
        return None
    return kit.model_findings(_seen(data, params), rng, groups, without=params["without"])


def _intervals(data: Dataset, rng: np.random.Generator, **params: Any) -> Array:
    found = kit.model_findings(_seen(data, params), rng, without=params["without"])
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
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, staged: bool,
    without: str | None, **forest: Any,
) -> Array:  # fmt: skip
    """Each column's evidence given the others, in a regression with a smooth random surface."""
    if _is_forest(data, staged, forest):
        return _shuffled.importance(data, rng, engine, seed, forest)
    return kit.model_findings(_seen(data, forest), rng, without=without).scores
