"""Scores that send rows down a forest's trees.

Each adds a batch of trees' scores to `out`. `X` is row-major float64, and `Y` has one column per
output of the forest: the target, or one indicator per class.
"""

import numpy as np

from benchmarks.kit import Array

from .compiled import deal, inline, kernel, u
from .forest import Forest


@inline
def child(forest: Forest, root: int, node: int, value: float) -> int:
    left, right = forest.left[u(node)], forest.right[u(node)]
    return int(root + (left if value <= forest.threshold[u(node)] else right))


@inline
def leaf_of(forest: Forest, root: int, X: Array, row: int) -> int:
    node = root
    while forest.feature[u(node)] >= 0:
        node = child(forest, root, node, X[u(row), u(forest.feature[u(node)])])
    return node


@kernel
def add_predictions(forest: Forest, X: Array, out: Array) -> None:
    for tree in range(len(forest.start) - 1):
        for row in range(len(X)):
            node = leaf_of(forest, forest.start[tree], X, row)
            for k in range(out.shape[1]):
                out[row, k] += forest.value[node, k]


@inline
def _heldout_impurity(forest: Forest, node: int, Y: Array, row: int) -> float:
    """One row's part in UFI's out-of-bag impurity of a node."""
    if Y.shape[1] == 1:
        return float((Y[row, 0] - forest.value[u(node), 0]) ** 2)
    impurity = 1.0
    for k in range(Y.shape[1]):
        impurity -= Y[row, k] * forest.value[u(node), k]
    return impurity


@inline
def _tally(
    forest: Forest, tree: int, X: Array, Y: Array, walkers: Array, count: Array, mass: Array
) -> None:
    """Add up each node's out-of-bag rows. They step down together, so no branch is guessed."""
    root, rows, nodes = forest.start[tree], walkers[0], walkers[1]
    size = 0
    for row in range(len(X)):
        rows[u(size)], nodes[u(size)] = row, root
        size += forest.inbag[tree, row] == 0
    while size:
        walking, size = size, 0
        for i in range(walking):
            row, node = rows[i], nodes[i]
            count[node] += 1
            mass[node] += _heldout_impurity(forest, node, Y, row)
            j, left, right = forest.feature[node], forest.left[node], forest.right[node]
            goes_left = X[row, u(max(j, 0))] <= forest.threshold[node]
            rows[u(size)], nodes[u(size)] = row, root + right + (left - right) * goes_left
            size += j >= 0


@kernel
def add_ufi(forest: Forest, X: Array, Y: Array, out: Array) -> None:
    """Unbiased feature importance (Zhou and Hooker 2021), in O(rows * depth) a tree."""
    count, mass = np.zeros(len(forest.feature)), np.zeros(len(forest.feature))
    walkers = np.empty((2, len(X)), np.uint32)
    for tree in range(len(forest.inbag)):
        root, end = forest.start[tree], forest.start[tree + 1]
        _tally(forest, tree, X, Y, walkers, count, mass)
        for node in range(root, end):
            mass[node] *= forest.weight[node] / max(count[node], 1.0)
        for node in range(root, end):
            left, right = root + forest.left[node], root + forest.right[node]
            if forest.feature[node] >= 0 and count[left] and count[right]:
                decrease = mass[node] - mass[left] - mass[right]
                if Y.shape[1] == 1:
                    decrease += forest.gain[node]
                out[forest.feature[node]] += decrease / forest.weight[root]


@kernel
def add_path_covariance(forest: Forest, X: Array, Y: Array, weights: Array, out: Array) -> None:
    """The weighted mean of f_j(x) * y (Li et al. 2019). With in-bag weights this is MDI."""
    for tree in range(len(weights)):
        root, total = forest.start[tree], weights[tree].sum()
        for row in range(len(X)):
            node = root
            while weights[tree, row] > 0 and forest.feature[node] >= 0:
                j = forest.feature[node]
                following = child(forest, root, node, X[row, j])
                step = 0.0
                for k in range(Y.shape[1]):
                    step += (forest.value[following, k] - forest.value[node, k]) * Y[row, k]
                out[j] += step * weights[tree, row] / total
                node = following


@inline
def leaf_loss(forest: Forest, node: int, Y: Array, row: int) -> float:
    """Squared error, or whether the leaf's majority class is wrong."""
    if Y.shape[1] == 1:
        return float((Y[row, 0] - forest.value[node, 0]) ** 2)
    best = 0
    for k in range(1, Y.shape[1]):
        if forest.value[node, k] > forest.value[node, best]:
            best = k
    return float(1 - Y[row, best])


@inline
def leaf_with_swap(
    forest: Forest, root: int, node: int, X: Array, row: int, j: int, donor: int
) -> int:
    while forest.feature[u(node)] >= 0:
        feature = forest.feature[u(node)]
        node = child(forest, root, node, X[u(donor if feature == j else row), u(feature)])
    return node


@kernel
def add_permutation(forest: Forest, X: Array, Y: Array, state: Array, out: Array) -> None:
    """Each tree's rise in out-of-bag loss when a feature is permuted.

    Only the features on a row's path can move it, so each permutation is dealt lazily.
    """
    p = X.shape[1]
    for tree in range(len(forest.inbag)):
        root = forest.start[tree]
        heldout: Array = np.flatnonzero(forest.inbag[tree] == 0)
        slot, used = np.full(p, -1), 0
        for node in range(root, forest.start[tree + 1]):
            if forest.feature[node] >= 0 and slot[forest.feature[node]] < 0:
                slot[forest.feature[node]] = used
                used += 1
        donors = np.empty((used, len(heldout)), np.int32)
        for k in range(used):
            for i in range(len(heldout)):
                donors[k, i] = heldout[i]
        dealt, last_row = np.zeros(used, np.int64), np.full(used, -1)
        for row in heldout:
            loss = leaf_loss(forest, leaf_of(forest, root, X, row), Y, row)
            node = root
            while forest.feature[node] >= 0:
                j = forest.feature[node]
                k = slot[j]
                if last_row[k] != row:
                    donor = deal(donors[k], dealt[k], len(heldout), state)
                    dealt[k], last_row[k] = dealt[k] + 1, row
                    moved = leaf_with_swap(forest, root, node, X, row, j, donor)
                    out[j] += (leaf_loss(forest, moved, Y, row) - loss) / len(heldout)
                node = child(forest, root, node, X[row, j])
