"""partykit's permutation importance.

It does not permute a column. At each split on the variable it shuffles which rows go left, among
all the rows that reach the split, in-bag ones included, and then scores the out-of-bag rows.
"""

import math

import numpy as np

from benchmarks.kit import Array
from benchmarks.trees import Forest
from benchmarks.trees.kernels import deal, inline, kernel, push, u

from .factors import goes_left

_SMALLEST_PROBABILITY = 2.0**-26


@inline
def _divide(
    x: Array, threshold: float, factor: bool, share: float, rows: Array, start: int, end: int,
    state: Array,
) -> int:  # fmt: skip
    middle = start
    for i in range(start, end):
        row = rows[u(i)]
        rows[u(i)] = rows[u(middle)]
        rows[u(middle)] = row
        middle += goes_left(x[row], threshold, factor, share, state)
    return middle


@inline
def _leaf_loss(
    forest: Forest, tree: int, node: int, y: Array, rows: Array, start: int, end: int
) -> float:
    """Out-of-bag squared error, or negative log-likelihood."""
    loss = 0.0
    for i in range(start, end):
        row = rows[u(i)]
        if forest.value.shape[1] == 1:
            loss += (forest.inbag[tree, row] == 0) * (y[row] - forest.value[node, 0]) ** 2
        elif forest.inbag[tree, row] == 0:
            loss -= math.log(max(forest.value[node, int(y[row])], _SMALLEST_PROBABILITY))
    return loss


@kernel
def _tree_loss(
    forest: Forest, tree: int, columns: Array, factor: Array, y: Array, shuffled: int,
    rows: Array, stack: Array, state: Array,
) -> float:  # fmt: skip
    root = forest.start[tree]
    push(stack, 0, root, 0, len(rows), 0)
    top, loss = 1, 0.0
    while top:
        top -= 1
        node, start, end = stack[top, 0], stack[top, 1], stack[top, 2]
        j = forest.feature[node]
        if j < 0 or start == end:
            loss += _leaf_loss(forest, tree, node, y, rows, start, end)
            continue
        share, threshold = (
            forest.weight[root + forest.left[node]] / forest.weight[node],
            forest.threshold[node],
        )
        middle = _divide(columns[j], threshold, factor[j], share, rows, start, end, state)
        if j == shuffled:
            for dealt in range(start, middle):
                deal(rows, dealt, end, state)
        push(stack, top, root + forest.right[node], middle, end, 0)
        push(stack, top + 1, root + forest.left[node], start, middle, 0)
        top += 2
    return loss


@kernel
def add_varimp(
    forest: Forest, columns: Array, factor: Array, y: Array, state: Array, out: Array, uses: Array
) -> None:
    """Add each tree's rise in loss to `out`, and count in `uses` the trees behind each sum."""
    p, n = columns.shape
    rows, stack = np.arange(n).astype(np.uint32), np.empty((n + 2, 4), np.int64)
    last_tree = np.full(p, -1)
    for tree in range(len(forest.inbag)):
        heldout = np.sum(forest.inbag[tree] == 0)
        if heldout == 0:
            continue
        # np.int64 keeps numba from compiling a second version for the literal.
        base = _tree_loss(forest, tree, columns, factor, y, np.int64(-1).item(), rows, stack, state)
        for node in range(forest.start[tree], forest.start[tree + 1]):
            j = np.int64(forest.feature[node]).item()
            if j >= 0 and last_tree[j] != tree:
                last_tree[j] = tree
                loss = _tree_loss(forest, tree, columns, factor, y, j, rows, stack, state)
                out[j] += (loss - base) / heldout
                uses[j] += 1
