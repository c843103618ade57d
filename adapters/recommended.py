"""The method that `rank` uses. docs/leaderboard.md says how it was chosen and confirmed."""

from dataclasses import replace
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _forests
from ._trees.impurity import mdi
from ._trees.ties import Ties

_DEFAULTS = {"n_estimators": 500, "max_features": 0.6, "min_samples_leaf": 5}


def _predict(
    data: Dataset,
    X: Array,
    rng: np.random.Generator,
    *,
    engine: str,
    seed: int,
    gaps: Array | None,
    **forest: Any,
) -> Array:
    return _forests.predictions(
        _forests.batches(data, engine, seed, forest, Ties(rng)), data, X, gaps
    )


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
    return mdi(_forests.grow(data, engine, seed, forest, Ties(rng)), data.X.shape[1])
