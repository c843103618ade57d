"""Scores that send rows down a forest's trees.

Each adds a batch of trees' scores to `out`. `X` is row-major float64, and `Y` has one column per
output of the forest: the target, or one indicator per class. `u` makes an index unsigned, which
spares the test for a negative one.
"""

import numpy as np

from benchmarks.kit import Array
from benchmarks.trees import Forest
from benchmarks.trees.kernels import deal, inline, kernel, u


@inline
def child(forest: Forest, root: int, node: int, value: float) -> int:
    """The child that `value` goes to, as a position in the forest's arrays."""
    left = forest.left[u(node)]
    right = forest.right[u(node)]
    return int(root + (left if value <= forest.threshold[u(node)] else right))


@inline
def leaf_of(forest: Forest, root: int, X: Array, row: int) -> int:
    """The leaf that a row of X falls in."""
    node = root
    while forest.feature[u(node)] >= 0:
        node = child(forest, root, node, X[u(row), u(forest.feature[u(node)])])
    return node


@kernel
def add_predictions(forest: Forest, X: Array, out: Array) -> None:
    """Add each tree's predictions of every row to `out` (rows, outputs)."""
    for tree in range(len(forest.start) - 1):
        for row in range(len(X)):
            node = leaf_of(forest, forest.start[tree], X, row)
            for k in range(out.shape[1]):
                out[row, k] += forest.value[node, k]


@inline
def _heldout_impurity(forest: Forest, node: int, Y: Array, row: int) -> float:
    """One row's part in UFI's out-of-bag impurity of a node.

    It is the squared error of the in-bag mean, or 1 less the in-bag share of the row's class.
    """
    if Y.shape[1] == 1:
        return float((Y[row, 0] - forest.value[u(node), 0]) ** 2)
    impurity = 1.0
    for k in range(Y.shape[1]):
        impurity -= Y[row, k] * forest.value[u(node), k]
    return impurity


@inline
def _tally(
    forest: Forest, tree: int, X: Array, Y: Array, walkers: Array, count: Array, impurity: Array
) -> None:
    """Count each node's out-of-bag rows, and sum their impurities.

    The rows step down together, a level at a time, so the processor has no branch to guess. Each
    row is written to the list, and then kept by lengthening the list. `walkers` (2, rows) is room
    for the rows and their nodes.
    """
    root = forest.start[tree]
    rows = walkers[0]
    nodes = walkers[1]
    size = 0
    for row in range(len(X)):
        rows[u(size)] = row
        nodes[u(size)] = root
        size += forest.inbag[tree, row] == 0
    while size:
        n_walking = size
        size = 0
        for i in range(n_walking):
            row = rows[i]
            node = nodes[i]
            count[node] += 1
            impurity[node] += _heldout_impurity(forest, node, Y, row)
            j = forest.feature[node]
            left = forest.left[node]
            right = forest.right[node]
            goes_left = X[row, u(max(j, 0))] <= forest.threshold[node]
            rows[u(size)] = row
            nodes[u(size)] = root + right + (left - right) * goes_left
            size += j >= 0


@kernel
def add_ufi(forest: Forest, X: Array, Y: Array, out: Array) -> None:
    """Unbiased feature importance (Zhou and Hooker 2021), in O(rows * depth) a tree.

    With w a node's share of the in-bag weight and H its mean out-of-bag impurity, a split adds
    w H, less the same for its children. For regression the in-bag decrease is added to that. A
    split adds nothing if a child has no out-of-bag rows.
    """
    count = np.zeros(len(forest.feature))
    impurity = np.zeros(len(forest.feature))
    walkers = np.empty((2, len(X)), np.uint32)
    for tree in range(len(forest.inbag)):
        root = forest.start[tree]
        end = forest.start[tree + 1]
        _tally(forest, tree, X, Y, walkers, count, impurity)
        for node in range(root, end):
            impurity[node] *= forest.weight[node] / max(count[node], 1.0)
        for node in range(root, end):
            left = root + forest.left[node]
            right = root + forest.right[node]
            if forest.feature[node] >= 0 and count[left] and count[right]:
                decrease = impurity[node] - impurity[left] - impurity[right]
                if Y.shape[1] == 1:
                    decrease += forest.gain[node]
                out[forest.feature[node]] += decrease / forest.weight[root]


