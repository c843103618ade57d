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
from ._lines import ORDERS, fill_root, lines_start, partition, room
from ._nodes import Target, copy_rows, inbag_rows, lone_leaf, open_leaf, push
from ._ordering import Ordering, shuffle_ties, sort_rows
from ._scans import Columns, apart, scan_gini, scan_variance, tiny_ceiling
from ._screen import MOST_WEIGHT, SLACK, Screen, estimate

_TINY = 6  # rows. So few are quicker sorted than partitioned, and often have a perfect split.
_MARGIN = 1e-12  # a gain must beat the best by more than rounding, so the first of a tie wins


class Rules(NamedTuple):
    max_features: int
    max_depth: int
    min_split: int
    min_leaf: int
    partitioned: bool  # whether every column's sorted rows are carried down the tree
    screened: int  # the most rows in a node whose columns are screened first


class Scratch(NamedTuple):
    rows: Array  # the in-bag rows, grouped by node
    lines: Array  # a line for sorting; then, if they are partitioned, those of the nodes
    orders: Array  # `ORDERS`
    features: Array  # all the columns, from which each node deals those that it tries
    side: Array  # (n,) 1 for a row that goes right
    stack: Array  # the nodes that are still to be grown
    screen: Screen


def make_scratch(n: int, p: int, rules: Rules, screen: Screen) -> Scratch:
    return Scratch(
        rows=np.empty(n + 1, np.uint32),
        lines=np.empty(room(n, p) if rules.partitioned else n + 1, np.uint32),
        orders=ORDERS,
        features=np.arange(p),
        side=np.empty(n, np.uint8),
        stack=np.empty((n + 2, 4), np.int64),
        screen=screen,
    )


@inline
def _ceiling(
    target: Target, weights: Array, rows: Array, start: int, end: int, total: float, squares: float
) -> float:
    """The most that any split can gain, per unit of the node's weight `total`."""
    if target.n_classes > 2:
        gini = 1.0
        for k in range(target.n_classes):
            gini -= (target.totals[k] / total) ** 2
        return gini
    if 2 < end - start <= _TINY and target.n_classes == 0:
        return tiny_ceiling(target, weights, rows, start, end, total)
    return squares / total


@inline
def _best_split(
    columns: Columns,
    ordering: Ordering,
    target: Target,
    weights: Array,
    rules: Rules,
    scratch: Scratch,
    start: int,
    end: int,
    depth: int,
    total: float,
    squares: float,
    state: Array,
) -> tuple[int, int, float, int]:
    """The feature, the rows sent left (0 for no split), the gain, and the feature last sorted.

    `total` is the node's weight, and `squares` its sum of squares.
    """
    size = end - start
    lines = scratch.lines
    features = scratch.features
    p = len(features)
    ceiling = _ceiling(target, weights, scratch.rows, start, end, total, squares)
    margin = _MARGIN * ceiling
    floor = -1.0  # A column whose estimated gain is below this is skipped.
    if 2 < size <= rules.screened and total <= MOST_WEIGHT:
        best_estimate = estimate(
            scratch.screen,
            scratch.rows[start:end],
            target.residual,
            weights,
            total,
            squares,
            features,
            rules.max_features,
            state,
        )
        floor = best_estimate - 2 * SLACK
    while True:  # once with the screen, and if that misled, once without
        bar = -1.0  # the gain to beat, per unit of weight
        best_feature = -1
        best_cut = 0
        last_sorted = -1
        tried = 0
        varied = False
        # Constant features use up tries, but the search goes on until it has met one that varies.
        while tried < p and bar < ceiling and not (varied and tried >= rules.max_features):
            j = deal(features, tried, p, state)
            tried += 1
            if floor > 0 and scratch.screen.gains[u(j)] < floor:
                continue
            at = 0  # where the column's sorted rows begin in `lines`
            if _in_lines(rules, size):
                at = lines_start(len(weights), p, start, depth) + j * size
            else:
                sort_rows(ordering, j, scratch.rows, start, end, lines)
                last_sorted = j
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
                best_feature = j
                best_cut = cut
        if floor <= 0:
            break
        beats_the_skipped = bar >= (floor + SLACK) * squares / total
        if beats_the_skipped and tried <= rules.max_features:
            break
        undeal(features, tried, p, state)  # The screen's best cut was not allowed. Try them all.
        floor = -1.0
    scale = 2 * total if target.n_classes == 2 else total  # binary Gini is twice the variance
    return best_feature, best_cut, max(bar - margin, 0.0) * scale, last_sorted


@inline
def _in_lines(rules: Rules, size: int) -> bool:
    """Whether a node of so many rows has them sorted by every column already."""
    return rules.partitioned and size > max(_TINY, rules.screened)


@inline
def _partition_lines(scratch: Scratch, start: int, middle: int, end: int, depth: int) -> None:
    """Hand a node's lines down to its children, whose rows meet at `middle`."""
    side = scratch.side
    n = len(side)
    p = len(scratch.features)
    for i in range(start, end):
        side[scratch.rows[u(i)]] = i >= middle
    source = lines_start(n, p, start, depth)
    left = lines_start(n, p, start, depth + 1)
    right = lines_start(n, p, middle, depth + 1)
    partition(scratch.lines, scratch.orders, side, source, p * (end - start), left, right)


