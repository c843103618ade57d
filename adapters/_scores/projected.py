"""Projected trees (Bénard, Da Veiga and Scornet 2022): a tree's predictions without one column.

A row goes down both sides of every split on that column. Its cell is the in-bag rows that reach
just the same nodes, and their mean is its prediction. The cells are refined level by level, and a
row whose cell has emptied keeps the mean of the level above.
"""

import numpy as np

from benchmarks.kit import Array
from benchmarks.trees import Forest
from benchmarks.trees.kernels import inline, kernel

from .heldout import leaf_of


@inline
def _part(rows: Array, goes_right: Array, cell: Array, renamed: Array, cells: int) -> int:
    """Move the rows that go right to new cells. Returns the number of cells."""
    for i in range(len(rows)):
        renamed[cell[rows[i]]] = -1
    for i in range(len(rows)):
        old = cell[rows[i]]
        if goes_right[i]:
            if renamed[old] < 0:
                renamed[old], cells = cells, cells + 1
            cell[rows[i]] = renamed[old]
    return cells


@kernel
def _settle(rows: Array, cell: Array, cells: int, weights: Array, Y: Array, means: Array) -> int:
    """Give each out-of-bag row its cell's mean, and number the cells again from 0.

    A cell that lacks in-bag or out-of-bag rows is finished, and its rows get the cell -1.
    """
    sums, mass, asked = np.zeros((cells, Y.shape[1])), np.zeros(cells), np.zeros(cells)
    for row in rows:
        mass[cell[row]] += weights[row]
        asked[cell[row]] += weights[row] == 0
        for k in range(Y.shape[1]):
            sums[cell[row], k] += weights[row] * Y[row, k]
    going_on = mass * asked > 0
    number = np.cumsum(going_on) - 1
    for row in rows:
        own = cell[row]
        cell[row] = number[own] if going_on[own] else -1
        for k in range(Y.shape[1] if going_on[own] else 0):
            means[row, k] = sums[own, k] / mass[own]
    return int(number[-1] + 1)


@kernel
def _project(
    forest: Forest, tree: int, top: int, rows: Array, X: Array, Y: Array, cell: Array,
    renamed: Array, means: Array,
) -> None:  # fmt: skip
    """Fill `means` for the `rows` that reach `top`, the first split on its column on their path."""
    root, weights = forest.start[tree], forest.inbag[tree]
    for row in rows:
        cell[row] = 0
    level, cells = [(top, rows)], _settle(rows, cell, 1, weights, Y, means)
    while level and cells:
        rows, following = rows[cell[rows] >= 0], level[:0]
        for node, reaching in level:
            j, left = forest.feature[node], reaching[cell[reaching] >= 0]
            if j < 0 or not len(left):
                continue
            right = left
            if j != forest.feature[top]:
                goes_right = X[:, j][left] > forest.threshold[node]
                cells = _part(left, goes_right, cell, renamed, cells)
                left, right = left[~goes_right], left[goes_right]
                if cells > len(renamed) - len(X):  # Cells that have emptied give up their numbers.
                    kept = np.unique(cell[rows])
                    cell[rows], cells = np.searchsorted(kept, cell[rows]), len(kept)
            following.append((root + forest.left[node], left))
            following.append((root + forest.right[node], right))
        level, cells = following, _settle(rows, cell, cells, weights, Y, means)


@kernel
def add_projections(forest: Forest, X: Array, Y: Array, usual: Array, shifts: Array) -> None:
    """Add each tree's predictions of its out-of-bag rows to `usual` (rows, outputs), and their
    changes without each column to `shifts` (columns, rows, outputs)."""
    n = len(X)
    cell, renamed, means = np.zeros(n, np.int64), np.zeros(8 * n, np.int64), np.zeros(Y.shape)
    for tree in range(len(forest.inbag)):
        root, heldout = forest.start[tree], forest.inbag[tree] == 0
        leaves = np.array([leaf_of(forest, root, X, row) for row in range(n)])
        for row in np.flatnonzero(heldout):
            for k in range(Y.shape[1]):
                usual[row, k] += forest.value[leaves[row], k]
        pending = [(root, np.arange(n), np.zeros(0, np.int64))]
        while pending:
            node, rows, above = pending.pop()
            j, asked = forest.feature[node], rows[heldout[rows]]
            if j < 0 or not len(asked):
                continue
            if j not in above:
                _project(forest, tree, node, rows, X, Y, cell, renamed, means)
                for row in asked:
                    for k in range(Y.shape[1]):
                        shifts[j, row, k] += means[row, k] - forest.value[leaves[row], k]
                above = np.append(above, j)
            goes_right = X[:, j][rows] > forest.threshold[node]
            pending.append((root + forest.left[node], rows[~goes_right], above))
            pending.append((root + forest.right[node], rows[goes_right], above))
