"""What a conditional inference tree does with unordered levels and missing cells, as in partykit.

A split on levels keeps, as its threshold, a bit for each level that goes left.
"""

import math

from benchmarks.kit import Array
from benchmarks.trees.kernels import Target, below, inline, u


@inline
def surprise(statistic: float, freedom: int) -> float:
    """Minus log of the chi-square tail, by its finite series (Abramowitz and Stegun, 26.4)."""
    half = statistic / 2
    if half > 500:  # The series' last term, which is then nearly all of it.
        return half - (freedom / 2 - 1) * math.log(half) + math.lgamma(freedom / 2)
    odd = freedom % 2
    tail = math.erfc(math.sqrt(half)) if odd else 0.0
    term = math.exp(-half) * (2 * math.sqrt(half / math.pi) if odd else 1.0)
    for k in range(freedom // 2):
        tail += term
        term *= half / (k + 1 + odd / 2)
    return -math.log(tail)


@inline
def tabulate(
    x: Array, target: Target, weights: Array, rows: Array, size: int, table: Array
) -> None:
    """Fill `table` (levels, 1 + outputs): each level's weight; and its residuals, or classes."""
    table[:] = 0.0
    for i in range(size):
        row = rows[u(i)]
        table[int(x[row]), 0] += weights[row]
        if target.n_classes <= 2:
            table[int(x[row]), 1] += target.residual[row]
        else:
            table[int(x[row]), 1 + target.label[row]] += weights[row]


@inline
def between(line: Array, target: Target, total: float) -> float:
    """One line's part in the sum of squares between levels, or in Pearson's statistic over n."""
    if target.n_classes <= 2:
        return float(line[1] ** 2 / line[0])
    found = 0.0
    for k in range(target.n_classes):
        if target.totals[k] > 0:
            found += (line[1 + k] - line[0] * target.totals[k] / total) ** 2 / target.totals[k]
    return float(found / line[0])


@inline
def best_set(table: Array, target: Target, total: float, least: int, left: Array) -> int:
    """The bits of the levels that go left under the largest two-sample statistic; 0 for no split.

    partykit tries every set. This tries the cuts in the order of the levels' means, or of each
    class's shares, which hold the best set for a quantity or two classes, where sizes allow it.
    """
    best, chosen = 0.0, 0
    for output in range(1, 2 if target.n_classes <= 2 else 1 + target.n_classes):
        left[:], taken = 0.0, 0
        while True:
            level, lowest = -1, math.inf
            for own in range(len(table)):
                free = table[own, 0] > 0 and not taken >> own & 1
                if free and table[own, output] / table[own, 0] < lowest:
                    level, lowest = own, table[own, output] / table[own, 0]
            if level < 0 or total - left[0] - table[level, 0] < least:
                break
            taken |= 1 << level
            for k in range(len(left)):
                left[k] += table[level, k]
            statistic = between(left, target, total) / (total - left[0])
            if left[0] >= least and statistic > best:
                best, chosen = statistic, taken
    return chosen


@inline
def goes_left(value: float, threshold: float, factor: bool, share: float, state: Array) -> bool:
    """A missing cell goes at random, by the `share` of the node's rows that go left."""
    if math.isnan(value):
        return bool(below(state, 1 << 20) < share * (1 << 20))
    return bool(int(threshold) >> int(value) & 1) if factor else value <= threshold
