"""What the distinct values of a column, and their counts of rows, say of it."""

import numpy as np

from .data import MAX_LEVELS, Array

_SPIKE = 0.25  # of the rows. An end value that so many share has an effect of its own.
_ROWS_A_VALUE = 4  # on average, for each value to have an effect of its own
_ALWAYS_FEW = 3  # values, however few rows they have
_MOST_FEW = MAX_LEVELS // 2  # values, however many rows they have


def run_starts(rising: Array) -> Array:
    """Where each run of equal numbers begins.

    Parameters
    ----------
    rising : array of shape (n,)
        Sorted numbers.
    """
    return np.flatnonzero(np.concatenate([[True], rising[1:] != rising[:-1]]))


def has_few_values(counts: Array) -> bool:
    """Whether a column has so few values that each can have an effect of its own.

    Parameters
    ----------
    counts : array of shape (m,)
        The number of rows at each distinct value.
    """
    affordable = min(_MOST_FEW, counts.sum() // _ROWS_A_VALUE)
    return bool(len(counts) <= max(_ALWAYS_FEW, affordable))


def spike_of(values: Array, counts: Array) -> float | None:
    """The value at one end that many rows share, such as 0 for none or -1 for never.

    It has at least a quarter of the rows, and twice as many as any other value. The result is None
    if there is no such value, or if the column `has_few_values`.

    Parameters
    ----------
    values : array of shape (m,)
        The column's distinct values, rising.
    counts : array of shape (m,)
        The number of rows at each.
    """
    end = 0 if counts[0] >= counts[-1] else -1
    next_commonest = np.delete(counts, end).max(initial=0)
    is_spike = counts[end] >= max(_SPIKE * counts.sum(), 2 * next_commonest)
    return float(values[end]) if is_spike and not has_few_values(counts) else None
