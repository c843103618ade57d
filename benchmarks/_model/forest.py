"""Extremely randomised trees (Geurts, Ernst and Wehenkel 2006), as a second opinion on a ranking.

They see what the terms miss: a column that matters only deep within others' subgroups. Each tree
breaks every column's ties at random and shuffles its levels, so that useless columns of all kinds
are alike to it. All trees grow at once, a depth at a time, which needs nothing compiled.
"""

import numpy as np

from benchmarks._core.data import Array, Dataset
from benchmarks._core.design import Design

from .coding import Kind, run_starts
from .columns import Columns
from .constants import FOREST_WORK, LONG_ROWS, ROWS_A_FUNCTION, SAMPLE, TREES


def _shuffled_ranks(columns: Columns, j: int, rows: Array, rng: np.random.Generator) -> Array:
    """Column j on each tree's rows, shape (trees, m). Missing cells go to either end in turn."""
    coded, trees = columns.coded[j], len(rows)
    cell, values = coded.cell[rows].astype(np.float32), len(coded.places)
    if columns.codings[j].places is None:
        cell = np.take_along_axis(rng.random((trees, values)).argsort(), coded.cell[rows], 1)
    elif Kind.GAP in columns.codings[j].kinds:
        cell[(cell == values - 1) & (np.arange(trees) % 2 == 0)[:, None]] = -1
    return np.asarray(cell + rng.random(rows.shape, np.float32)).ravel()


def _impurities(X: Array, y: Array, w: Array, node: Array, rng: np.random.Generator) -> Array:
    """The fall in the weighted sum of squares of y at each column's splits, shape (p,).

    X has shape (rows, p), and `node` is each row's root, rising. At a node each column is cut at a
    random row's value, and the best cut is taken.
    """
    from scipy.sparse import csr_array

    p, leaf = X.shape[1], min(2 * ROWS_A_FUNCTION, np.sum(node == 0) // 4)
    total = np.zeros(p)
    while n := len(node):
        sizes = np.diff(first := run_starts(node), append=n)
        node, whole = np.arange(len(first)).repeat(sizes), np.add.reduceat(w, first)[:, None]
        y = y - (np.add.reduceat(w * y, first) / whole[:, 0])[node]
        picked = first[:, None] + (rng.random((len(first), p)) * sizes[:, None]).astype(int)
        left = np.less(X, X[picked, np.arange(p)][node])
        entries = np.r_[w, w * y].astype(np.float32), np.tile(np.arange(n), 2)
        sums = csr_array((*entries, np.r_[first, n + first, 2 * n])) @ left.astype(np.float32)
        below, shown = np.split(sums, 2)
        gains = shown**2 * whole / np.maximum(below * (whole - below), 1e-3 * whole)
        total += np.bincount(best := gains.argmax(axis=1), gains.max(axis=1), p)
        node = 2 * node + left[np.arange(n), best[node]]
        counts = np.bincount(node)[node]
        kept = np.flatnonzero((counts > leaf) & (counts < sizes[node // 2]))
        kept = kept[np.argsort(node[kept], kind="stable")]
        X, y, w, node = X[kept], y[kept], w[kept], node[kept]
    return total


def opinion(columns: Columns, Y: Array, weight: Array, rng: np.random.Generator) -> Array:
    """What to add to each column's z score: twice the log of its impurity over the median's.

    Y has shape (k, n), and each tree explains a random sum of its rows. A long table gets no
    opinion, as the model sees more there; nor does one too wide for enough trees.
    """
    (k, n), p = Y.shape, len(columns)
    m = min(2 * n // 3, SAMPLE // 4)
    trees = min(FOREST_WORK // max(m * p, 1), TREES[1])
    if n >= LONG_ROWS or columns.copies is not None or trees < TREES[0] or m < ROWS_A_FUNCTION:
        return np.zeros(p)
    rows, mixes = rng.random((trees, n)).argsort()[:, :m], rng.normal(size=(trees, k))
    X = np.stack([_shuffled_ranks(columns, j, rows, rng) for j in range(p)], 1, dtype=np.float32)
    y = np.take_along_axis(mixes / np.linalg.norm(mixes, axis=1, keepdims=True) @ Y, rows, 1)
    total = _impurities(X, y.ravel(), weight[rows].ravel(), np.arange(trees).repeat(m), rng)
    total += 1e-3 * total.mean() + 1e-300
    return np.asarray(2 * np.log(total / np.median(total)))


def forest_opinion(data: Dataset, Y: Array, rng: np.random.Generator) -> Array:
    """What a small forest, to which useless columns of all kinds are alike, adds to z scores.

    Y has shape (n, k). The result has shape (p,), and is 0 on a long or a very wide table.
    """
    weight = (data.design or Design()).weight
    if len(Y) >= LONG_ROWS:
        return np.zeros(data.X.shape[1])
    return opinion(Columns(data), Y.T, np.ones(len(Y)) if weight is None else weight, rng)
