"""Scores that need only the gains recorded in a forest."""

from collections.abc import Iterable

import numpy as np

from benchmarks.kit import Array

from ._forest import Forest


def _tree_decreases(forest: Forest, p: int) -> Array:
    """Each tree's impurity decrease by feature, shape (trees, p)."""
    n_trees = len(forest.start) - 1
    slots = np.arange(0, n_trees * p, p).repeat(forest.start[1:] - forest.start[:-1])
    slots += np.maximum(forest.feature, 0)
    sums = np.bincount(slots, forest.gain, n_trees * p)
    decreases: Array = sums.reshape(n_trees, p) / forest.weight[forest.start[:-1], None]
    return decreases


def _shares(scores: Array) -> Array:
    total = scores.sum(axis=-1, keepdims=True)
    shares: Array = scores / np.where(total > 0, total, 1.0)
    return shares


def mdi(forests: Iterable[Forest], p: int) -> Array:
    """Mean decrease in impurity, normalised per tree as in scikit-learn."""
    total, split_trees = np.zeros(p), 0
    for forest in forests:
        total += _shares(_tree_decreases(forest, p)).sum(axis=0)
        split_trees += int(np.count_nonzero(forest.start[1:] > forest.start[:-1] + 1))
    return _shares(total / max(split_trees, 1))


def raw_mdi(forests: Iterable[Forest], p: int) -> Array:
    """Mean decrease in impurity, in the impurity's own units."""
    total, n_trees = np.zeros(p), 0
    for forest in forests:
        total += _tree_decreases(forest, p).sum(axis=0)
        n_trees += len(forest.start) - 1
    return total / n_trees


def mean_gain(forest: Forest, p: int) -> Array:
    """The mean gain of each feature's splits, normalised as in xgboost."""
    split = forest.feature >= 0
    features = forest.feature[split]
    counts = np.bincount(features, minlength=p)
    return _shares(np.bincount(features, forest.gain[split], p) / np.maximum(counts, 1))
