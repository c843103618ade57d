"""A quick estimate of each column's best gain in a small node, sixteen columns at a time.

It needs no order: the left side of a cut is summed by comparing every two rows, with no branch.
Only the columns that come close to the best are then sorted and scanned exactly.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array

from ._compiled import deal, inline, kernel, u, undeal
from ._lanes import LANES, add_below, add_one, best_gain, load, store, zeros

MOST_ROWS = 96
_BITS = 10  # of weight, under the rounded residual
MOST_WEIGHT = 2**_BITS - 1
_FEW = 7
SLACK = 2e-3  # of the node's variance; above what the rounding can cost at these limits


class Screen(NamedTuple):
    levels: Array  # (n, p rounded up to whole vectors) int32, equal where values are tied
    column: Array  # (p rounded up) of each lane; columns with few levels share vectors
    lane: Array  # (p,) of each column
    highest: Array  # the top level in each vector
    keys: Array  # scratch: the levels of one node's rows in the columns tried
    packed: Array  # scratch: those rows' residuals and weights
    found: Array  # scratch: one vector of gains
    gains: Array  # (p + 1,) the estimates, as shares of the node's variance


def make_screen(order: Array, values: Array, wanted: bool) -> Screen:
    """Unless `wanted`, it holds no rows."""
    return Screen(*_arrays(order[:, : order.shape[1] * wanted].copy(), values))


@kernel
def _arrays(order: Array, values: Array) -> tuple[Array, ...]:
    p, n = order.shape
    width, tops, own = -(-p // LANES) * LANES, np.zeros(p, np.int64), np.zeros((p, n), np.int32)
    for j in range(p):
        for i in range(1, n):
            tops[j] += values[j, order[j, i]] > values[j, order[j, i - 1]]
            own[j, order[j, i]] = tops[j]
    levels, highest = np.zeros((n, width), np.int32), np.zeros(width // LANES, np.int64)
    column, lane, filled = np.full(width, p), np.empty(p, np.int64), 0
    for many in (True, False):
        for j in range(p):
            if (tops[j] > _FEW) == many:
                column[filled], lane[j], filled = j, filled, filled + 1
                highest[lane[j] // LANES] = max(highest[lane[j] // LANES], tops[j])
                for row in range(n):
                    levels[row, lane[j]] = own[j, row]
    keys, packed = np.zeros((MOST_ROWS, LANES), np.int32), np.empty(MOST_ROWS, np.int32)
    found, gains = np.empty(LANES, np.float32), np.empty(p + 1, np.float32)
    return levels, column, lane, highest, keys, packed, found, gains


@inline
def _scan_levels(screen: Screen, rows: Array, first: int, total: int) -> None:
    """Columns with few levels have few cuts."""
    best, limit, width = zeros(), zeros(), len(screen.column)
    for _ in range(screen.highest[first // LANES]):
        limit, sums = add_one(limit), zeros()
        for k in range(len(rows)):
            own = load(screen.levels, rows[k] * width + first)
            sums = add_below(sums, own, limit, screen.packed[k])
        best = best_gain(best, sums, _BITS, total)
    store(screen.found, 0, best)


@inline
def _scan(screen: Screen, size: int, total: int) -> None:
    """Four cuts at a time, each just below a row."""
    keys, packed, last, best = screen.keys, screen.packed, size - 1, zeros()
    for i in range(0, size, 4):
        a, b = load(keys, i * LANES), load(keys, min(i + 1, last) * LANES)
        c, d = load(keys, min(i + 2, last) * LANES), load(keys, min(i + 3, last) * LANES)
        A = B = C = D = zeros()
        for k in range(size):
            own, amount = load(keys, k * LANES), packed[u(k)]
            A, B = add_below(A, own, a, amount), add_below(B, own, b, amount)
            C, D = add_below(C, own, c, amount), add_below(D, own, d, amount)
        best = best_gain(best_gain(best, A, _BITS, total), B, _BITS, total)
        best = best_gain(best_gain(best, C, _BITS, total), D, _BITS, total)
    store(screen.found, 0, best)


@inline
def estimate(
    screen: Screen, rows: Array, residual: Array, weights: Array, total: float, squares: float,
    features: Array, tried: int, state: Array,
) -> float:  # fmt: skip
    """Fill in the gains of the `tried` features that would be dealt next, and return the best."""
    size, p, width = len(rows), len(features), len(screen.column)
    # No partial sum of the residuals exceeds half of this root.
    scale = 0.99 * 2.0 ** (32 - _BITS) / np.sqrt(squares * total)
    for i in range(size):
        entry = np.int64(np.rint(residual[rows[i]] * scale)) << _BITS
        screen.packed[i] = entry + np.int64(weights[rows[i]])
    unit, best = np.float32(total / (squares * scale * scale)), np.float32(0)
    if tried == p:
        for first in range(0, p, LANES):
            if screen.highest[first // LANES] < size:
                _scan_levels(screen, rows, first, int(total))
            else:
                for i in range(size):
                    store(screen.keys, i * LANES, load(screen.levels, rows[i] * width + first))
                _scan(screen, size, int(total))
            for lane in range(LANES):
                screen.gains[u(screen.column[u(first + lane)])] = gain = screen.found[lane] * unit
                best = max(best, gain)
        return float(best)
    for first in range(0, tried, LANES):
        count = min(LANES, tried - first)
        for lane in range(count):
            deal(features, first + lane, p, state)
            own = u(screen.lane[u(features[u(first + lane)])])
            for i in range(size):
                screen.keys[i, lane] = screen.levels[rows[i], own]
        _scan(screen, size, int(total))
        for lane in range(count):
            screen.gains[u(features[u(first + lane)])] = gain = screen.found[lane] * unit
            best = max(best, gain)
    undeal(features, tried, p, state)
    return float(best)
