"""Regression trees that choose each split's column by cross-validation (Adler and Painsky 2022).

A histogram has shape (bins, 2): the count of each bin's rows, and the sum of their residuals.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array
from benchmarks.trees.kernels import deal, inline, kernel

_ROUNDING = 1e-12  # A split must beat the node's mean by more than this.


class Binned(NamedTuple):
    codes: Array  # (p, n) each cell's bin
    sizes: Array  # (p,) the number of bins
    unordered: Array  # (p,)
    gaps: Array  # (p,) whether the last bin holds missing cells


@inline
def _line_up(histogram: Array, n_bins: int, unordered: bool, line: Array, means: Array) -> int:
    """Put the bins that hold rows in `line`, and return their number.

    Numbers keep their order. Unordered levels are sorted by their means, by insertion.
    """
    n_used = 0
    for b in range(n_bins):
        if histogram[b, 0] > 0:
            position = n_used
            if unordered:
                mean = histogram[b, 1] / histogram[b, 0]
                while position > 0 and means[position - 1] > mean:
                    line[position] = line[position - 1]
                    means[position] = means[position - 1]
                    position -= 1
                means[position] = mean
            line[position] = b
            n_used += 1
    return n_used


@inline
def _best_split(
    histogram: Array, table: Binned, j: int, min_rows: int, line: Array, means: Array, left: Array
) -> tuple[float, float, float]:
    """The fall in the sum of squares, and the left and right means. `left` marks the left's bins.

    If n of the N rows go left, with the part s of the residuals' sum S, the fall is
    (s N - S n)^2 / (n (N - n) N). A level with no rows joins the larger side. Missing cells are
    tried on both. `line` and `means` are scratch.
    """
    n_bins = table.sizes[j]
    n_used = _line_up(histogram, n_bins, table.unordered[j], line, means)
    count = total = 0.0
    for i in range(n_used):
        count += histogram[line[i], 0]
        total += histogram[line[i], 1]
    gap_bin = n_bins - 1
    has_gaps = table.gaps[j] and histogram[gap_bin, 0] > 0

    best_fall = 0.0
    best_count = 0.0
    best_sum = 0.0
    best_gaps_left = 0
    last_left = -1
    for gaps_left in range(2 if has_gaps else 1):
        count_left = gaps_left * histogram[gap_bin, 0]
        sum_left = gaps_left * histogram[gap_bin, 1]
        for i in range(n_used - 1):
            count_left += histogram[line[i], 0]
            sum_left += histogram[line[i], 1]
            count_right = count - count_left
            numerator = (sum_left * count - total * count_left) ** 2
            denominator = count_left * count_right * count
            if min(count_left, count_right) >= min_rows and numerator > best_fall * denominator:
                best_fall = numerator / denominator
                best_count = count_left
                best_sum = sum_left
                best_gaps_left = gaps_left
                last_left = i
    if last_left < 0:
        mean = total / max(count, 1.0)
        return 0.0, mean, mean

    left_is_larger = 2 * best_count > count
    if table.unordered[j]:
        for b in range(n_bins):
            left[b] = left_is_larger
        for i in range(n_used):
            left[line[i]] = i <= last_left
    else:
        for b in range(n_bins):
            left[b] = b <= line[last_left]
    if table.gaps[j]:
        left[gap_bin] = best_gaps_left if has_gaps else left_is_larger
    return best_fall, best_sum / best_count, (total - best_sum) / (count - best_count)


@kernel
def _choose(
    table: Binned, residuals: Array, rows: Array, folds: int, min_rows: int, left: Array
) -> tuple[int, float]:
    """The column whose splits predict held-out rows best, or -1 if none beats the node's mean.

    Also the gain of its best split on all the rows, whose bins `left` marks. Rows are dealt to
    the folds in turn. Predicting m for n rows whose residuals sum to s has the loss m (n m - 2 s).
    That leaves out the sum of the squared residuals, which all predictions share.
    """
    most_bins = len(left)
    fold = np.arange(len(rows)) % folds
    values = residuals[rows]
    # Histograms of each fold, of all the rows, and of the rows outside one fold.
    by_fold = np.zeros((folds, most_bins, 2))
    overall = np.zeros((most_bins, 2))
    training = np.zeros((most_bins, 2))
    line = np.zeros(most_bins, np.int64)
    means = np.zeros(most_bins)
    trial_left = left.copy()

    counts = np.bincount(fold)
    sums = np.bincount(fold, values)
    training_means = (sums.sum() - sums) / (len(rows) - counts)
    best_loss = np.sum(training_means * (counts * training_means - 2 * sums)) - _ROUNDING
    best_column = -1
    best_gain = 0.0
    for j in range(len(table.codes)):
        n_bins = table.sizes[j]
        by_fold[:, :n_bins] = 0.0
        overall[:n_bins] = 0.0
        for i in range(len(rows)):
            b = table.codes[j, rows[i]]
            by_fold[fold[i], b, 0] += 1
            by_fold[fold[i], b, 1] += values[i]
            overall[b, 0] += 1
            overall[b, 1] += values[i]

        loss = 0.0
        for k in range(folds):
            for b in range(n_bins):
                training[b, 0] = overall[b, 0] - by_fold[k, b, 0]
                training[b, 1] = overall[b, 1] - by_fold[k, b, 1]
            _, left_mean, right_mean = _best_split(
                training, table, j, min_rows, line, means, trial_left
            )
            for b in range(n_bins):
                mean = left_mean if trial_left[b] else right_mean
                loss += mean * (by_fold[k, b, 0] * mean - 2 * by_fold[k, b, 1])

        if loss < best_loss:
            gain = _best_split(overall, table, j, min_rows, line, means, trial_left)[0]
            if gain > 0:
                best_loss = loss
                best_column = j
                best_gain = gain
                left[:] = trial_left
    return best_column, best_gain


@kernel
def grow(
    table: Binned,
    residuals: Array,
    max_depth: int,
    folds: int,
    min_rows: int,
    state: Array,
    gains: Array,
) -> Array:
    """Grow one tree, add its splits' gains to their columns', and return each row's leaf."""
    n = len(residuals)
    shuffled = np.arange(n)  # so that dealing rows in turn gives random folds
    for i in range(n):
        deal(shuffled, i, n, state)
    leaf_of_row = np.zeros(n, np.int64)
    n_leaves = 0
    left = np.zeros(table.sizes.max(), np.bool_)
    pending = [(shuffled, 0)]
    while pending:
        rows, depth = pending.pop()
        j = -1
        gain = 0.0
        if depth < max_depth and len(rows) >= max(folds, 2 * min_rows):
            j, gain = _choose(table, residuals, rows, folds, min_rows, left)
        if j < 0:
            leaf_of_row[rows] = n_leaves
            n_leaves += 1
            continue
        gains[j] += gain
        goes_left = left[table.codes[j][rows]]
        pending.append((rows[goes_left], depth + 1))
        pending.append((rows[~goes_left], depth + 1))
    return leaf_of_row
