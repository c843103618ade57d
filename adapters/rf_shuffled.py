"""A forest in which every tree puts the tied values of every column in a random order.

This is the limit of per-tree jitter. There is no size of noise to choose, and no rule for which
columns get it.
"""

from dataclasses import replace
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, trees
from benchmarks.kit import Array
from benchmarks.trees import Ties, mdi

from . import _forests

_DEFAULTS = _forests.DEFAULTS | {"n_estimators": 500, "max_features": 0.6, "min_samples_leaf": 5}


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
    batches = trees.grow_batches(data, seed, engine=engine, ties=Ties(rng), **forest)
    return _forests.predictions(batches, data, X, gaps)


@benchmarks.method(
    "rf-shuffled",
    predict=_predict,
    baseline="rf",
    selector=benchmarks.Selector(params={"n_estimators": 50}),
    **_forests.declaration(forwarded=_DEFAULTS),
)
def rf_shuffled(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **forest: Any
) -> Array:
    """Random forest that breaks ties at random, per tree, in every column."""
    # Poisson's criterion cannot take the negative values of a standardised target.
    if data.task == "regression" and data.y.std() > 0 and forest["criterion"] != "poisson":
        data = replace(data, y=(data.y - data.y.mean()) / data.y.std())
    forests = _forests.grow(data, engine, seed, forest, Ties(rng))
    return mdi(forests, data.X.shape[1])
