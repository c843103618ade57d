"""The method that `rank` uses. docs/leaderboard.md says how it was chosen and confirmed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import benchmarks
from benchmarks._data import Array, Dataset

from . import _forests
from ._trees.forest import Forest
from ._trees.impurity import mdi

_DEFAULTS = {"n_estimators": 500, "max_features": 0.6, "min_samples_leaf": 5}


def _grow(
    data: Dataset, rng: np.random.Generator, engine: str, seed: int, forest: dict[str, Any]
) -> Iterator[Forest]:
    """Trees that cut between sorted positions, with ties in a new random order for each."""
    everything = np.ones(data.X.shape[1], bool)
    if engine == "fast":
        return _forests.grow(data, engine, seed, forest, shuffled=everything)
    first = np.empty(data.X.shape, np.float32)
    run = np.empty(data.X.shape, np.float32)
    for j, column in enumerate(data.X.T):
        _, level, counts = np.unique(column, return_inverse=True, return_counts=True)
        first[:, j], run[:, j] = (np.cumsum(counts) - counts)[level], counts[level] - 1

    def redraw() -> Array:
        spread: Array = first + run * rng.random(run.shape, np.float32)
        return spread

    return _forests.grow(replace(data, X=first), engine, seed, forest, redraw=redraw)


def _predict(
    data: Dataset, X: Array, rng: np.random.Generator, *, engine: str, seed: int, **forest: Any
) -> Array:
    placed = _forests.positions(data.X, X, np.ones(X.shape[1], bool))
    return _forests.predictions(_grow(data, rng, engine, seed, forest), data, placed)


@benchmarks.method(
    "recommended",
    predict=_predict,
    baseline="rf",
    selector=benchmarks.Selector(params={"n_estimators": 50}),
    **_forests.declaration(forwarded=_forests.DEFAULTS | _DEFAULTS),
)
def recommended(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **forest: Any
) -> Array:
    """Random forest that breaks ties at random, per tree, in every column."""
    if data.task == "regression" and data.y.std() > 0:
        # scikit-learn's sums of squares lose a target that is tiny or far from zero.
        data = replace(data, y=(data.y - data.y.mean()) / data.y.std())
    return mdi(_grow(data, rng, engine, seed, forest), data.X.shape[1])