@inline
def _threshold(columns: Columns, ordering: Ordering, j: int, low: int, high: int) -> float:
    """Halfway between the rows `low` and `high` in column j."""
    if columns.shuffled[j]:
        return float(ordering.position[j, low] / 2 + ordering.position[j, high] / 2)
    return float(np.float64(columns.values[j, low]) / 2 + np.float64(columns.values[j, high]) / 2)


@inline
def _split_pair(
    forest: Forest,
    node: int,
    n_nodes: int,
    root: int,
    columns: Columns,
    ordering: Ordering,
    target: Target,
    weights: Array,
    features: Array,
    row: int,
    other: int,
    squares: float,
    state: Array,
) -> int:
    """Split a node of two rows, and return the number of new nodes.

    A third of all splits are such, and any feature that parts the rows is as good as another.
    """
    for tried in range(len(features)):
        j = deal(features, tried, len(features), state)
        in_order = ordering.position[u(j), row] < ordering.position[u(j), other]
        low = row if in_order else other
        high = other if in_order else row
        if apart(columns, j, low, high):
            forest.feature[node] = j
            forest.gain[node] = squares * max(target.n_classes, 1)
            forest.threshold[node] = _threshold(columns, ordering, j, low, high)
            forest.left[node] = n_nodes
            forest.right[node] = n_nodes + 1
            lone_leaf(forest, root + n_nodes, target, weights, low)
            lone_leaf(forest, root + n_nodes + 1, target, weights, high)
            return 2
    return 0


@inline
def _grow_tree(
    forest: Forest,
    tree: int,
    columns: Columns,
    ordering: Ordering,
    target: Target,
    rules: Rules,
    scratch: Scratch,
    state: Array,
) -> int:
    """Grow one tree, depth first, and return the number of its nodes."""
    weights = forest.inbag[tree]
    root = forest.start[tree]
    rows = scratch.rows
    lines = scratch.lines
    stack = scratch.stack
    n_inbag = inbag_rows(weights, rows)
    if _in_lines(rules, n_inbag):
        fill_root(lines, ordering.order, weights, scratch.side)
    push(stack, 0, root, 0, n_inbag, 0)
    top = 1
    n_nodes = 1
    while top:
        top -= 1
        node = stack[top, 0]
        start = stack[top, 1]
        end = stack[top, 2]
        depth = stack[top, 3]
        size = end - start
        if size == 1 and target.n_classes <= 2:
            lone_leaf(forest, node, target, weights, rows[start])
            continue
        squares = open_leaf(forest, node, target, weights, rows, start, end)
        if squares == 0 or size < rules.min_split or depth >= rules.max_depth:
            continue
        if size == 2 and target.n_classes <= 2:
            n_nodes += _split_pair(
                forest,
                node,
                n_nodes,
                root,
                columns,
                ordering,
                target,
                weights,
                scratch.features,
                rows[start],
                rows[start + 1],
                squares,
                state,
            )
            continue
        j, cut, gain, last_sorted = _best_split(
            columns,
            ordering,
            target,
            weights,
            rules,
            scratch,
            start,
            end,
            depth,
            forest.weight[node],
            squares,
            state,
        )
        if cut == 0:
            continue

        # Put the node's rows in column j's order, so that each child's are together.
        middle = start + cut
        if _in_lines(rules, size):
            at = lines_start(len(weights), len(scratch.features), start, depth) + j * size
            copy_rows(lines, at, rows, start, size)
            larger_child = max(cut, end - middle)
            if _in_lines(rules, larger_child) and larger_child >= rules.min_split:
                _partition_lines(scratch, start, middle, end, depth)
        else:
            if j != last_sorted:
                sort_rows(ordering, j, rows, start, end, lines)
            copy_rows(lines, 0, rows, start, size)

        forest.feature[node] = j
        forest.gain[node] = gain
        forest.threshold[node] = _threshold(columns, ordering, j, rows[middle - 1], rows[middle])
        forest.left[node] = n_nodes
        forest.right[node] = n_nodes + 1
        push(stack, top, root + n_nodes + 1, middle, end, depth + 1)
        push(stack, top + 1, root + n_nodes, start, middle, depth + 1)
        top += 2
        n_nodes += 2
    return n_nodes


@kernel
def grow_trees(
    forest: Forest,
    columns: Columns,
    ordering: Ordering,
    target: Target,
    rules: Rules,
    scratch: Scratch,
    state: Array,
) -> None:
    """Fill `forest` with one tree for each row of its in-bag weights."""
    for tree in range(len(forest.inbag)):
        shuffle_ties(ordering, columns.tied, columns.run_starts, state)
        n_nodes = _grow_tree(forest, tree, columns, ordering, target, rules, scratch, state)
        forest.start[tree + 1] = forest.start[tree] + n_nodes
