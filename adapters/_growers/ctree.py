"""Compiled conditional inference trees (Hothorn, Hornik and Zeileis 2006), as in partykit.

Where every predictor is one number and has no gaps, all tests in a node have the same degrees of
freedom, and the smallest p-value belongs to the largest quadratic statistic. Otherwise each column
is tested, and cut, on the rows that have it.
"""

import math
from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array
from benchmarks.trees import Forest
from benchmarks.trees.kernels import (
    Ordering,
    Target,
    copy_rows,
    deal,
    inbag_rows,
    inline,
    kernel,
    open_leaf,
    push,
    sort_rows,
    u,
)

from . import factors

_MIN_SHARE = 0.01  # partykit's minprob
_ROUNDING = 1e-12


class Rules(NamedTuple):
    mtry: int
    max_depth: int
    minsplit: int
    minbucket: int


class Marks(NamedTuple):
    """Which columns are more than numbers, and room to work on them."""

    factor: Array  # (p,)
    gappy: Array  # (p,) whether it holds NaN
    seen: Array  # scratch: the node's rows that have a column
    table: Array  # scratch: (levels, 1 + outputs)
    left: Array  # scratch: one line of that


def make_marks(columns: Array, factor: Array, outputs: int) -> Marks:
    table = np.zeros((1 + int(np.nan_to_num(columns[factor]).max(initial=0)), 1 + outputs))
    seen = np.empty(columns.shape[1], np.uint32)
    return Marks(factor, np.asarray(np.isnan(columns).any(axis=1)), seen, table, table[0].copy())


@inline
def _association(
    x: Array, target: Target, weights: Array, rows: Array, start: int, end: int, total: float
) -> float:
    """The quadratic statistic for x and the target, up to a factor shared by the node."""
    origin = x[rows[start]]
    mean = squares = product = 0.0
    for i in range(start, end):
        row = rows[u(i)]
        shifted = x[row] - origin
        mean += weights[row] * shifted
        squares += weights[row] * shifted * shifted
        product += target.residual[row] * shifted
    mean /= total
    squares -= total * mean * mean
    if squares <= 0:
        return 0.0
    if target.n_classes <= 2:
        return product * product / squares
    target.partial[:] = 0.0
    for i in range(start, end):
        row = rows[u(i)]
        target.partial[target.label[row]] += weights[row] * (x[row] - origin - mean)
    between = 0.0
    for k in range(target.n_classes):
        if target.totals[k] > 0:
            between += target.partial[k] ** 2 / target.totals[k]
    return between / squares


@inline
def _best_cut(
    x: Array, target: Target, weights: Array, line: Array, size: int, total: float, least: int
) -> int:
    """How many sorted rows go left under the largest two-sample statistic; 0 for no split."""
    target.partial[:] = 0.0
    left = running = best = 0.0
    cut = 0
    for i in range(size - 1):
        row = line[i]
        left += weights[row]
        if target.n_classes <= 2:
            running += target.residual[row]
            statistic = running * running
        else:  # Pearson's chi-square
            k = target.label[row]
            running += weights[row] * (2 * target.partial[k] + weights[row]) / target.totals[k]
            target.partial[k] += weights[row]
            statistic = running - left * left / total
        spread = left * (total - left)
        allowed = min(left, total - left) >= least and x[line[i + 1]] > x[row]
        if allowed and statistic > best * spread:
            best, cut = statistic / spread * (1 + _ROUNDING), i + 1
    return cut


@kernel
def _focus(
    forest: Forest, spare: int, x: Array, target: Target, weights: Array, rows: Array, start: int,
    end: int, seen: Array,
) -> tuple[int, float, float]:  # fmt: skip
    """Gather the rows that have x, and centre the target on them, by way of an unused node.

    Returns their number, their weight and their sum of squares.
    """
    size = 0
    for i in range(start, end):
        seen[u(size)] = rows[u(i)]
        size += not math.isnan(x[rows[u(i)]])
    if not size:
        return 0, 0.0, 0.0
    squares = open_leaf(forest, spare, target, weights, seen, 0, size)
    return size, forest.weight[spare], squares


