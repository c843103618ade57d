"""Gradient boosting whose trees choose each split's column by cross-validation."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, whole, within
from benchmarks.trees import pooled

from . import _columns, _linear

_MOST_LEVELS = 255  # The rarer levels of a column are pooled.
_LEAST_CURVATURE = 1e-9  # keeps the step of a pure leaf finite


def _validate(learning_rate: float, split_levels: bool, **counts: int) -> None:
    within("learning_rate", learning_rate, 1e-9, 1)
    for name, value in counts.items():
        whole(name, value, 2 if name in ("folds", "max_bin") else 1)


def _binned(data: Dataset, max_bin: int, split_levels: bool) -> Any:
    """The table as the grower takes it.

    Numbers go in bins of about equal counts, with a last bin for missing cells. Each unordered
    level is a bin.
    """
    from ._growers.validated import Binned

    n, p = data.X.shape
    X = pooled(data, _MOST_LEVELS).X if split_levels else data.X
    unordered = _columns.unordered_mask(data) & split_levels
    missing = np.zeros((n, p), bool) if data.missing is None else data.missing & ~unordered
    codes = np.zeros((p, n), np.int32)
    for j in range(p):
        observed = ~missing[:, j]
        _, bins, counts = np.unique(X[observed, j], return_inverse=True, return_counts=True)
        if len(counts) > max_bin and not unordered[j]:
            mid_ranks = np.cumsum(counts) - counts / 2
            bin_of_value = (mid_ranks * max_bin // len(bins)).astype(int)
            bins = bin_of_value[bins]
        codes[j, observed] = bins
        codes[j, ~observed] = bins.max(initial=0) + 1
    return Binned(
        codes=codes,
        sizes=codes.max(axis=1) + 1,
        unordered=unordered,
        gaps=np.asarray(missing.any(axis=0)),
    )


@benchmarks.method("cv-boosting", validate=_validate)
def cv_boosting(
    data: Dataset,
    rng: np.random.Generator,
    *,
    seed: int,
    n_estimators: int = 100,
    max_depth: int = 3,
    learning_rate: float = 0.1,
    folds: int = 5,
    min_samples_leaf: int = 5,
    max_bin: int = 256,
    split_levels: bool = True,
) -> Array:
    """Gain of boosted trees whose columns are chosen by cross-validation (Adler and Painsky 2022).

    A node stays a leaf if no column predicts its held-out rows better than their mean does, and
    the first tree with no split ends the boosting. The loss is squared error, or for each class
    against the rest the logistic loss.
    """
    from scipy.special import expit, logit

    from benchmarks.trees.kernels import generator

    from ._growers.validated import grow

    table = _binned(data, max_bin, split_levels)
    state = generator(seed)
    classify = data.task == "classification"
    gains = np.zeros(data.X.shape[1])
    for y in _linear.targets(data):
        margin = np.full(len(y), logit(y.mean()) if classify else y.mean())
        for _ in range(n_estimators):
            fitted = expit(margin) if classify else margin
            residuals = y - fitted
            leaf_of_row = grow(table, residuals, max_depth, folds, min_samples_leaf, state, gains)
            if not leaf_of_row.any():
                break
            # One step of Newton's method in each leaf. Squared error has a Hessian of 1 a row.
            hessians = fitted * (1 - fitted) if classify else None
            curvature = np.maximum(np.bincount(leaf_of_row, hessians), _LEAST_CURVATURE)
            step = np.bincount(leaf_of_row, residuals) / curvature
            margin += learning_rate * step[leaf_of_row]
    return gains / (gains.sum() or 1.0)
