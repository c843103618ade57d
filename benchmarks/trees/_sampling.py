"""Row weights for each tree of the fast engine."""

import numpy as np

from benchmarks.kit import Array

from ._compiled import below, deal, draw, kernel, u


@kernel
def bootstrap(n_trees: int, n: int, size: int, state: Array) -> Array:
    """How often each row is drawn with replacement, shape (n_trees, n).

    Parameters
    ----------
    n_trees : int
    n : int
        The table's rows.
    size : int
        The draws for each tree.
    state : array
        From `generator`.
    """
    inbag = np.zeros((n_trees, n))
    for tree in range(n_trees):
        for _ in range(size):
            inbag[tree, u(below(state, n))] += 1
    return inbag


@kernel
def weighted_bootstrap(n_trees: int, weights: Array, size: int, state: Array) -> Array:
    """As `bootstrap`, but rows are drawn in proportion to their weights."""
    n = len(weights)
    cumulative = np.cumsum(weights) * (n / weights.sum())
    cumulative[-1] = n
    # A guide table (Chen and Asau 1974) starts each search next to its answer.
    guide = np.empty(n, np.int64)
    row = 0
    for slot in range(n):
        while cumulative[row] <= slot:
            row += 1
        guide[slot] = row
    inbag = np.zeros((n_trees, n))
    for tree in range(n_trees):
        for _ in range(size):
            point = (draw(state) >> u(12)) * (n / 2.0**52)  # uniform from 0 up to n
            row = guide[int(point)]
            row += cumulative[u(row)] <= point  # The likely step, without a branch.
            while row < n - 1 and cumulative[row] <= point:
                row += 1
            inbag[tree, row] += 1
    return inbag


@kernel
def subsample(n_trees: int, n: int, size: int, state: Array) -> Array:
    """As `bootstrap`, with its parameters, but without replacement."""
    inbag = np.zeros((n_trees, n))
    rows = np.arange(n)
    for tree in range(n_trees):
        for dealt in range(size):
            inbag[tree, deal(rows, dealt, n, state)] = 1
    return inbag