@kernel
def _evidence(
    x: Array, factor: bool, target: Target, weights: Array, marks: Marks, size: int, total: float,
    squares: float,
) -> float:  # fmt: skip
    """Minus log p of the quadratic test, on the rows in focus."""
    if squares == 0:
        return 0.0
    explained, freedom = 0.0, -1 if factor else 1
    if factor:
        factors.tabulate(x, target, weights, marks.seen, size, marks.table)
        for line in marks.table:
            if line[0] > 0:
                explained, freedom = explained + factors.between(line, target, total), freedom + 1
    else:
        explained = _association(x, target, weights, marks.seen, 0, size, total)
    if target.n_classes <= 2:
        explained /= squares
    else:
        freedom *= int(np.count_nonzero(target.totals)) - 1
    return factors.surprise((total - 1) * explained, freedom) if freedom > 0 else 0.0


@inline
def _ranked(
    first: tuple[float, int], second: tuple[float, int], candidate: tuple[float, int]
) -> tuple[tuple[float, int], tuple[float, int]]:
    """partykit tries the runner-up when the strongest has no valid cut. Later columns win ties."""
    if candidate[0] > 0 and candidate > first:
        return candidate, first
    return first, candidate if candidate[0] > 0 and candidate > second else second


@inline
def _send(
    x: Array, threshold: float, factor: bool, rows: Array, start: int, end: int, line: Array,
    state: Array,
) -> int:  # fmt: skip
    """Put the rows that go left first, and return their number."""
    left = known = 0
    for i in range(start, end):
        if not math.isnan(x[rows[u(i)]]):
            left, known = (
                left + factors.goes_left(x[rows[u(i)]], threshold, factor, 0, state),
                known + 1,
            )
    low, high = 0, end - start
    for i in range(start, end):
        if factors.goes_left(x[rows[u(i)]], threshold, factor, left / known, state):
            line[low], low = rows[u(i)], low + 1
        else:
            line[high - 1], high = rows[u(i)], high - 1
    return low


@kernel
def grow_trees(
    forest: Forest, columns: Array, ordering: Ordering, target: Target, rules: Rules, marks: Marks,
    state: Array,
) -> None:  # fmt: skip
    """Fill `forest` with one tree for each row of its in-bag weights. Gains are left at 0."""
    p, n = columns.shape
    features, stack = np.arange(p), np.empty((n + 2, 4), np.int64)
    rows, line = np.empty(n + 1, np.uint32), np.empty(n, np.uint32)
    plain, spare = not (marks.factor.any() or marks.gappy.any()), len(forest.feature) - 1
    for tree in range(len(forest.inbag)):
        weights, root = forest.inbag[tree], forest.start[tree]
        push(stack, 0, root, 0, inbag_rows(weights, rows), 0)
        top = count = 1
        while top:
            top -= 1
            node, start, end, depth = stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3]
            squares = open_leaf(forest, node, target, weights, rows, start, end)
            total = forest.weight[node]
            if squares == 0 or total < rules.minsplit or depth >= rules.max_depth:
                continue
            least = max(rules.minbucket, math.ceil(_MIN_SHARE * total))
            first = second = (0.0, -1)
            size, whole = 0, False
            for tried in range(rules.mtry):
                j = deal(features, tried, p, state)
                x = columns[j]
                if plain:
                    strength = _association(x, target, weights, rows, start, end, total)
                else:
                    if marks.gappy[j] or not whole:
                        size, total, squares = _focus(
                            forest, spare, x, target, weights, rows, start, end, marks.seen
                        )
                    whole = not marks.gappy[j]
                    strength = _evidence(
                        x, marks.factor[j], target, weights, marks, size, total, squares
                    )
                first, second = _ranked(first, second, (strength, j))
            for j in (first[1], second[1]):
                if j < 0:
                    break
                x, factor = columns[j], marks.factor[j]
                size, total, _ = _focus(
                    forest, spare, x, target, weights, rows, start, end, marks.seen
                )
                if factor:
                    factors.tabulate(x, target, weights, marks.seen, size, marks.table)
                    cut = factors.best_set(marks.table, target, total, least, marks.left)
                else:
                    sort_rows(ordering, j, marks.seen, 0, size, line)
                    cut = _best_cut(x, target, weights, line, size, total, least)
                if cut:
                    threshold = float(cut) if factor else x[line[cut - 1]]
                    if factor or marks.gappy[j]:
                        cut = _send(x, threshold, factor, rows, start, end, line, state)
                    copy_rows(line, 0, rows, start, end - start)
                    forest.feature[node], forest.threshold[node] = j, threshold
                    forest.left[node], forest.right[node] = count, count + 1
                    push(stack, top, root + count + 1, start + cut, end, depth + 1)
                    push(stack, top + 1, root + count, start, start + cut, depth + 1)
                    top, count = top + 2, count + 2
                    break
        forest.start[tree + 1] = root + count
