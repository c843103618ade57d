"""Out-of-bag permutation within the cells that a tree cuts on a column's associates."""

import numpy as np

from benchmarks.kit import Array
from benchmarks.trees import Forest
from benchmarks.trees.kernels import deal, draw, kernel

from .heldout import leaf_loss, leaf_of, leaf_with_swap


@kernel
def _intervals(
    forest: Forest, tree: int, X: Array, rows: Array, state: Array
) -> tuple[Array, Array]:
    """The columns in use; for each, a hash of the side that each row takes at all its splits."""
    used, hashes = np.zeros(X.shape[1], np.bool_), np.zeros((X.shape[1], len(rows)), np.uint64)
    for node in range(forest.start[tree], forest.start[tree + 1]):
        j = forest.feature[node]
        if j >= 0:
            used[j], mark = True, draw(state)
            for i in range(len(rows)):
                hashes[j, i] += mark * np.uint64(X[rows[i], j] <= forest.threshold[node])
    return np.flatnonzero(used), hashes


@kernel
def add_conditional_permutation(
    forest: Forest, X: Array, Y: Array, associated: Array, state: Array, out: Array
) -> None:
    """Each tree's rise in out-of-bag loss. `associated` is a (p, p) mask."""
    for tree in range(len(forest.inbag)):
        root = forest.start[tree]
        rows: Array = np.flatnonzero(forest.inbag[tree] == 0)
        used, hashes = _intervals(forest, tree, X, rows, state)
        before = np.empty(len(rows))
        for i, row in enumerate(rows):
            before[i] = leaf_loss(forest, leaf_of(forest, root, X, row), Y, row)
        for j in used:
            cell = np.zeros(len(rows), np.uint64)
            for k in used:
                if associated[j, k]:
                    cell += hashes[k]
            order = np.argsort(cell)
            donors, end, rise = rows[order], 0, 0.0
            for i in range(len(rows)):
                while end < len(rows) and cell[order[end]] == cell[order[i]]:
                    end += 1
                row, donor = rows[order[i]], deal(donors, i, end, state)
                leaf = leaf_with_swap(forest, root, root, X, row, j, donor)
                # Row by row, so that no change gives exactly 0 and rounding orders no columns.
                rise += leaf_loss(forest, leaf, Y, row) - before[order[i]]
            out[j] += rise / max(len(rows), 1)
