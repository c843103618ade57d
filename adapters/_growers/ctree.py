"""Compiled conditional inference trees (Hothorn, Hornik and Zeileis 2006), as in partykit.

Where every predictor is one number and has no gaps, all tests in a node have the same degrees of
freedom, and the smallest p-value belongs to the largest quadratic statistic. Otherwise each column
is tested, and cut, on the rows that have it.

A node's rows are rows[start:end], and `total` is their weight.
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
_ROUNDING = 1e-12  # A later cut must beat the best by this share, so the first of a tie wins.


class Rules(NamedTuple):
    """When and how a node is split, under partykit's names."""

    mtry: int  # columns that are tested at a node
    max_depth: int
    minsplit: int  # the least weight of a node that is split
    minbucket: int  # the least weight of a leaf


class Marks(NamedTuple):
    """Which columns are factors or have gaps, and room to work on them."""

    is_factor: Array  # (p,)
    has_gaps: Array  # (p,) whether it holds NaN
    observed: Array  # scratch: the node's rows that have a column
    table: Array  # scratch: (levels, 1 + outputs), for `factors.tabulate`
    left: Array  # scratch: one line of that


def make_marks(columns: Array, is_factor: Array, outputs: int) -> Marks:
    """The marks of `columns`, shape (p, n)."""
    most_levels = 1 + int(np.nan_to_num(columns[is_factor]).max(initial=0))
    return Marks(
        is_factor=is_factor,
        has_gaps=np.asarray(np.isnan(columns).any(axis=1)),
        observed=np.empty(columns.shape[1], np.uint32),
        table=np.zeros((most_levels, 1 + outputs)),
        left=np.zeros(1 + outputs),
    )


@inline
def _association(
    x: Array, target: Target, weights: Array, rows: Array, start: int, end: int, total: float
) -> float:
    """The quadratic statistic for x and the target, up to a factor shared by the node.

    For a quantity or two classes it is Sxy^2 / Sxx, in centred sums of products. For more classes
    it is the share of Sxx that lies between them.
    """
    origin = x[rows[start]]  # Sums of differences survive a huge offset in x.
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
    x: Array, target: Target, weights: Array, line: Array, size: int, total: float, min_weight: int
) -> int:
    """How many sorted rows go left under the largest two-sample statistic; 0 for no split.

    `line` has the `size` rows in the order of x. The statistic is `numerator / spread`, and it is
    compared without dividing.
    """
    target.partial[:] = 0.0
    weight_left = 0.0
    running = 0.0
    best_statistic = 0.0
    n_left = 0
    for i in range(size - 1):
        row = line[i]
        weight_left += weights[row]
        if target.n_classes <= 2:
            running += target.residual[row]
            numerator = running * running
        else:  # Pearson's chi-square. `running` sums each class's left weight^2 over its total.
            k = target.label[row]
            running += weights[row] * (2 * target.partial[k] + weights[row]) / target.totals[k]
            target.partial[k] += weights[row]
            numerator = running - weight_left * weight_left / total
        weight_right = total - weight_left
        spread = weight_left * weight_right
        allowed = min(weight_left, weight_right) >= min_weight and x[line[i + 1]] > x[row]
        if allowed and numerator > best_statistic * spread:
            best_statistic = numerator / spread * (1 + _ROUNDING)
            n_left = i + 1
    return n_left


@kernel
def _gather_observed(
    forest: Forest,
    spare_node: int,
    x: Array,
    target: Target,
    weights: Array,
    rows: Array,
    start: int,
    end: int,
    observed: Array,
) -> tuple[int, float, float]:
    """Put the node's rows that have x in `observed`, and centre the target on them.

    Returns their number, their weight and their sum of squares. `open_leaf` does the centring, and
    is given an unused node to write to.
    """
    size = 0
    for i in range(start, end):
        observed[u(size)] = rows[u(i)]
        size += not math.isnan(x[rows[u(i)]])
    if not size:
        return 0, 0.0, 0.0
    squares = open_leaf(forest, spare_node, target, weights, observed, 0, size)
    return size, forest.weight[spare_node], squares


@kernel
def _evidence(
    x: Array,
    is_factor: bool,
    target: Target,
    weights: Array,
    marks: Marks,
    size: int,
    total: float,
    squares: float,
) -> float:
    """Minus log p of the quadratic test, on the rows that `_gather_observed` last gathered."""
    if squares == 0:
        return 0.0
    if is_factor:
        factors.tabulate(x, target, weights, marks.observed, size, marks.table)
        explained = 0.0
        n_levels = 0
        for line in marks.table:
            if line[0] > 0:
                explained += factors.between(line, target, total)
                n_levels += 1
        freedom = n_levels - 1
    else:
        explained = _association(x, target, weights, marks.observed, 0, size, total)
        freedom = 1
    if target.n_classes <= 2:
        explained /= squares
    else:
        freedom *= int(np.count_nonzero(target.totals)) - 1
    return factors.surprise((total - 1) * explained, freedom) if freedom > 0 else 0.0


