"""The forest that breaks ties at random, per tree, in every column."""

from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array

from . import _forests
from ._trees.impurity import mdi
from ._trees.ties import Ties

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
        _forests.batches(data, engine, seed, forest, Ties(rng)), data, X, gaps
    )
