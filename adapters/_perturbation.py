"""What `loco` and `cpi` share: one of hidimstat's cross-validated measures, on LightGBM."""

import io
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr
from typing import Any

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array

from . import _lightgbm, _linear

# Of the two settings that tied as best for lightgbm-permutation in the tuning suite, the quicker.
_TUNED = {"num_leaves": 4, "min_child_samples": 5}
DECLARATION: dict[str, Any] = {
    "extras": ["hidimstat", "lightgbm"],
    "forwarded": _lightgbm.DEFAULTS | _TUNED | {"folds": 5},
    "validate": _lightgbm.validate,
    "clusters": True,
}


def measured(
    measure: Callable[..., Any], data: Dataset, rng: np.random.Generator, seed: int, folds: int,
    **params: Any,
) -> tuple[Array, Array]:  # fmt: skip
    """Each column's rise in squared error in each fold, shape (p, folds); and its p-value.

    For classes the error is the Brier score.
    """
    from sklearn.model_selection import PredefinedSplit

    coded, p = _linear.dummies(data), data.X.shape[1]
    groups, split = coded.groups(), PredefinedSplit(_lightgbm.folds(data, folds, rng))
    rise, tests = np.zeros((p, split.get_n_splits())), []
    for y in _linear.targets(data) if len(groups) > 1 and len(data.y) >= 2 * folds else ():
        found = measure(_lightgbm.model(seed, params), split, features_groups=groups)
        # hidimstat draws progress bars, and warns of a column that the model never uses.
        with redirect_stderr(io.StringIO()), warnings.catch_warnings(action="ignore"):
            rise[list(groups)] += found.fit_importance(coded.X, y)
        tests.append(found.pvalues_)
    return rise, _linear.bonferroni(tests, np.array(list(groups)), p)


def intervals(rise: Array, data: Dataset) -> Array:
    """Gains from the folds' rises, with the t interval of hidimstat's test (Nadeau and Bengio)."""
    from scipy.special import stdtrit

    gains, folds = rise / (sum(y.var() for y in _linear.targets(data)) or 1.0), rise.shape[1]
    error = gains.std(axis=1, ddof=1) * np.sqrt(1 / folds + 1 / (folds - 1))
    ends = gains.mean(axis=1) + np.outer([0, -1, 1], stdtrit(folds - 1, 0.975) * error)
    return np.asarray(np.clip(ends, 0, 1))
