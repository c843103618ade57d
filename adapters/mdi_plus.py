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

# The authors' forests: leaves of 5 and a third of the features, or of 3 and the square root.
_FORESTS = {"regression": (5, 0.33), "classification": (3, "sqrt")}


def _validate(min_samples_leaf: Any, **params: Any) -> None:
    leaf = 1 if min_samples_leaf == "auto" else min_samples_leaf
    _forests.validate(min_samples_leaf=leaf, **params)


@benchmarks.method("mdi-plus", requires=["imodels"], forwarded=_forests.STOCK, validate=_validate)
def mdi_plus(
    data: Dataset, rng: np.random.Generator, *, seed: int, min_samples_leaf: Any = "auto",
    split_levels: bool = True, **forest: Any,
) -> Array:  # fmt: skip
    """A regularised model on each tree's stumps, scored leave-one-out (Agarwal et al. 2023)."""
    from imodels.importance import RandomForestPlusClassifier, RandomForestPlusRegressor

    if np.ptp(data.y) == 0 or not np.ptp(data.X, axis=0).any():
        return np.zeros(data.X.shape[1])
    data, owner = one_hot(data) if split_levels else (data, np.arange(data.X.shape[1]))
    leaf, features = _FORESTS[data.task]
    forest["min_samples_leaf"] = leaf if min_samples_leaf == "auto" else min_samples_leaf
    if forest["max_features"] == "auto":
        forest["max_features"] = features
    kind = RandomForestPlusRegressor
    if data.task == "classification":
        kind = RandomForestPlusClassifier
        data = replace(data, y=np.unique(data.y, return_inverse=True)[1])
    model = kind(rf_model=estimator(data, Settings(**forest), seed))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It warns about its own calls, once for each tree.
        model.fit(data.X, data.y)
        table = model.get_mdi_plus_scores(data.X, data.y)
    scores = np.array(table["importance"], dtype=float)
    # A column that no tree uses can come back as -inf. One of levels has the sum of its indicators.
    used = np.bincount(owner, np.isfinite(scores)) > 0
    scores = np.bincount(owner, np.where(np.isfinite(scores), scores, 0))
    return np.where(used, scores, scores[used].min() if used.any() else 0.0)
