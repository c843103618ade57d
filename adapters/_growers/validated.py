"""Regression trees that choose each split's column by cross-validation (Adler and Painsky 2022).

A histogram has shape (bins, 2): the count of each bin's rows, and the sum of their residuals.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array
from benchmarks.trees.kernels import deal, inline, kernel


class Binned(NamedTuple):
    codes: Array  # (p, n) each cell's bin
    sizes: Array  # (p,) the number of bins
    unordered: Array  # (p,)
    gaps: Array  # (p,) whether the last bin holds missing cells


@inline
def _line_up(histogram: Array, size: int, unordered: bool, line: Array, means: Array) -> int:
    """Put the bins that hold rows in `line`: in their order, or else in that of their means."""
    used = 0
    for b in range(size):
        if histogram[b, 0] > 0:
            at, mean = used, histogram[b, 1] / histogram[b, 0] if unordered else 0.0
            while unordered and at > 0 and means[at - 1] > mean:
                line[at], means[at], at = line[at - 1], means[at - 1], at - 1
            line[at], means[at], used = b, mean, used + 1
    return used


@inline
def _best_split(
    histogram: Array, table: Binned, j: int, least: int, line: Array, means: Array, left: Array
) -> tuple[float, float, float]:
    """The fall in the sum of squares, and the two sides' means. `left` marks the first's bins.

    A level with no rows joins the larger side. Missing cells are tried on both.
    """
    size = table.sizes[j]
    used = _line_up(histogram, size, table.unordered[j], line, means)
    count = total = 0.0
    for i in range(used):
        count, total = count + histogram[line[i], 0], total + histogram[line[i], 1]
    best, rows, mass, last, with_gaps = 0.0, 0.0, 0.0, -1, 0
    for gaps_left in range(2 if table.gaps[j] and histogram[size - 1, 0] > 0 else 1):
        n, s = gaps_left * histogram[size - 1, 0], gaps_left * histogram[size - 1, 1]
        for i in range(used - 1):
            n, s = n + histogram[line[i], 0], s + histogram[line[i], 1]
            lead, spread = (s * count - total * n) ** 2, n * (count - n) * count
            if min(n, count - n) >= least and lead > best * spread:
                best, rows, mass, last, with_gaps = lead / spread, n, s, i, gaps_left
    if last < 0:
        return 0.0, total / max(count, 1.0), total / max(count, 1.0)
    for b in range(size):
        left[b] = 2 * rows > count if table.unordered[j] else b <= line[last]
    for i in range(used if table.unordered[j] else 0):
        left[line[i]] = i <= last
    if table.gaps[j]:
        left[size - 1] = with_gaps if histogram[size - 1, 0] > 0 else 2 * rows > count
    return best, mass / rows, (total - mass) / (count - rows)


@kernel
def _choose(
    table: Binned, residuals: Array, rows: Array, folds: int, least: int, left: Array
) -> tuple[int, float]:
    """The column whose splits predict held-out rows best, or -1 if none beats the node's mean.

    Also the gain of its best split on all the rows, whose bins `left` marks. Rows are dealt to
    the folds in turn.
    """
    most, fold, values = len(left), np.arange(len(rows)) % folds, residuals[rows]
    parts, whole, rest = np.zeros((folds, most, 2)), np.zeros((most, 2)), np.zeros((most, 2))
    line, means, marks = np.zeros(most, np.int64), np.zeros(most), left.copy()
    counts, sums = np.bincount(fold), np.bincount(fold, values)
    usual = (sums.sum() - sums) / (len(rows) - counts)
    # Losses leave out the sum of the squared residuals, which all share.
    best, chosen, gain = np.sum(usual * (counts * usual - 2 * sums)) - 1e-12, -1, 0.0
    for j in range(len(table.codes)):
        size, loss = table.sizes[j], 0.0
        parts[:, :size], whole[:size] = 0.0, 0.0
        for i in range(len(rows)):
            b = table.codes[j, rows[i]]
            parts[fold[i], b, 0] += 1
            parts[fold[i], b, 1] += values[i]
            whole[b, 0] += 1
            whole[b, 1] += values[i]
        for k in range(folds):
            for b in range(size):
                rest[b, 0], rest[b, 1] = whole[b, 0] - parts[k, b, 0], whole[b, 1] - parts[k, b, 1]
            _, first, second = _best_split(rest, table, j, least, line, means, marks)
            for b in range(size):
                mean = first if marks[b] else second
                loss += mean * (parts[k, b, 0] * mean - 2 * parts[k, b, 1])
        if loss < best:
            own = _best_split(whole, table, j, least, line, means, marks)[0]
            if own > 0:
                best, chosen, gain = loss, j, own
                left[:] = marks
    return chosen, gain


@kernel
def grow(
    table: Binned, residuals: Array, depth: int, folds: int, least: int, state: Array, gains: Array
) -> Array:
    """Grow one tree, add its splits' gains to their columns', and return each row's leaf."""
    n = len(residuals)
    shuffled, leaf, leaves = np.arange(n), np.zeros(n, np.int64), 0
    for i in range(n):
        deal(shuffled, i, n, state)
    pending, left = [(shuffled, 0)], np.zeros(table.sizes.max(), np.bool_)
    while pending:
        (rows, level), j, gain = pending.pop(), -1, 0.0
        if level < depth and len(rows) >= max(folds, 2 * least):
            j, gain = _choose(table, residuals, rows, folds, least, left)
        if j < 0:
            leaf[rows], leaves = leaves, leaves + 1
            continue
        gains[j] += gain
        goes_left = left[table.codes[j][rows]]
        pending.append((rows[goes_left], level + 1))
        pending.append((rows[~goes_left], level + 1))
    return leaf
