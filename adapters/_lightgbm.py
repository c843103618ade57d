"""What the rivals on LightGBM share: its parameters, its model, and folds of rows."""

from typing import Any

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, needs_openmp, whole, within

DEFAULTS: dict[str, Any] = {
    "n_estimators": 100,
    "num_leaves": 31,
    "learning_rate": 0.1,
    "min_child_samples": 20,
    "colsample_bytree": 1.0,
}
"""LightGBM's own."""


def validate(**params: Any) -> None:
    for name, value in params.items():
        if name in ("learning_rate", "colsample_bytree"):
            within(name, value, 1e-9, 1)
        else:
            whole(name, value, 2 if name in ("num_leaves", "folds") else 1)


def model(seed: int, params: dict[str, Any], classes: bool = False) -> Any:
    with needs_openmp("lightgbm"):
        import lightgbm

    kind = lightgbm.LGBMClassifier if classes else lightgbm.LGBMRegressor
    return kind(**params, random_state=seed % 2**31, n_jobs=1, verbose=-1, force_col_wise=True)


def folds(data: Dataset, count: int, rng: np.random.Generator) -> Array:
    """Each row's fold. A cluster's rows share one; otherwise each class is dealt out evenly."""
    if data.clusters is not None:
        member = np.unique(data.clusters, return_inverse=True)[1]
        fold: Array = (rng.permutation(member.max() + 1) % count)[member]
        return fold
    strata = data.y if data.task == "classification" else np.zeros(len(data.y))
    return np.argsort(np.lexsort((rng.random(len(strata)), strata))) % count
