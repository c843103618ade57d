"""The exact search for the best cut along one column's sorted rows."""

from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array

from ._compiled import inline, u
from ._lanes import RUN, run_sums
from ._nodes import Target

_CLOSE = np.float32(1e-7)  # scikit-learn treats values this close as tied


class Columns(NamedTuple):
    values: Array  # (p, n) float32
    shuffled: Array  # (p,) ties are broken at random, and thresholds are sorted positions
    tied: Array  # the shuffled columns that have ties
    first: Array  # for each of those, where each run of ties begins


@inline
def apart(columns: Columns, j: int, low: int, high: int) -> bool:
    values = columns.values
    return bool(columns.shuffled[u(j)] or values[u(j), high] > values[u(j), low] + _CLOSE)


@inline
def scan_variance(
    columns: Columns, j: int, line: Array, at: int, size: int, min_leaf: int,
    target: Target, total: float, bar: float, margin: float,
) -> tuple[float, int]:  # fmt: skip
    """The best cut that clears `bar`. Its gain is total * sum^2 / (left * right)."""
    paired = target.paired
    left = running = 0.0
    cut = 0
    for i in range(min(min_leaf - 1, size)):  # No cut is allowed here, so none is tested.
        left += paired[line[u(at + i)], 0]
        running += paired[line[u(at + i)], 1]
    begin, end = min_leaf - 1, size - min_leaf
    while begin < end:
        stop = end if end - begin < 2 * RUN else begin + RUN
        if stop < end:  # Most runs of rows cannot reach the bar, in whatever order they come.
            weight, shift, reach = run_sums(paired, line, at + begin)
            most = (abs(2 * running + shift) + reach) / 2
            least = min(left * (total - left), (left + weight) * (total - left - weight))
            if most * most <= bar * least:
                left, running, begin = left + weight, running + shift, stop
                continue
        for i in range(begin, stop):
            row = line[u(at + i)]
            left += paired[row, 0]
            running += paired[row, 1]
            spread = left * (total - left)
            if running * running > bar * spread:  # noqa: SIM102 (the outer test is the hot one)
                if apart(columns, j, row, line[u(at + i + 1)]):
                    bar, cut = running * running / spread + margin, i + 1
        begin = stop
    return bar, cut


@inline
def scan_gini(
    columns: Columns, j: int, line: Array, at: int, size: int, min_leaf: int,
    target: Target, weights: Array, total: float, bar: float, margin: float,
) -> tuple[float, int]:  # fmt: skip
    """As `scan_variance`, summed over the class indicators in constant time per row."""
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
            if i + 1 >= min_leaf and apart(columns, j, row, line[u(at + i + 1)]):
                bar, cut = squares / spread + margin, i + 1
    return bar, cut


@inline
def tiny_ceiling(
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
