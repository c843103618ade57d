"""Scores that send rows down a forest's trees.

Each adds a batch of trees' scores to `out`. `X` is row-major float64, and `Y` has one column per
output of the forest: the target, or one indicator per class.
"""

import numpy as np

from benchmarks.kit import Array
from benchmarks.trees import Forest
from benchmarks.trees.kernels import deal, inline, kernel, u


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


@kernel
def permutation_by_tree(forest: Forest, X: Array, Y: Array, state: Array) -> Array:
    """The same for each tree apart, shape (trees, p)."""
    rises = np.zeros((len(forest.inbag), X.shape[1]))
    for tree in range(len(forest.inbag)):
        one = Forest(
            forest.start[tree : tree + 2], forest.feature, forest.threshold, forest.left,
            forest.right, forest.weight, forest.gain, forest.value, forest.inbag[tree : tree + 1],
        )  # fmt: skip
        add_permutation(one, X, Y, state, rises[tree])
    return rises


@kernel
def add_oob_gini(forest: Forest, X: Array, Y: Array, out: Array) -> None:
    """The decrease in the out-of-bag rows' own impurity, made unbiased (Loecher 2022).

    A node of N such rows has N / (N - 1) times their Gini index, or their variance. A split adds
    N times that, less the same for its children, unless a child has under two rows.
    """
    count, squares = np.zeros(len(forest.feature)), np.zeros(len(forest.feature))
    sums = np.zeros(forest.value.shape)
    for tree in range(len(forest.inbag)):
        root, end = forest.start[tree], forest.start[tree + 1]
        for row in np.flatnonzero(forest.inbag[tree] == 0):
            node = root
            while True:
                count[node] += 1
                for k in range(Y.shape[1]):
                    deviation = Y[row, k] - forest.value[root, k]
                    sums[node, k] += deviation
                    squares[node] += deviation**2
                if forest.feature[node] < 0:
                    break
                node = child(forest, root, node, X[row, forest.feature[node]])
        for node in range(root, end):
            squares[node] *= count[node]
            for k in range(Y.shape[1]):
                squares[node] -= sums[node, k] ** 2
            squares[node] /= max(count[node] - 1, 1.0)
        for node in range(root, end):
            left, right = root + forest.left[node], root + forest.right[node]
            if forest.feature[node] >= 0 and min(count[left], count[right]) > 1:
                decrease = squares[node] - squares[left] - squares[right]
                out[forest.feature[node]] += decrease / count[root]


@kernel
def add_shrunk_predictions(forest: Forest, X: Array, strengths: Array, out: Array) -> None:
    """Each tree's predictions of its out-of-bag rows, added to `out` (strengths, rows, outputs).

    A step from a node of weight N to its child is divided by 1 + strength / N.
    """
    for tree in range(len(forest.inbag)):
        root = forest.start[tree]
        for row in np.flatnonzero(forest.inbag[tree] == 0):
            node = root
            for s in range(len(strengths)):
                for k in range(out.shape[2]):
                    out[s, row, k] += forest.value[root, k]
            while forest.feature[node] >= 0:
                following = child(forest, root, node, X[row, forest.feature[node]])
                for s in range(len(strengths)):
                    kept = 1 / (1 + strengths[s] / forest.weight[node])
                    for k in range(out.shape[2]):
                        out[s, row, k] += kept * (
                            forest.value[following, k] - forest.value[node, k]
                        )
                node = following
