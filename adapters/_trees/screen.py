"""A quick estimate of each column's best gain in a small node, sixteen columns at a time.

It needs no order: the left side of a cut is summed by comparing every two rows, with no branch.
Only the columns that come close to the best are then sorted and scanned exactly.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array

from .compiled import deal, inline, kernel, u, undeal
from .lanes import LANES, add_below, best_gain, load, store, zeros

MOST_ROWS = 96
_BITS = 10  # of weight, under the rounded residual
MOST_WEIGHT = 2**_BITS - 1
SLACK = 2e-3  # of the node's variance; above what the rounding can cost at these limits


class Screen(NamedTuple):
    levels: Array  # (n, p rounded up to whole vectors) int32, equal where values are tied
    keys: Array  # scratch: the levels of one node's rows in the columns tried
    packed: Array  # scratch: those rows' residuals and weights
    found: Array  # scratch: one vector of gains
    gains: Array  # (p rounded up) the estimates, as shares of the node's variance


def make_screen(order: Array, values: Array, wanted: bool) -> Screen:
    n, width = order.shape[1], -(-len(order) // LANES) * LANES
    levels = np.zeros((n * wanted, width), np.int32)
    if wanted:
        _number_levels(order, values, levels)
    scratch = np.zeros((MOST_ROWS, LANES), np.int32), np.empty(MOST_ROWS, np.int32)
    return Screen(levels, *scratch, np.empty(LANES, np.float32), np.empty(width, np.float32))


@kernel
def _number_levels(order: Array, values: Array, levels: Array) -> None:
    for j in range(len(order)):
        level = 0
        for i in range(1, order.shape[1]):
            level += values[j, order[j, i]] > values[j, order[j, i - 1]]
            levels[order[j, i], j] = level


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
    size, p, width = len(rows), len(features), len(screen.gains)
    # No partial sum of the residuals exceeds half of this root.
    scale = 0.99 * 2.0 ** (32 - _BITS) / np.sqrt(squares * total)
    for i in range(size):
        entry = np.int64(np.rint(residual[rows[i]] * scale)) << _BITS
        screen.packed[i] = entry + np.int64(weights[rows[i]])
    unit, best = np.float32(total / (squares * scale * scale)), np.float32(0)
    if tried == p:
        for first in range(0, p, LANES):
            for i in range(size):
                store(screen.keys, i * LANES, load(screen.levels, rows[i] * width + first))
            _scan(screen, size, int(total))
            for lane in range(LANES):
                screen.gains[u(first + lane)] = gain = screen.found[lane] * unit
                best = max(best, gain)
        return float(best)
    for first in range(0, tried, LANES):
        count = min(LANES, tried - first)
        for lane in range(count):
            deal(features, first + lane, p, state)
        for i in range(size):
            for lane in range(count):
                screen.keys[i, lane] = screen.levels[rows[i], u(features[u(first + lane)])]
        _scan(screen, size, int(total))
        for lane in range(count):
            screen.gains[u(features[u(first + lane)])] = gain = screen.found[lane] * unit
            best = max(best, gain)
    undeal(features, tried, p, state)
    return float(best)
