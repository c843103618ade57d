"""MDI+, from the `imodels` package."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array
from benchmarks.trees import Settings, estimator, one_hot

from . import _forests

# What "auto" stands for: the forests that the authors use.
_AUTHORS_FORESTS: dict[str, dict[str, Any]] = {
    "regression": {"min_samples_leaf": 5, "max_features": 0.33},
    "classification": {"min_samples_leaf": 3, "max_features": "sqrt"},
}


def _validate(min_samples_leaf: Any, **params: Any) -> None:
    leaf = 1 if min_samples_leaf == "auto" else min_samples_leaf
    _forests.validate(min_samples_leaf=leaf, **params)


def _by_column(scores: Array, owner: Array) -> Array:
    """Sum the scores of each column's indicators.

    One that no tree uses can come back as -inf. A column with no other gets the lowest score.
    """
    finite = np.isfinite(scores)
    used = np.bincount(owner, finite) > 0
    sums = np.bincount(owner, np.where(finite, scores, 0))
    lowest = sums[used].min() if used.any() else 0.0
    return np.where(used, sums, lowest)


@benchmarks.method("mdi-plus", requires=["imodels"], forwarded=_forests.STOCK, validate=_validate)
def mdi_plus(
    data: Dataset,
    rng: np.random.Generator,
    *,
    seed: int,
    min_samples_leaf: Any = "auto",
    split_levels: bool = True,
    **forest: Any,
) -> Array:
    """A regularised model on each tree's stumps, scored leave-one-out (Agarwal et al. 2023)."""
    from imodels.importance import RandomForestPlusClassifier, RandomForestPlusRegressor

    if np.ptp(data.y) == 0 or not np.ptp(data.X, axis=0).any():
        return np.zeros(data.X.shape[1])
    data, owner = one_hot(data) if split_levels else (data, np.arange(data.X.shape[1]))
    forest["min_samples_leaf"] = min_samples_leaf
    for name, value in _AUTHORS_FORESTS[data.task].items():
        if forest[name] == "auto":
            forest[name] = value

    forest_plus = RandomForestPlusRegressor
    if data.task == "classification":
        forest_plus = RandomForestPlusClassifier
        data = replace(data, y=np.unique(data.y, return_inverse=True)[1])
    model = forest_plus(rf_model=estimator(data, Settings(**forest), seed))
    with warnings.catch_warnings(action="ignore"):  # It warns of its own calls, once for each tree.
        model.fit(data.X, data.y)
        table = model.get_mdi_plus_scores(data.X, data.y)
    return _by_column(np.array(table["importance"], dtype=float), owner)