@kernel
def add_path_covariance(forest: Forest, X: Array, Y: Array, weights: Array, out: Array) -> None:
    """The weighted mean of f_j(x) * y (Li et al. 2019). With in-bag weights this is MDI.

    f_j(x) sums the changes in the node's value at the splits on column j along the path of x.
    `weights` has shape (trees, rows).
    """
    for tree in range(len(weights)):
        root = forest.start[tree]
        total_weight = weights[tree].sum()
        for row in range(len(X)):
            node = root
            while weights[tree, row] > 0 and forest.feature[node] >= 0:
                j = forest.feature[node]
                next_node = child(forest, root, node, X[row, j])
                product = 0.0
                for k in range(Y.shape[1]):
                    product += (forest.value[next_node, k] - forest.value[node, k]) * Y[row, k]
                out[j] += product * weights[tree, row] / total_weight
                node = next_node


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
    """The leaf below `node` that a row falls in, once its column j is that of the row `donor`."""
    while forest.feature[u(node)] >= 0:
        feature = forest.feature[u(node)]
        source = donor if feature == j else row
        node = child(forest, root, node, X[u(source), u(feature)])
    return node


@kernel
def add_permutation(forest: Forest, X: Array, Y: Array, state: Array, out: Array) -> None:
    """Each tree's rise in mean out-of-bag loss when a column is permuted (Breiman 2001).

    Only the columns on a row's path can move it, so each permutation is dealt lazily: a row draws
    its donor when it first meets a split on the column.
    """
    p = X.shape[1]
    for tree in range(len(forest.inbag)):
        root = forest.start[tree]
        heldout: Array = np.flatnonzero(forest.inbag[tree] == 0)

        # Each column that the tree uses gets a slot, with its own deck of donors.
        slot_of_column = np.full(p, -1)
        n_slots = 0
        for node in range(root, forest.start[tree + 1]):
            j = forest.feature[node]
            if j >= 0 and slot_of_column[j] < 0:
                slot_of_column[j] = n_slots
                n_slots += 1
        donors = np.empty((n_slots, len(heldout)), np.int32)
        for slot in range(n_slots):
            for i in range(len(heldout)):
                donors[slot, i] = heldout[i]
        n_dealt = np.zeros(n_slots, np.int64)
        last_row = np.full(n_slots, -1)  # the last to draw from each deck

        for row in heldout:
            loss = leaf_loss(forest, leaf_of(forest, root, X, row), Y, row)
            node = root
            while forest.feature[node] >= 0:
                j = forest.feature[node]
                slot = slot_of_column[j]
                if last_row[slot] != row:
                    donor = deal(donors[slot], n_dealt[slot], len(heldout), state)
                    n_dealt[slot] += 1
                    last_row[slot] = row
                    new_leaf = leaf_with_swap(forest, root, node, X, row, j, donor)
                    out[j] += (leaf_loss(forest, new_leaf, Y, row) - loss) / len(heldout)
                node = child(forest, root, node, X[row, j])


@kernel
def permutation_by_tree(forest: Forest, X: Array, Y: Array, state: Array) -> Array:
    """`add_permutation` for each tree apart, shape (trees, p)."""
    rises = np.zeros((len(forest.inbag), X.shape[1]))
    for tree in range(len(forest.inbag)):
        one_tree = Forest(
            forest.start[tree : tree + 2],
            forest.feature,
            forest.threshold,
            forest.left,
            forest.right,
            forest.weight,
            forest.gain,
            forest.value,
            forest.inbag[tree : tree + 1],
        )
        add_permutation(one_tree, X, Y, state, rises[tree])
    return rises


@kernel
def add_oob_gini(forest: Forest, X: Array, Y: Array, out: Array) -> None:
    """The decrease in the out-of-bag rows' own impurity, made unbiased (Loecher 2022).

    A node of N such rows has N / (N - 1) times their Gini index, or their variance. A split adds
    N times that, less the same for its children, unless a child has under two rows.
    """
    count = np.zeros(len(forest.feature))
    squares = np.zeros(len(forest.feature))
    sums = np.zeros(forest.value.shape)
    for tree in range(len(forest.inbag)):
        root = forest.start[tree]
        end = forest.start[tree + 1]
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
        # N times the unbiased impurity is (N sum(d^2) - sum(d)^2) / (N - 1), for deviations d.
        for node in range(root, end):
            squares[node] *= count[node]
            for k in range(Y.shape[1]):
                squares[node] -= sums[node, k] ** 2
            squares[node] /= max(count[node] - 1, 1.0)
        for node in range(root, end):
            left = root + forest.left[node]
            right = root + forest.right[node]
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
                next_node = child(forest, root, node, X[row, forest.feature[node]])
                for s in range(len(strengths)):
                    kept = 1 / (1 + strengths[s] / forest.weight[node])
                    for k in range(out.shape[2]):
                        step = forest.value[next_node, k] - forest.value[node, k]
                        out[s, row, k] += kept * step
                node = next_node
