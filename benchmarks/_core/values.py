"""What the distinct values of a column, and their counts of rows, say of it."""

import numpy as np

from .data import MAX_LEVELS, Array

_SPIKE = 0.25  # of the rows. An end value that so many share has an effect of its own.
_ROWS_A_VALUE = 4  # on average, for each value to have an effect of its own


def run_starts(rising: Array) -> Array:
    """Where each run of equal numbers begins."""
    return np.flatnonzero(np.concatenate([[True], rising[1:] != rising[:-1]]))


def has_few_values(counts: Array) -> bool:
    """Whether values with so many rows each can all have effects of their own."""
    return bool(len(counts) <= max(3, min(MAX_LEVELS // 2, counts.sum() // _ROWS_A_VALUE)))


def spike_of(values: Array, counts: Array) -> float | None:
    """The value at one end that many rows share, such as 0 for none or -1 for never."""
    end = 0 if counts[0] >= counts[-1] else -1
    shared = counts[end] >= max(_SPIKE * counts.sum(), 2 * np.delete(counts, end).max(initial=0))
    return float(values[end]) if shared and not has_few_values(counts) else None
