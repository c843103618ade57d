"""Compiled CART with exact splits, following scikit-learn's rules.

When many features are tried per split, every column's sorted rows are partitioned down the tree.
When few are, or the node is tiny, only the columns tried are put in order.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array

from .compiled import deal, inline, kernel, u
from .forest import Forest
from .nodes import Target, copy_rows, inbag_rows, open_leaf, push
from .ordering import Ordering, shuffle_ties, sort_rows

_TINY = 6
_CLOSE = np.float32(1e-7)  # scikit-learn treats values this close as tied
_MARGIN = 1e-12  # a gain must beat the best by more than rounding, so the first of a tie wins


class Rules(NamedTuple):
    max_features: int
    max_depth: int
    min_split: int
    min_leaf: int
    partitioned: bool


class Columns(NamedTuple):
    values: Array  # (p, n) float32
    shuffled: Array  # (p,) ties are broken at random, and thresholds are sorted positions
    tied: Array  # the shuffled columns that have ties
    first: Array  # for each of those, where each run of ties begins


class Scratch(NamedTuple):
    rows: Array  # the in-bag rows, grouped by node
    lines: Array  # a line for sorting, then two per column: one for even depths, one for odd
    features: Array
    side: Array
    stack: Array


def make_scratch(n: int, p: int, rules: Rules) -> Scratch:
    lines = 1 + 2 * p if rules.partitioned else 1
    return Scratch(
        np.empty(n + 1, np.uint32),
        np.empty(lines * (n + 1), np.uint32),
        np.arange(p),
        np.empty(n, np.uint8),
        np.empty((n + 2, 4), np.int64),
    )


@inline
def _apart(columns: Columns, j: int, low: int, high: int) -> bool:
    values = columns.values
    return bool(columns.shuffled[u(j)] or values[u(j), high] > values[u(j), low] + _CLOSE)


@inline
def _scan_variance(
    columns: Columns, j: int, line: Array, at: int, size: int, min_leaf: int,
    target: Target, weights: Array, total: float, bar: float, margin: float,
) -> tuple[float, int]:  # fmt: skip
    """The best cut that clears `bar`. Its gain is total * sum^2 / (left * right)."""
    residual = target.residual
    left = running = 0.0
    cut = 0
    for i in range(size - min_leaf):
        row = line[u(at + i)]
        left += weights[row]
        running += residual[row]
        spread = left * (total - left)
        if running * running > bar * spread:  # noqa: SIM102 (the outer test is the hot one)
            if i + 1 >= min_leaf and _apart(columns, j, row, line[u(at + i + 1)]):
                bar, cut = running * running / spread + margin, i + 1
    return bar, cut


@inline
def _scan_gini(
    columns: Columns, j: int, line: Array, at: int, size: int, min_leaf: int,
    target: Target, weights: Array, total: float, bar: float, margin: float,
) -> tuple[float, int]:  # fmt: skip
    """As `_scan_variance`, summed over the class indicators in constant time per row."""
    totals, counts = target.totals, target.partial
    whole = 0.0
    for k in range(len(totals)):
        counts[k] = 0.0
        whole += totals[k] * totals[k]
    left = own = cross = 0.0
    cut = 0
    for i in range(size - min_leaf):
        row = line[u(at + i)]
        k, weight = target.label[row], weights[row]
        own += weight * (2 * counts[k] + weight)
        cross += weight * totals[k]
        counts[k] += weight
        left += weight
        share = left / total
        squares = own - share * (2 * cross - share * whole)
        spread = left * (total - left)
        if squares > bar * spread:  # noqa: SIM102
            if i + 1 >= min_leaf and _apart(columns, j, row, line[u(at + i + 1)]):
                bar, cut = squares / spread + margin, i + 1
    return bar, cut


@inline
def _tiny_ceiling(
    target: Target, weights: Array, rows: Array, start: int, end: int, total: float
) -> float:
    """No feature can beat a cut on the target itself, so a search that equals it may stop."""
    best = 0.0
    for i in range(start, end):
        left = running = 0.0
        count = 0
        for k in range(start, end):
            lower = target.y[rows[u(k)]] <= target.y[rows[u(i)]]
            left += lower * weights[rows[u(k)]]
            running += lower * target.residual[rows[u(k)]]
            count += lower
        if count < end - start:
            best = max(best, running * running / (left * (total - left)))
    return best


@inline
def _line(j: int, depth: int, stride: int) -> int:
    return (1 + 2 * j + (depth & 1)) * stride


@inline
def _best_split(
    columns: Columns, ordering: Ordering, target: Target, weights: Array, rules: Rules,
    scratch: Scratch, start: int, end: int, depth: int, stride: int, total: float, squares: float,
    state: Array,
) -> tuple[int, int, float]:  # fmt: skip
    """The feature, the number of rows sent left (0 for no split) and the gain."""
    size, lines, p = end - start, scratch.lines, len(scratch.features)
    ceiling = squares / total
    if target.n_classes > 2:
        ceiling = 1.0
        for k in range(target.n_classes):
            ceiling -= (target.totals[k] / total) ** 2
    elif 2 < size <= _TINY and target.n_classes == 0:
        ceiling = _tiny_ceiling(target, weights, scratch.rows, start, end, total)
    margin = _MARGIN * ceiling
    bar, best, best_cut, varied = -1.0, -1, 0, False
    for tried in range(p):
        # Constant features use up tries, but the search goes on until it has met one that varies.
        if bar >= ceiling or (varied and tried >= rules.max_features):
            break
        j = deal(scratch.features, tried, p, state)
        at = 0
        if rules.partitioned and size > _TINY:
            at = _line(j, depth, stride) + start
        else:
            sort_rows(ordering, j, scratch.rows, start, end, lines)
        if not _apart(columns, j, lines[u(at)], lines[u(at + size - 1)]):
            continue
        varied = True
        if target.n_classes > 2:
            bar, cut = _scan_gini(
                columns, j, lines, at, size, rules.min_leaf, target, weights, total, bar, margin
            )
        else:
            bar, cut = _scan_variance(
                columns, j, lines, at, size, rules.min_leaf, target, weights, total, bar, margin
            )
        if cut:
            best, best_cut = j, cut
    scale = 2 * total if target.n_classes == 2 else total  # binary Gini is twice the variance
    return best, best_cut, max(bar - margin, 0.0) * scale


@inline
def _fill_lines(ordering: Ordering, weights: Array, scratch: Scratch, stride: int) -> None:
    order, lines, side = ordering.order, scratch.lines, scratch.side
    for row in range(len(weights)):
        side[row] = weights[row] > 0
    for j in range(len(order)):
        at = u(_line(j, 0, stride))
        for i in range(order.shape[1]):
            lines[at] = order[j, i]
            at += u(side[order[j, i]])


@inline
def _partition_lines(
    scratch: Scratch, start: int, middle: int, end: int, depth: int, stride: int
) -> None:
    lines, side = scratch.lines, scratch.side
    for i in range(start, end):
        side[scratch.rows[u(i)]] = i >= middle
    for j in range(len(scratch.features)):
        source, out = _line(j, depth, stride), _line(j, depth + 1, stride)
        left, right = u(out + start), u(out + middle)
        for i in range(source + start, source + end):
            row = lines[u(i)]
            goes_right = u(side[row])
            lines[left + ((right - left) & (u(0) - goes_right))] = row
            right += goes_right
            left += u(1) - goes_right


@inline
def _threshold(columns: Columns, ordering: Ordering, j: int, low: int, high: int) -> float:
    if columns.shuffled[j]:
        return float(ordering.position[j, low] / 2 + ordering.position[j, high] / 2)
    return float(np.float64(columns.values[j, low]) / 2 + np.float64(columns.values[j, high]) / 2)


@inline
def _grow_tree(
    forest: Forest, tree: int, columns: Columns, ordering: Ordering, target: Target,
    rules: Rules, scratch: Scratch, state: Array,
) -> int:  # fmt: skip
    weights, root = forest.inbag[tree], forest.start[tree]
    rows, lines, stack = scratch.rows, scratch.lines, scratch.stack
    size = inbag_rows(weights, rows)
    stride = size + 1
    if rules.partitioned:
        _fill_lines(ordering, weights, scratch, stride)
    push(stack, 0, root, 0, size, 0)
    top = count = 1
    while top:
        top -= 1
        node, start, end, depth = stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3]
        squares = open_leaf(forest, node, target, weights, rows, start, end)
        if squares == 0 or end - start < rules.min_split or depth >= rules.max_depth:
            continue
        j, cut, gain = _best_split(
            columns, ordering, target, weights, rules, scratch, start, end, depth, stride,
            forest.weight[node], squares, state,
        )  # fmt: skip
        if cut == 0:
            continue
        middle = start + cut
        if rules.partitioned and end - start > _TINY:
            copy_rows(lines, _line(j, depth, stride) + start, rows, start, end - start)
            if max(cut, end - middle) >= max(_TINY + 1, rules.min_split):
                _partition_lines(scratch, start, middle, end, depth, stride)
        else:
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
