"""Scores that need only the gains recorded in a forest."""

from collections.abc import Iterable

import numpy as np

from benchmarks.kit import Array

from ._forest import Forest


def _tree_decreases(forest: Forest, p: int) -> Array:
    """Each tree's impurity decrease by feature, shape (trees, p)."""
    n_trees = len(forest.start) - 1
    # Each node's cell in the result, flattened. A leaf's gain is 0, so any column will do for it.
    cells = np.arange(0, n_trees * p, p).repeat(_tree_sizes(forest))
    cells += np.maximum(forest.feature, 0)
    sums = np.bincount(cells, forest.gain, n_trees * p).reshape(n_trees, p)
    root_weights = forest.weight[forest.start[:-1], None]
    decreases: Array = sums / root_weights
    return decreases


def _tree_sizes(forest: Forest) -> Array:
    sizes: Array = forest.start[1:] - forest.start[:-1]
    return sizes


def _shares(scores: Array) -> Array:
    """Scaled to sum to 1 along the last axis, unless all are 0."""
    total = scores.sum(axis=-1, keepdims=True)
    shares: Array = scores / np.where(total > 0, total, 1.0)
    return shares


def mdi(forests: Iterable[Forest], p: int) -> Array:
    """Mean decrease in impurity, as in scikit-learn's `feature_importances_`.

    A column's share of each tree's total gain is averaged over the trees that have a split.

    Parameters
    ----------
    forests : iterable of Forest
        The batches of one forest, such as the `trees` of each `Batch`.
    p : int
        The number of columns.

    Returns
    -------
    array of shape (p,)
        It sums to 1, or is all 0 if no split gains anything.
    """
    total = np.zeros(p)
    n_split_trees = 0
    for forest in forests:
        total += _shares(_tree_decreases(forest, p)).sum(axis=0)
        n_split_trees += int(np.count_nonzero(_tree_sizes(forest) > 1))
    return _shares(total / max(n_split_trees, 1))


def raw_mdi(forests: Iterable[Forest], p: int) -> Array:
    """Mean decrease in impurity, in the impurity's own units.

    A column's total gain in a tree, over the weight of the root, is averaged over all the trees.

    Parameters
    ----------
    forests, p
        As in `mdi`.

    Returns
    -------
    array of shape (p,)
    """
    total = np.zeros(p)
    n_trees = 0
    for forest in forests:
        total += _tree_decreases(forest, p).sum(axis=0)
        n_trees += len(forest.start) - 1
    return total / n_trees


def mean_gain(forest: Forest, p: int) -> Array:
    """The mean gain of each column's splits, scaled to sum to 1, as in xgboost.

    Parameters
    ----------
    forest : Forest
        All the trees, in one batch.
    p : int
        The number of columns.

    Returns
    -------
    array of shape (p,)
        It is 0 for a column without a split.
    """
    is_split = forest.feature >= 0
    features = forest.feature[is_split]
    gains = np.bincount(features, forest.gain[is_split], p)
    counts = np.bincount(features, minlength=p)
    return _shares(gains / np.maximum(counts, 1))