@inline
def _top_two(
    first: tuple[float, int], second: tuple[float, int], candidate: tuple[float, int]
) -> tuple[tuple[float, int], tuple[float, int]]:
    """The best two of three pairs (strength, column). Later columns win ties."""
    if candidate[0] > 0 and candidate > first:
        return candidate, first
    if candidate[0] > 0 and candidate > second:
        return first, candidate
    return first, second


@inline
def _partition(
    x: Array,
    threshold: float,
    is_factor: bool,
    rows: Array,
    start: int,
    end: int,
    line: Array,
    state: Array,
) -> int:
    """Fill `line` with the node's rows, those that go left first, and return their number."""
    n_observed = 0
    n_observed_left = 0
    for i in range(start, end):
        value = x[rows[u(i)]]
        if not math.isnan(value):
            n_observed_left += factors.goes_left(value, threshold, is_factor, 0, state)
            n_observed += 1
    left_share = n_observed_left / n_observed

    n_left = 0
    first_right = end - start
    for i in range(start, end):
        row = rows[u(i)]
        if factors.goes_left(x[row], threshold, is_factor, left_share, state):
            line[n_left] = row
            n_left += 1
        else:
            first_right -= 1
            line[first_right] = row
    return n_left


@kernel
def grow_trees(
    forest: Forest,
    columns: Array,
    ordering: Ordering,
    target: Target,
    rules: Rules,
    marks: Marks,
    state: Array,
) -> None:
    """Fill `forest` with one tree for each row of its in-bag weights. Gains are left at 0."""
    p, n = columns.shape
    features = np.arange(p)
    stack = np.empty((n + 2, 4), np.int64)
    rows = np.empty(n + 1, np.uint32)
    line = np.empty(n, np.uint32)
    only_numbers = not (marks.is_factor.any() or marks.has_gaps.any())
    spare_node = len(forest.feature) - 1
    for tree in range(len(forest.inbag)):
        weights = forest.inbag[tree]
        root = forest.start[tree]
        push(stack, 0, root, 0, inbag_rows(weights, rows), 0)
        top = 1
        n_nodes = 1
        while top:
            top -= 1
            node = stack[top, 0]
            start = stack[top, 1]
            end = stack[top, 2]
            depth = stack[top, 3]
            squares = open_leaf(forest, node, target, weights, rows, start, end)
            total = forest.weight[node]
            if squares == 0 or total < rules.minsplit or depth >= rules.max_depth:
                continue
            min_weight = max(rules.minbucket, math.ceil(_MIN_SHARE * total))

            # Step 1: test `mtry` random columns for association with the target.
            first = second = (0.0, -1)
            size = 0
            all_gathered = False  # Columns without gaps share one gathering of the rows.
            for n_tried in range(rules.mtry):
                j = deal(features, n_tried, p, state)
                x = columns[j]
                if only_numbers:
                    strength = _association(x, target, weights, rows, start, end, total)
                else:
                    if marks.has_gaps[j] or not all_gathered:
                        size, total, squares = _gather_observed(
                            forest, spare_node, x, target, weights, rows, start, end, marks.observed
                        )
                    all_gathered = not marks.has_gaps[j]
                    strength = _evidence(
                        x, marks.is_factor[j], target, weights, marks, size, total, squares
                    )
                first, second = _top_two(first, second, (strength, j))

            # Step 2: cut the strongest. As in partykit, the runner-up is tried if that fails.
            for j in (first[1], second[1]):
                if j < 0:
                    break
                x = columns[j]
                is_factor = marks.is_factor[j]
                n_left = 0
                size, total, _ = _gather_observed(
                    forest, spare_node, x, target, weights, rows, start, end, marks.observed
                )
                if is_factor:
                    factors.tabulate(x, target, weights, marks.observed, size, marks.table)
                    left_levels = factors.best_set(
                        marks.table, target, total, min_weight, marks.left
                    )
                    if not left_levels:
                        continue
                    threshold = float(left_levels)
                else:
                    sort_rows(ordering, j, marks.observed, 0, size, line)
                    n_left = _best_cut(x, target, weights, line, size, total, min_weight)
                    if not n_left:
                        continue
                    threshold = x[line[n_left - 1]]
                if is_factor or marks.has_gaps[j]:  # Otherwise `line` has all the rows, in order.
                    n_left = _partition(x, threshold, is_factor, rows, start, end, line, state)
                copy_rows(line, 0, rows, start, end - start)

                forest.feature[node] = j
                forest.threshold[node] = threshold
                forest.left[node] = n_nodes
                forest.right[node] = n_nodes + 1
                push(stack, top, root + n_nodes + 1, start + n_left, end, depth + 1)
                push(stack, top + 1, root + n_nodes, start, start + n_left, depth + 1)
                top += 2
                n_nodes += 2
                break
        forest.start[tree + 1] = root + n_nodes
