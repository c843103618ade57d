"""The forest that breaks ties at random, per tree, in every column."""

from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks import Dataset, trees
from benchmarks.kit import Array
from benchmarks.trees import Ties, mdi

from . import _forests

DEFAULTS = _forests.DEFAULTS | {"n_estimators": 500, "max_features": 0.6, "min_samples_leaf": 5}


def importance(
    data: Dataset, rng: np.random.Generator, engine: str, seed: int, forest: dict[str, Any]
) -> Array:
    if data.task == "regression" and data.y.std() > 0 and forest["criterion"] != "poisson":
        data = replace(data, y=(data.y - data.y.mean()) / data.y.std())
    return mdi(_forests.grow(data, engine, seed, forest, Ties(rng)), data.X.shape[1])


def predict(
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
        trees.grow_batches(data, seed, engine=engine, ties=Ties(rng), **forest), data, X, gaps
    )
