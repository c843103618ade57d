"""The method that `rank` uses. docs/methods.md describes it, and docs/leaderboard.md tests it."""

from dataclasses import replace
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, kit
from benchmarks.kit import Array

from . import _forests, _shuffled
from ._trees.settings import Settings

_DEFAULTS = _shuffled.DEFAULTS | {"split_levels": True, "split_missing": True, "staged": True}


def _in_stages(staged: bool, forest: dict[str, Any]) -> bool:
    """The stages need out-of-bag rows and plain least squares. Otherwise the forest works alone."""
    plain = forest["criterion"] in (None, "gini", "squared_error") and not forest["class_weight"]
    return bool(staged and plain and forest["bootstrap"])


def _seen(data: Dataset, forest: dict[str, Any]) -> Dataset:
    unordered = data.unordered if forest["split_levels"] else None
    return replace(
        data, unordered=unordered, missing=data.missing if forest["split_missing"] else None
    )


def _predict(
    data: Dataset, X: Array, rng: np.random.Generator, *, engine: str, seed: int,
    gaps: Array | None, staged: bool, **forest: Any,
) -> Array:  # fmt: skip
    if not _in_stages(staged, forest):
        return _shuffled.predict(data, X, rng, engine=engine, seed=seed, gaps=gaps, **forest)
    from ._staged import model

    gaps = gaps if forest["split_missing"] else None
    return model.predictions(_seen(data, forest), X, gaps, engine, Settings(**forest), rng)


def _p_values(data: Dataset, rng: np.random.Generator, *, groups: list[Array]) -> Array:
    return kit.conditional_test(data, rng, groups)


@benchmarks.method(
    "recommended",
    predict=_predict,
    baseline="rf",
    p_values=_p_values,
    # IPSS's thresholds suit a forest's spread-out scores, and it needs many small fits.
    selector=benchmarks.Selector(params={"n_estimators": 50, "staged": False}),
    **_forests.declaration(forwarded=_DEFAULTS),
)
def recommended(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, staged: bool, **forest: Any
) -> Array:
    """Evidence from smooth effects, then products, then a forest on what they leave."""
    if not _in_stages(staged, forest):
        return _shuffled.importance(data, rng, engine, seed, forest)
    from ._staged import model

    return model.scores(_seen(data, forest), engine, Settings(**forest), rng)
