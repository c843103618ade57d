"""Projected trees (Bénard, Da Veiga and Scornet 2022): a tree's predictions without one column.

A row goes down both sides of every split on that column. Its cell is the in-bag rows that reach
just the same nodes, and their mean is its prediction. The cells are refined level by level, and a
row whose cell has emptied keeps the mean of the level above.

`cell` holds the number of each row's cell, or -1 once that cell is finished.
"""

import numpy as np

from benchmarks.kit import Array
from benchmarks.trees import Forest
from benchmarks.trees.kernels import inline, kernel

from .heldout import leaf_of

_CELL_NUMBERS_PER_ROW = 8  # With more room, the cells are renumbered less often.


@inline
def _split_cells(rows: Array, goes_right: Array, cell: Array, new_cell: Array, n_cells: int) -> int:
    """Move the rows that go right to new cells, and return the number of cells.

    `new_cell` is scratch: for each old cell, the one that its right-going rows move to.
    """
    for i in range(len(rows)):
        new_cell[cell[rows[i]]] = -1
    for i in range(len(rows)):
        old = cell[rows[i]]
        if goes_right[i]:
            if new_cell[old] < 0:
                new_cell[old] = n_cells
                n_cells += 1
            cell[rows[i]] = new_cell[old]
    return n_cells


@kernel
def _update_means(
    rows: Array, cell: Array, n_cells: int, weights: Array, Y: Array, means: Array
) -> int:
    """Give each row its cell's in-bag mean, number the cells again from 0, and return their count.

    A cell that lacks in-bag or out-of-bag rows is finished, and its rows keep the means they have.
    """
    sums = np.zeros((n_cells, Y.shape[1]))
    inbag_weight = np.zeros(n_cells)
    n_heldout = np.zeros(n_cells)
    for row in rows:
        inbag_weight[cell[row]] += weights[row]
        n_heldout[cell[row]] += weights[row] == 0
        for k in range(Y.shape[1]):
            sums[cell[row], k] += weights[row] * Y[row, k]

    unfinished = inbag_weight * n_heldout > 0
    new_number = np.cumsum(unfinished) - 1
    for row in rows:
        old = cell[row]
        if unfinished[old]:
            cell[row] = new_number[old]
            for k in range(Y.shape[1]):
                means[row, k] = sums[old, k] / inbag_weight[old]
        else:
            cell[row] = -1
    return int(new_number[-1] + 1)


@kernel
def _project(
    forest: Forest,
    tree: int,
    top: int,
    rows: Array,
    X: Array,
    Y: Array,
    cell: Array,
    new_cell: Array,
    means: Array,
) -> None:
    """Fill `means` for the `rows` that reach `top`, the first split on its column on their path."""
    root = forest.start[tree]
    weights = forest.inbag[tree]
    for row in rows:
        cell[row] = 0
    n_cells = _update_means(rows, cell, 1, weights, Y, means)
    level = [(top, rows)]  # each node at this depth, with the rows that reach it
    while level and n_cells:
        rows = rows[cell[rows] >= 0]
        next_level = level[:0]  # an empty list whose type numba knows
        for node, reaching in level:
            j = forest.feature[node]
            active = reaching[cell[reaching] >= 0]
            if j < 0 or not len(active):
                continue
            if j == forest.feature[top]:
                left = right = active
            else:
                goes_right = X[:, j][active] > forest.threshold[node]
                n_cells = _split_cells(active, goes_right, cell, new_cell, n_cells)
                left = active[~goes_right]
                right = active[goes_right]
                # The next split may need a new number for every row. If there are too few, the
                # cells that have emptied give up theirs.
                if n_cells > len(new_cell) - len(X):
                    occupied = np.unique(cell[rows])
                    cell[rows] = np.searchsorted(occupied, cell[rows])
                    n_cells = len(occupied)
            next_level.append((root + forest.left[node], left))
            next_level.append((root + forest.right[node], right))
        level = next_level
        n_cells = _update_means(rows, cell, n_cells, weights, Y, means)


@kernel
def add_projections(forest: Forest, X: Array, Y: Array, predictions: Array, shifts: Array) -> None:
    """Add each tree's predictions of its out-of-bag rows to `predictions` (rows, outputs).

    Their changes without each column are added to `shifts` (columns, rows, outputs).
    """
    n = len(X)
    cell = np.zeros(n, np.int64)
    new_cell = np.zeros(_CELL_NUMBERS_PER_ROW * n, np.int64)
    means = np.zeros(Y.shape)
    for tree in range(len(forest.inbag)):
        root = forest.start[tree]
        is_heldout = forest.inbag[tree] == 0
        leaves = np.array([leaf_of(forest, root, X, row) for row in range(n)])
        for row in np.flatnonzero(is_heldout):
            for k in range(Y.shape[1]):
                predictions[row, k] += forest.value[leaves[row], k]

        pending = [(root, np.arange(n), np.zeros(0, np.int64))]
        while pending:
            node, rows, columns_above = pending.pop()
            j = forest.feature[node]
            heldout = rows[is_heldout[rows]]
            if j < 0 or not len(heldout):
                continue
            if j not in columns_above:
                _project(forest, tree, node, rows, X, Y, cell, new_cell, means)
                for row in heldout:
                    for k in range(Y.shape[1]):
                        shifts[j, row, k] += means[row, k] - forest.value[leaves[row], k]
                columns_above = np.append(columns_above, j)
            goes_right = X[:, j][rows] > forest.threshold[node]
            pending.append((root + forest.left[node], rows[~goes_right], columns_above))
            pending.append((root + forest.right[node], rows[goes_right], columns_above))
