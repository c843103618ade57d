"""What a conditional inference tree does with unordered levels and missing cells, as in partykit.

A split on levels keeps, as its threshold, a bit for each level that goes left.
"""

import math

from benchmarks.kit import Array
from benchmarks.trees.kernels import Target, below, inline, u

_FAR_TAIL = 500  # Past half a statistic of this size, exp(-half) comes near to underflow.
_RANDOM_STEPS = 1 << 20  # A missing cell's side is drawn from so many equally likely integers.


@inline
def surprise(statistic: float, freedom: int) -> float:
    """Minus log of the chi-square tail, by its finite series (Abramowitz and Stegun, 26.4)."""
    half = statistic / 2
    if half > _FAR_TAIL:  # The series' last term is then nearly all of it.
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
    """Fill `table` (levels, 1 + outputs) from the first `size` rows.

    A level's line has its weight. Then comes the sum of its residuals or, with more than two
    classes, its weight in each class.
    """
    table[:] = 0.0
    for i in range(size):
        row = rows[u(i)]
        level = int(x[row])
        table[level, 0] += weights[row]
        if target.n_classes <= 2:
            table[level, 1] += target.residual[row]
        else:
            table[level, 1 + target.label[row]] += weights[row]


@inline
def between(line: Array, target: Target, total: float) -> float:
    """One line's part in the sum of squares between levels, or in Pearson's statistic over n."""
    weight = line[0]
    if target.n_classes <= 2:
        return float(line[1] ** 2 / weight)
    squares = 0.0
    for k in range(target.n_classes):
        if target.totals[k] > 0:
            expected = weight * target.totals[k] / total
            squares += (line[1 + k] - expected) ** 2 / target.totals[k]
    return float(squares / weight)


@inline
def _lowest_level(table: Array, output: int, taken: int) -> int:
    """Of the levels with rows and no bit in `taken`, that of least mean `output`; or -1."""
    lowest_level = -1
    lowest_mean = math.inf
    for level in range(len(table)):
        is_free = table[level, 0] > 0 and not (taken >> level) & 1
        if is_free and table[level, output] / table[level, 0] < lowest_mean:
            lowest_level = level
            lowest_mean = table[level, output] / table[level, 0]
    return lowest_level


@inline
def best_set(table: Array, target: Target, total: float, min_weight: int, left: Array) -> int:
    """The bits of the levels that go left under the largest two-sample statistic; 0 for no split.

    partykit tries every set. This tries the cuts in the order of the levels' means, or of each
    class's shares. For a quantity or two classes those include the best set, unless `min_weight`
    rules it out. `left` is room for the sum of the lines that go left.
    """
    best_statistic = 0.0
    best_levels = 0
    n_orders = 1 if target.n_classes <= 2 else target.n_classes
    for output in range(1, 1 + n_orders):
        left[:] = 0.0
        taken = 0
        while True:
            level = _lowest_level(table, output, taken)
            if level < 0 or total - left[0] - table[level, 0] < min_weight:
                break
            taken |= 1 << level
            for k in range(len(left)):
                left[k] += table[level, k]
            statistic = between(left, target, total) / (total - left[0])
            if left[0] >= min_weight and statistic > best_statistic:
                best_statistic = statistic
                best_levels = taken
    return best_levels


@inline
def goes_left(
    value: float, threshold: float, is_factor: bool, left_share: float, state: Array
) -> bool:
    """A missing cell goes at random, by the share of the node's rows that go left."""
    if math.isnan(value):
        return bool(below(state, _RANDOM_STEPS) < left_share * _RANDOM_STEPS)
    if is_factor:
        return bool((int(threshold) >> int(value)) & 1)
    return value <= threshold
