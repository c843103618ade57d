"""A fitted bootstrap forest's held-out impurity (Zhou and Hooker 2021), with nothing refitted.

A split's gain is the sum over its two children c of n_c (mean_c - mean)^2. With one of those two
factors taken from the rows that the tree never saw, a useless split gains 0 on average.
"""

from copy import copy
from typing import Any

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.errors import InputError

_CHECKED = 5  # trees


def _reaches(tree: Any, leaf: Array, drawn: Array, Y: Array, classes: bool) -> bool:
    """Whether the drawn rows fill each leaf as they did, with targets that could give its value."""
    leaf, seen, leaves = leaf[drawn > 0], Y[drawn > 0], tree.children_left < 0
    if (np.bincount(leaf, minlength=tree.node_count) != tree.n_node_samples)[leaves].any():
        return False
    value, weight = tree.value[leaves].reshape(leaves.sum(), -1), drawn[drawn > 0]
    sums = np.column_stack([np.bincount(leaf, weight * y, tree.node_count) for y in seen.T])[leaves]
    sizes = np.bincount(leaf, weight, tree.node_count)[leaves, None]
    slack = 1e-6 * np.abs(Y).max()
    if np.abs(sums / sizes - value).max() <= slack:
        return True
    if classes:  # The rows or the classes had weights.
        return bool(((sums > 0) == (value > 0)).all())
    low, high = np.full((2, tree.node_count), [[np.inf], [-np.inf]])
    np.minimum.at(low, leaf, seen[:, 0] - slack)
    np.maximum.at(high, leaf, seen[:, 0] + slack)
    return bool(((low[leaves] <= value[:, 0]) & (value[:, 0] <= high[leaves])).all())


def _parts(tree: Any, path: Any, drawn: Array, Y: Array, owner: Array, total: Array) -> None:
    """Add to `total`, shape (n, p), each out-of-bag row's part in each column's gain."""
    splits, parent = np.flatnonzero(tree.children_left >= 0), np.zeros(tree.node_count, int)
    parent[tree.children_left[splits]] = parent[tree.children_right[splits]] = splits
    out, ones = np.flatnonzero(drawn == 0), np.c_[np.ones(len(Y)), Y]
    sums, held = path.T @ (drawn[:, None] * ones), (path := path[out]).T @ ones[out]
    means, held_means = (each[:, 1:] / np.maximum(each[:, :1], 1) for each in (sums, held))
    shifts = (means - means[parent]) * sums[:, :1] / np.maximum(held[:, :1], 1)
    levels = np.sum(shifts * held_means[parent], axis=1)
    rows, nodes = out.repeat(np.diff(path.indptr)), path.indices
    gains = np.einsum("ek,ek->e", shifts[nodes], Y[rows]) - levels[nodes]
    cells = rows * total.shape[1] + owner[np.maximum(tree.feature[parent], 0)][nodes]
    np.add.at(total.reshape(-1), cells, (gains * len(Y) / sums[0, 0]).astype(total.dtype))


def held_out_gains(forest: Any, X: Any, Y: Array, classes: bool, owner: Array, width: int) -> Array:
    """Each row's part in each column's fall in variance, shape (n, width). Y has shape (n, k).

    `owner` is the column that each of X's counts towards.
    The forest must have been fitted to these rows in this order, or no row is known to be unseen.
    """
    from scipy.sparse import issparse

    X = X.tocsr().astype(np.float32) if issparse(X) else np.ascontiguousarray(X, np.float32)
    total, one = np.zeros((len(Y), width), np.float32), copy(forest)
    for k, estimator in enumerate(forest.estimators_):
        one.estimators_ = [estimator]  # All the trees' samples at once would fill the memory.
        drawn, tree = np.bincount(one.estimators_samples_[0], minlength=len(Y)), estimator.tree_
        if len(drawn) > len(Y) or (
            k < _CHECKED and not _reaches(tree, tree.apply(X), drawn, Y, classes)
        ):
            raise InputError(
                "X and y are not the rows that the forest was fitted to, in that order. Give "
                "those, as its out-of-bag rows are among them; or for other rows, use "
                "explain(X, y, model=model)."
            )
        _parts(tree, tree.decision_path(X), drawn, Y, owner, total)
    total /= len(forest.estimators_)
    return total
