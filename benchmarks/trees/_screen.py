"""A quick estimate of each column's best gain in a small node, sixteen columns at a time.

It needs no order: the left side of a cut is summed by comparing every two rows, with no branch.
Only the columns that come close to the best are then sorted and scanned exactly.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array

from ._compiled import deal, inline, kernel, u, undeal
from ._lanes import LANES, add_below, add_one, best_gain, load, store, zeros

MOST_ROWS = 96  # in a screened node, as the cost grows as their square
# A row is packed in 32 bits: its rounded residual above its weight. One addition then sums both.
_WEIGHT_BITS = 10
MOST_WEIGHT = 2**_WEIGHT_BITS - 1  # of a screened node
_HEADROOM = 0.99  # of the residuals' bits, so that rounding cannot overflow them
_FEW_CUTS = 7  # Columns with no more share vectors, which are then scanned level by level.
SLACK = 2e-3  # of the node's variance; above what the rounding can cost at these limits


class Screen(NamedTuple):
    levels: Array  # (n, p rounded up to whole vectors) int32, equal where values are tied
    column: Array  # (p rounded up) of each lane; columns with few levels share vectors
    lane: Array  # (p,) of each column
    highest: Array  # the top level in each vector
    keys: Array  # scratch: the levels of one node's rows in the columns tried
    packed: Array  # scratch: those rows' residuals and weights
    lane_gains: Array  # scratch: one vector of gains, in the packed units
    gains: Array  # (p + 1,) the estimates, as shares of the node's variance; unused lanes' last


def make_screen(order: Array, values: Array, wanted: bool) -> Screen:
    """The screen of `values`, shape (p, n), sorted by `order`. Unless `wanted`, it has no rows."""
    p, n = order.shape
    n_rows = n if wanted else 0
    levels, column, lane, highest = _levels_in_lanes(order[:, :n_rows].copy(), values)
    return Screen(
        levels=levels,
        column=column,
        lane=lane,
        highest=highest,
        keys=np.zeros((MOST_ROWS, LANES), np.int32),
        packed=np.empty(MOST_ROWS, np.int32),
        lane_gains=np.empty(LANES, np.float32),
        gains=np.empty(p + 1, np.float32),
    )


@kernel
def _levels_in_lanes(order: Array, values: Array) -> tuple[Array, Array, Array, Array]:
    """The first four fields of `Screen`."""
    p, n = order.shape
    top_level = np.zeros(p, np.int64)
    by_column = np.zeros((p, n), np.int32)
    for j in range(p):
        for i in range(1, n):
            top_level[j] += values[j, order[j, i]] > values[j, order[j, i - 1]]
            by_column[j, order[j, i]] = top_level[j]

    n_vectors = (p + LANES - 1) // LANES
    levels = np.zeros((n, n_vectors * LANES), np.int32)
    highest = np.zeros(n_vectors, np.int64)
    column = np.full(n_vectors * LANES, p)
    lane = np.empty(p, np.int64)
    next_lane = 0
    for has_many_cuts in (True, False):
        for j in range(p):
            if (top_level[j] > _FEW_CUTS) == has_many_cuts:
                column[next_lane] = j
                lane[j] = next_lane
                vector = next_lane // LANES
                highest[vector] = max(highest[vector], top_level[j])
                for row in range(n):
                    levels[row, next_lane] = by_column[j, row]
                next_lane += 1
    return levels, column, lane, highest


@inline
def _scan_levels(screen: Screen, rows: Array, first_lane: int, total: int) -> None:
    """Set `lane_gains` by a cut below each level, for a vector that has fewer levels than rows."""
    width = len(screen.column)
    best = zeros()
    limit = zeros()
    for _ in range(screen.highest[first_lane // LANES]):
        limit = add_one(limit)
        sums = zeros()
        for k in range(len(rows)):
            levels = load(screen.levels, rows[k] * width + first_lane)
            sums = add_below(sums, levels, limit, screen.packed[k])
        best = best_gain(best, sums, _WEIGHT_BITS, total)
    store(screen.lane_gains, 0, best)


@inline
def _scan_rows(screen: Screen, size: int, total: int) -> None:
    """Set `lane_gains` by a cut just below each row of `keys`. Four cuts share each pass."""
    keys = screen.keys
    packed = screen.packed
    last = size - 1
    best = zeros()
    for i in range(0, size, 4):
        limit_0 = load(keys, i * LANES)
        limit_1 = load(keys, min(i + 1, last) * LANES)
        limit_2 = load(keys, min(i + 2, last) * LANES)
        limit_3 = load(keys, min(i + 3, last) * LANES)
        sums_0 = sums_1 = sums_2 = sums_3 = zeros()
        for k in range(size):
            levels = load(keys, k * LANES)
            amount = packed[u(k)]
            sums_0 = add_below(sums_0, levels, limit_0, amount)
            sums_1 = add_below(sums_1, levels, limit_1, amount)
            sums_2 = add_below(sums_2, levels, limit_2, amount)
            sums_3 = add_below(sums_3, levels, limit_3, amount)
        best = best_gain(best, sums_0, _WEIGHT_BITS, total)
        best = best_gain(best, sums_1, _WEIGHT_BITS, total)
        best = best_gain(best, sums_2, _WEIGHT_BITS, total)
        best = best_gain(best, sums_3, _WEIGHT_BITS, total)
    store(screen.lane_gains, 0, best)


@inline
def _estimate_all(screen: Screen, rows: Array, p: int, total: int, unit: np.float32) -> float:
    """Every column is tried, so whole vectors of levels are read as they lie."""
    size = len(rows)
    width = len(screen.column)
    best = np.float32(0)
    for first_lane in range(0, p, LANES):
        if screen.highest[first_lane // LANES] < size:
            _scan_levels(screen, rows, first_lane, total)
        else:
            for i in range(size):
                store(screen.keys, i * LANES, load(screen.levels, rows[i] * width + first_lane))
            _scan_rows(screen, size, total)
        for lane in range(LANES):
            gain = screen.lane_gains[lane] * unit
            screen.gains[u(screen.column[u(first_lane + lane)])] = gain
            best = max(best, gain)
    return float(best)


@inline
def _estimate_dealt(
    screen: Screen,
    rows: Array,
    features: Array,
    tried: int,
    total: int,
    unit: np.float32,
    state: Array,
) -> float:
    """Deal the columns and gather their levels. The deals are taken back for the exact search."""
    size = len(rows)
    p = len(features)
    best = np.float32(0)
    for first in range(0, tried, LANES):
        count = min(LANES, tried - first)
        for lane in range(count):
            deal(features, first + lane, p, state)
            stored_at = u(screen.lane[u(features[u(first + lane)])])
            for i in range(size):
                screen.keys[i, lane] = screen.levels[rows[i], stored_at]
        _scan_rows(screen, size, total)
        for lane in range(count):
            gain = screen.lane_gains[lane] * unit
            screen.gains[u(features[u(first + lane)])] = gain
            best = max(best, gain)
    undeal(features, tried, p, state)
    return float(best)


@inline
def estimate(
    screen: Screen,
    rows: Array,
    residual: Array,
    weights: Array,
    total: float,
    squares: float,
    features: Array,
    tried: int,
    state: Array,
) -> float:
    """Fill in the gains of the `tried` features that would be dealt next, and return the best.

    `total` is the node's weight, and `squares` its sum of squares.
    """
    # No partial sum of the residuals exceeds half of this root.
    scale = _HEADROOM * 2.0 ** (32 - _WEIGHT_BITS) / np.sqrt(squares * total)
    for i in range(len(rows)):
        rounded = np.int64(np.rint(residual[rows[i]] * scale))
        screen.packed[i] = (rounded << _WEIGHT_BITS) + np.int64(weights[rows[i]])
    unit = np.float32(total / (squares * scale * scale))  # from packed gains to shares
    if tried == len(features):
        return _estimate_all(screen, rows, tried, int(total), unit)
    return _estimate_dealt(screen, rows, features, tried, int(total), unit, state)
