"""Gradient boosting whose trees choose each split's column by cross-validation."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, whole, within
from benchmarks.trees import pooled

from . import _linear

_MOST_LEVELS = 255


def _validate(learning_rate: float, split_levels: bool, **counts: int) -> None:
    within("learning_rate", learning_rate, 1e-9, 1)
    for name, value in counts.items():
        whole(name, value, 2 if name in ("folds", "max_bin") else 1)


def _binned(data: Dataset, max_bin: int, levels: bool) -> Any:
    """Numbers in bins of about equal counts, then a bin of missing cells; levels as they are."""
    from ._growers.validated import Binned

    X = (pooled(data, _MOST_LEVELS) if levels else data).X
    unordered = np.zeros(X.shape[1], bool) if data.unordered is None else data.unordered & levels
    missing = np.zeros(X.shape, bool) if data.missing is None else data.missing & ~unordered
    codes = np.zeros(X.shape[::-1], np.int32)
    for j, seen in enumerate(~missing.T):
        _, level, counts = np.unique(X[seen, j], return_inverse=True, return_counts=True)
        if len(counts) > max_bin and not unordered[j]:
            level = ((np.cumsum(counts) - counts / 2) * max_bin // len(level)).astype(int)[level]
        codes[j, seen], codes[j, ~seen] = level, level.max(initial=0) + 1
    return Binned(codes, codes.max(axis=1) + 1, unordered, np.asarray(missing.any(axis=0)))


@benchmarks.method("cv-boosting", validate=_validate)
def cv_boosting(
    data: Dataset, rng: np.random.Generator, *, seed: int, n_estimators: int = 100,
    max_depth: int = 3, learning_rate: float = 0.1, folds: int = 5, min_samples_leaf: int = 5,
    max_bin: int = 256, split_levels: bool = True,
) -> Array:  # fmt: skip
    """Gain of boosted trees whose columns are chosen by cross-validation (Adler and Painsky 2022).

    A node stays a leaf if no column predicts its held-out rows better than their mean does, and
    the first tree with no split ends the boosting. The loss is squared error, or for each class
    against the rest the logistic loss.
    """
    from scipy.special import expit, logit

    from benchmarks.trees.kernels import generator

    from ._growers.validated import grow

    table, state = _binned(data, max_bin, split_levels), generator(seed)
    gains, classes = np.zeros(data.X.shape[1]), data.task == "classification"
    for y in _linear.targets(data):
        margin = np.full(len(y), logit(y.mean()) if classes else y.mean())
        for _ in range(n_estimators):
            fitted = expit(margin) if classes else margin
            leaf = grow(table, y - fitted, max_depth, folds, min_samples_leaf, state, gains)
            if not leaf.any():
                break
            curvature = np.bincount(leaf, fitted * (1 - fitted) if classes else None)
            step = np.bincount(leaf, y - fitted) / np.maximum(curvature, 1e-9)
            margin += learning_rate * step[leaf]
    return gains / (gains.sum() or 1.0)
