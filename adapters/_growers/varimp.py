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

_SMALLEST_PROBABILITY = 2.0**-26  # the root of the machine's precision; keeps the log finite


@inline
def _divide(
    x: Array,
    threshold: float,
    is_factor: bool,
    left_share: float,
    rows: Array,
    start: int,
    end: int,
    state: Array,
) -> int:
    """Put the rows that go left first in rows[start:end], and return where the others begin."""
    middle = start
    for i in range(start, end):
        row = rows[u(i)]
        rows[u(i)] = rows[u(middle)]
        rows[u(middle)] = row
        middle += goes_left(x[row], threshold, is_factor, left_share, state)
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
    forest: Forest,
    tree: int,
    columns: Array,
    is_factor: Array,
    y: Array,
    shuffled: int,
    rows: Array,
    stack: Array,
    state: Array,
) -> float:
    """The tree's out-of-bag loss, with the splits on the column `shuffled` made at random."""
    root = forest.start[tree]
    push(stack, 0, root, 0, len(rows), 0)
    top = 1
    loss = 0.0
    while top:
        top -= 1
        node = stack[top, 0]
        start = stack[top, 1]
        end = stack[top, 2]
        j = forest.feature[node]
        if j < 0 or start == end:
            loss += _leaf_loss(forest, tree, node, y, rows, start, end)
            continue
        left_share = forest.weight[root + forest.left[node]] / forest.weight[node]
        threshold = forest.threshold[node]
        middle = _divide(columns[j], threshold, is_factor[j], left_share, rows, start, end, state)
        if j == shuffled:
            for dealt in range(start, middle):
                deal(rows, dealt, end, state)
        push(stack, top, root + forest.right[node], middle, end, 0)
        push(stack, top + 1, root + forest.left[node], start, middle, 0)
        top += 2
    return loss


@kernel
def add_varimp(
    forest: Forest,
    columns: Array,
    is_factor: Array,
    y: Array,
    state: Array,
    out: Array,
    uses: Array,
) -> None:
    """Add each tree's rise in loss to `out`, and count in `uses` the trees behind each sum."""
    p, n = columns.shape
    rows = np.arange(n).astype(np.uint32)
    stack = np.empty((n + 2, 4), np.int64)
    last_tree = np.full(p, -1)  # the last in which each column was scored
    # np.int64 keeps numba from compiling a second version of `_tree_loss` for the literal.
    no_column = np.int64(-1).item()
    for tree in range(len(forest.inbag)):
        n_heldout = np.sum(forest.inbag[tree] == 0)
        if n_heldout == 0:
            continue
        base_loss = _tree_loss(forest, tree, columns, is_factor, y, no_column, rows, stack, state)
        for node in range(forest.start[tree], forest.start[tree + 1]):
            j = np.int64(forest.feature[node]).item()
            if j >= 0 and last_tree[j] != tree:
                last_tree[j] = tree
                loss = _tree_loss(forest, tree, columns, is_factor, y, j, rows, stack, state)
                out[j] += (loss - base_loss) / n_heldout
                uses[j] += 1
