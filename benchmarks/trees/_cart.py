"""Compiled CART with exact splits, following scikit-learn's rules.

When many features are tried per split, every column's sorted rows are partitioned down the tree.
When few are, or the node is small, only the columns tried are put in order; and in a small node,
only those that pass a screen.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array

from ._compiled import deal, inline, kernel, u, undeal
from ._forest import Forest
from ._lines import ORDERS, fill, first, partition, room
from ._nodes import Target, copy_rows, inbag_rows, lone_leaf, open_leaf, push
from ._ordering import Ordering, shuffle_ties, sort_rows
from ._scans import Columns, apart, scan_gini, scan_variance, tiny_ceiling
from ._screen import MOST_WEIGHT, SLACK, Screen, estimate

_TINY = 6
_MARGIN = 1e-12  # a gain must beat the best by more than rounding, so the first of a tie wins


class Rules(NamedTuple):
    max_features: int
    max_depth: int
    min_split: int
    min_leaf: int
    partitioned: bool
    screened: int  # the most rows in a node whose columns are screened first


class Scratch(NamedTuple):
    rows: Array  # the in-bag rows, grouped by node
    lines: Array  # a line for sorting; then, if they are partitioned, those of the nodes
    orders: Array
    features: Array
    side: Array
    stack: Array
    screen: Screen


def make_scratch(n: int, p: int, rules: Rules, screen: Screen) -> Scratch:
    return Scratch(
        np.empty(n + 1, np.uint32),
        np.empty(room(n, p) if rules.partitioned else n + 1, np.uint32),
        ORDERS,
        np.arange(p),
        np.empty(n, np.uint8),
        np.empty((n + 2, 4), np.int64),
        screen,
    )


@inline
def _ceiling(
    target: Target, weights: Array, rows: Array, start: int, end: int, total: float, squares: float
) -> float:
    if target.n_classes > 2:
        ceiling = 1.0
        for k in range(target.n_classes):
            ceiling -= (target.totals[k] / total) ** 2
        return ceiling
    if 2 < end - start <= _TINY and target.n_classes == 0:
        return tiny_ceiling(target, weights, rows, start, end, total)
    return squares / total


@inline
def _best_split(
    columns: Columns, ordering: Ordering, target: Target, weights: Array, rules: Rules,
    scratch: Scratch, start: int, end: int, depth: int, total: float, squares: float,
    state: Array,
) -> tuple[int, int, float, int]:  # fmt: skip
    """The feature, the rows sent left (0 for no split), the gain, and the feature last sorted."""
    size, lines, features = end - start, scratch.lines, scratch.features
    ceiling = _ceiling(target, weights, scratch.rows, start, end, total, squares)
    margin, p, floor = _MARGIN * ceiling, len(features), -1.0
    if 2 < size <= rules.screened and total <= MOST_WEIGHT:
        floor = -2 * SLACK + estimate(
            scratch.screen, scratch.rows[start:end], target.residual, weights, total, squares,
            features, rules.max_features, state,
        )  # fmt: skip
    while True:
        bar, best, best_cut, varied, tried, last = -1.0, -1, 0, False, 0, -1
        # Constant features use up tries, but the search goes on until it has met one that varies.
        while tried < p and bar < ceiling and not (varied and tried >= rules.max_features):
            j = deal(features, tried, p, state)
            tried += 1
            if floor > 0 and scratch.screen.gains[u(j)] < floor:
                continue
            at = 0
            if _in_lines(rules, size):
                at = first(len(weights), p, start, depth) + j * size
            else:
                sort_rows(ordering, j, scratch.rows, start, end, lines)
                last = j
            if not apart(columns, j, lines[u(at)], lines[u(at + size - 1)]):
                continue
            varied = True
            if target.n_classes > 2:
                bar, cut = scan_gini(
                    columns, j, lines, at, size, rules.min_leaf, target, weights, total, bar, margin
                )
            else:
                bar, cut = scan_variance(
                    columns, j, lines, at, size, rules.min_leaf, target, total, bar, margin
                )
            if cut:
                best, best_cut = j, cut
        if floor <= 0 or (bar >= (floor + SLACK) * squares / total and tried <= rules.max_features):
            break
        undeal(features, tried, p, state)  # The screen's best cut was not allowed. Try them all.
        floor = -1.0
    scale = 2 * total if target.n_classes == 2 else total  # binary Gini is twice the variance
    return best, best_cut, max(bar - margin, 0.0) * scale, last


@inline
def _in_lines(rules: Rules, size: int) -> bool:
    return rules.partitioned and size > max(_TINY, rules.screened)


@inline
def _partition_lines(scratch: Scratch, start: int, middle: int, end: int, depth: int) -> None:
    side, n, p = scratch.side, len(scratch.side), len(scratch.features)
    for i in range(start, end):
        side[scratch.rows[u(i)]] = i >= middle
    left, right = first(n, p, start, depth + 1), first(n, p, middle, depth + 1)
    source, count = first(n, p, start, depth), p * (end - start)
    partition(scratch.lines, scratch.orders, side, source, count, left, right)


@inline
def _threshold(columns: Columns, ordering: Ordering, j: int, low: int, high: int) -> float:
    if columns.shuffled[j]:
        return float(ordering.position[j, low] / 2 + ordering.position[j, high] / 2)
    return float(np.float64(columns.values[j, low]) / 2 + np.float64(columns.values[j, high]) / 2)


@inline
def _split_pair(
    forest: Forest, node: int, count: int, root: int, columns: Columns, ordering: Ordering,
    target: Target, weights: Array, features: Array, a: int, b: int, squares: float, state: Array,
) -> int:  # fmt: skip
    """A third of all splits part two rows, and any feature that can is as good as another."""
    for tried in range(len(features)):
        j = deal(features, tried, len(features), state)
        low, high = (a, b) if ordering.position[u(j), a] < ordering.position[u(j), b] else (b, a)
        if apart(columns, j, low, high):
            forest.feature[node], forest.gain[node] = j, squares * max(target.n_classes, 1)
            forest.threshold[node] = _threshold(columns, ordering, j, low, high)
            forest.left[node], forest.right[node] = count, count + 1
            lone_leaf(forest, root + count, target, weights, low)
            lone_leaf(forest, root + count + 1, target, weights, high)
            return 2
    return 0


@inline
def _grow_tree(
    forest: Forest, tree: int, columns: Columns, ordering: Ordering, target: Target,
    rules: Rules, scratch: Scratch, state: Array,
) -> int:  # fmt: skip
    weights, root = forest.inbag[tree], forest.start[tree]
    rows, lines, stack = scratch.rows, scratch.lines, scratch.stack
    size = inbag_rows(weights, rows)
    if _in_lines(rules, size):
        fill(lines, ordering.order, weights, scratch.side)
    push(stack, 0, root, 0, size, 0)
    top = count = 1
    while top:
        top -= 1
        node, start, end, depth = stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3]
        if end - start == 1 and target.n_classes <= 2:
            lone_leaf(forest, node, target, weights, rows[start])
            continue
        squares = open_leaf(forest, node, target, weights, rows, start, end)
        if squares == 0 or end - start < rules.min_split or depth >= rules.max_depth:
            continue
        if end - start == 2 and target.n_classes <= 2:
            count += _split_pair(
                forest, node, count, root, columns, ordering, target, weights, scratch.features,
                rows[start], rows[start + 1], squares, state,
            )  # fmt: skip
            continue
        j, cut, gain, last = _best_split(
            columns, ordering, target, weights, rules, scratch, start, end, depth,
            forest.weight[node], squares, state,
        )  # fmt: skip
        if cut == 0:
            continue
        middle = start + cut
        if _in_lines(rules, end - start):
            at = first(len(weights), len(scratch.features), start, depth) + j * (end - start)
            copy_rows(lines, at, rows, start, end - start)
            larger = max(cut, end - middle)
            if _in_lines(rules, larger) and larger >= rules.min_split:
                _partition_lines(scratch, start, middle, end, depth)
        else:
            if j != last:
                sort_rows(ordering, j, rows, start, end, lines)
            copy_rows(lines, 0, rows, start, end - start)
        forest.feature[node], forest.gain[node] = j, gain
        forest.threshold[node] = _threshold(columns, ordering, j, rows[middle - 1], rows[middle])
        forest.left[node], forest.right[node] = count, count + 1
        push(stack, top, root + count + 1, middle, end, depth + 1)
        push(stack, top + 1, root + count, start, middle, depth + 1)
        top += 2
        count += 2
    return count


@kernel
def grow_trees(
    forest: Forest, columns: Columns, ordering: Ordering, target: Target,
    rules: Rules, scratch: Scratch, state: Array,
) -> None:  # fmt: skip
    """Fill `forest` with one tree for each row of its in-bag weights."""
    for tree in range(len(forest.inbag)):
        shuffle_ties(ordering, columns.tied, columns.first, state)
        count = _grow_tree(forest, tree, columns, ordering, target, rules, scratch, state)
        forest.start[tree + 1] = forest.start[tree] + count
