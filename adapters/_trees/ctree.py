"""Compiled conditional inference trees (Hothorn, Hornik and Zeileis 2006), as in partykit.

Every predictor enters as one number, so all tests in a node have the same degrees of freedom and
the smallest p-value belongs to the largest quadratic statistic.
"""

import math
from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array

from .compiled import deal, inline, kernel, u
from .forest import Forest
from .nodes import Target, copy_rows, inbag_rows, open_leaf, push
from .ordering import Ordering, sort_rows

_MIN_SHARE = 0.01  # partykit's minprob
_ROUNDING = 1e-12


class Rules(NamedTuple):
    mtry: int
    max_depth: int
    minsplit: int
    minbucket: int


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


@inline
def _two_strongest(
    columns: Array, features: Array, mtry: int, target: Target, weights: Array,
    rows: Array, start: int, end: int, total: float, state: Array,
) -> tuple[int, int]:  # fmt: skip
    """partykit tries the runner-up when the strongest has no valid cut. Later columns win ties."""
    first = second = (0.0, -1)
    for tried in range(mtry):
        j = deal(features, tried, len(features), state)
        candidate = (_association(columns[j], target, weights, rows, start, end, total), j)
        if candidate[0] > 0 and candidate > first:
            first, second = candidate, first
        elif candidate[0] > 0 and candidate > second:
            second = candidate
    return first[1], second[1]


@kernel
def grow_trees(
    forest: Forest, columns: Array, ordering: Ordering, target: Target, rules: Rules, state: Array
) -> None:
    """Fill `forest` with one tree for each row of its in-bag weights. Gains are left at 0."""
    p, n = columns.shape
    features, stack = np.arange(p), np.empty((n + 2, 4), np.int64)
    rows, line = np.empty(n + 1, np.uint32), np.empty(n, np.uint32)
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
            for j in _two_strongest(
                columns, features, rules.mtry, target, weights, rows, start, end, total, state
            ):
                if j < 0:
                    break
                sort_rows(ordering, j, rows, start, end, line)
                cut = _best_cut(columns[j], target, weights, line, end - start, total, least)
                if cut:
                    copy_rows(line, 0, rows, start, end - start)
                    forest.feature[node], forest.threshold[node] = j, columns[j, line[cut - 1]]
                    forest.left[node], forest.right[node] = count, count + 1
                    push(stack, top, root + count + 1, start + cut, end, depth + 1)
                    push(stack, top + 1, root + count, start, start + cut, depth + 1)
                    top, count = top + 2, count + 2
                    break
        forest.start[tree + 1] = root + count
