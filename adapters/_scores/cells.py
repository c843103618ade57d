"""Out-of-bag permutation within the cells that a tree cuts on a column's associates.

Two rows share a cell if they take the same side at every split on those associates, anywhere in the
tree (Strobl et al. 2008). A cell is named by a hash: the sum of a random number for each split at
which its rows go left.
"""

import numpy as np

from benchmarks.kit import Array
from benchmarks.trees import Forest
from benchmarks.trees.kernels import deal, draw, kernel

from .heldout import leaf_loss, leaf_of, leaf_with_swap


@kernel
def _hash_sides(
    forest: Forest, tree: int, X: Array, rows: Array, state: Array
) -> tuple[Array, Array]:
    """The columns that the tree uses; and each row's hash for each column, shape (p, rows)."""
    used = np.zeros(X.shape[1], np.bool_)
    hashes = np.zeros((X.shape[1], len(rows)), np.uint64)
    for node in range(forest.start[tree], forest.start[tree + 1]):
        j = forest.feature[node]
        if j >= 0:
            used[j] = True
            split_hash = draw(state)
            for i in range(len(rows)):
                goes_left = X[rows[i], j] <= forest.threshold[node]
                hashes[j, i] += split_hash * np.uint64(goes_left)
    return np.flatnonzero(used), hashes


@kernel
def add_conditional_permutation(
    forest: Forest, X: Array, Y: Array, associated: Array, state: Array, out: Array
) -> None:
    """Add each tree's rise in mean out-of-bag loss to `out`. `associated` is a (p, p) mask."""
    for tree in range(len(forest.inbag)):
        root = forest.start[tree]
        rows: Array = np.flatnonzero(forest.inbag[tree] == 0)
        used, hashes = _hash_sides(forest, tree, X, rows, state)
        loss_before = np.empty(len(rows))
        for i, row in enumerate(rows):
            loss_before[i] = leaf_loss(forest, leaf_of(forest, root, X, row), Y, row)

        for j in used:
            cell = np.zeros(len(rows), np.uint64)
            for k in used:
                if associated[j, k]:
                    cell += hashes[k]
            by_cell = np.argsort(cell)
            donors = rows[by_cell]
            cell_end = 0
            rise = 0.0
            for i in range(len(rows)):
                while cell_end < len(rows) and cell[by_cell[cell_end]] == cell[by_cell[i]]:
                    cell_end += 1
                row = rows[by_cell[i]]
                donor = deal(donors, i, cell_end, state)
                leaf = leaf_with_swap(forest, root, root, X, row, j, donor)
                # Row by row, so that no change gives exactly 0 and rounding orders no columns.
                rise += leaf_loss(forest, leaf, Y, row) - loss_before[by_cell[i]]
            out[j] += rise / max(len(rows), 1)
