"""What the methods on LightGBM share: its parameters, its table and its model."""

from typing import Any

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, needs_openmp, whole, within

from . import _columns

DEFAULTS: dict[str, Any] = {
    "n_estimators": 100,
    "num_leaves": 31,
    "learning_rate": 0.1,
    "min_child_samples": 20,
    "colsample_bytree": 1.0,
    "min_data_per_group": 5,
    "cat_smooth": 1.0,
    "cat_l2": 10.0,
    "max_cat_to_onehot": 4,
}
"""LightGBM's defaults, except for `min_data_per_group` and `cat_smooth`.

Those two are meant for long tables. They ask for 100 rows on each side of a split on levels, and 10
in a level, so that on 200 rows LightGBM would never split on levels.
"""


def validate(**params: Any) -> None:
    """Check LightGBM's parameters, and any counts that the method adds, such as `folds`."""
    for name, value in params.items():
        if name in ("learning_rate", "colsample_bytree"):
            within(name, value, 1e-9, 1)
        elif name.startswith("cat_"):
            within(name, value, 0, 1e9)
        elif name in ("num_leaves", "folds"):
            whole(name, value, 2)
        else:
            whole(name, value, 1)


def table(data: Dataset) -> tuple[Array, list[int]]:
    """The table with NaN in its missing cells, and LightGBM's `categorical_feature` for it."""
    return _columns.with_nan(data), _columns.unordered_positions(data)


def model(seed: int, params: dict[str, Any], classify: bool = False) -> Any:
    """An unfitted scikit-learn estimator that is silent and uses one thread."""
    with needs_openmp("lightgbm"):
        import lightgbm

    estimator = lightgbm.LGBMClassifier if classify else lightgbm.LGBMRegressor
    return estimator(**params, random_state=seed % 2**31, n_jobs=1, verbose=-1, force_col_wise=True)


def is_classifier(fitted: Any) -> bool:
    return hasattr(fitted, "classes_")


def predictions(fitted: Any, X: Array) -> Array:
    """A regressor's values, shape (n,), or a classifier's probabilities, shape (n, classes)."""
    predicted = fitted.booster_.predict(X, num_threads=1)
    if is_classifier(fitted) and predicted.ndim == 1:  # the second of two classes only
        predicted = np.column_stack([1 - predicted, predicted])
    return np.asarray(predicted)
