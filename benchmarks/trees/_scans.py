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
    run_starts: Array  # for each of those, where the run of ties at each position begins


@inline
def apart(columns: Columns, j: int, low: int, high: int) -> bool:
    """Whether a cut in column j can part the row `low` from the later row `high`."""
    values = columns.values
    return bool(columns.shuffled[u(j)] or values[u(j), high] > values[u(j), low] + _CLOSE)


@inline
def scan_variance(
    columns: Columns,
    j: int,
    line: Array,
    at: int,
    size: int,
    min_leaf: int,
    target: Target,
    total: float,
    bar: float,
    margin: float,
) -> tuple[float, int]:
    """The best cut whose gain, per unit of the node's weight `total`, is above `bar`.

    That gain is sum_left^2 / (weight_left weight_right), where sum_left is of the residuals. The
    rows are `line[at : at + size]`, in the order of column j.

    Returns the next bar, which is that gain plus `margin`, and the number of rows sent left. If no
    cut clears the bar, it returns the same bar and 0.
    """
    terms = target.terms
    weight_left = 0.0
    sum_left = 0.0
    cut = 0
    for i in range(min(min_leaf - 1, size)):  # No cut is allowed here, so none is tested.
        weight_left += terms[line[u(at + i)], 0]
        sum_left += terms[line[u(at + i)], 1]
    begin = min_leaf - 1
    end = size - min_leaf
    while begin < end:
        stop = end if end - begin < 2 * RUN else begin + RUN
        if stop < end:  # Most runs of rows cannot reach the bar, in whatever order they come.
            run_weight, run_sum, run_absolute_sum = run_sums(terms, line, at + begin)
            largest_sum = (abs(2 * sum_left + run_sum) + run_absolute_sum) / 2
            balance_before = weight_left * (total - weight_left)
            balance_after = (weight_left + run_weight) * (total - weight_left - run_weight)
            if largest_sum * largest_sum <= bar * min(balance_before, balance_after):
                weight_left += run_weight
                sum_left += run_sum
                begin = stop
                continue
        for i in range(begin, stop):
            row = line[u(at + i)]
            weight_left += terms[row, 0]
            sum_left += terms[row, 1]
            balance = weight_left * (total - weight_left)
            if sum_left * sum_left > bar * balance:  # noqa: SIM102 (the outer test is the hot one)
                if apart(columns, j, row, line[u(at + i + 1)]):
                    bar = sum_left * sum_left / balance + margin
                    cut = i + 1
        begin = stop
    return bar, cut


@inline
def scan_gini(
    columns: Columns,
    j: int,
    line: Array,
    at: int,
    size: int,
    min_leaf: int,
    target: Target,
    weights: Array,
    total: float,
    bar: float,
    margin: float,
) -> tuple[float, int]:
    """As `scan_variance`, summed over the class indicators in constant time per row.

    With the classes' weights L on the left and T in the node, and a share s of the weight on the
    left, the squared sums add up to |L - s T|^2 = L.L - s (2 L.T - s T.T).
    """
    totals = target.totals
    left = target.partial
    totals_squared = 0.0
    for k in range(len(totals)):
        left[k] = 0.0
        totals_squared += totals[k] * totals[k]
    weight_left = 0.0
    left_squared = 0.0
    left_times_totals = 0.0
    cut = 0
    for i in range(size - min_leaf):
        row = line[u(at + i)]
        k = target.label[row]
        weight = weights[row]
        left_squared += weight * (2 * left[k] + weight)
        left_times_totals += weight * totals[k]
        left[k] += weight
        weight_left += weight
        share = weight_left / total
        squares = left_squared - share * (2 * left_times_totals - share * totals_squared)
        balance = weight_left * (total - weight_left)
        if squares > bar * balance:  # noqa: SIM102
            if i + 1 >= min_leaf and apart(columns, j, row, line[u(at + i + 1)]):
                bar = squares / balance + margin
                cut = i + 1
    return bar, cut


@inline
def tiny_ceiling(
    target: Target, weights: Array, rows: Array, start: int, end: int, total: float
) -> float:
    """The gain of the best cut on the target itself.

    No feature can beat that, so a search that equals it may stop.
    """
    best = 0.0
    for i in range(start, end):
        weight_left = 0.0
        sum_left = 0.0
        n_left = 0
        for k in range(start, end):  # Multiplying by the test avoids a branch.
            goes_left = target.y[rows[u(k)]] <= target.y[rows[u(i)]]
            weight_left += goes_left * weights[rows[u(k)]]
            sum_left += goes_left * target.residual[rows[u(k)]]
            n_left += goes_left
        if n_left < end - start:
            best = max(best, sum_left * sum_left / (weight_left * (total - weight_left)))
    return best
