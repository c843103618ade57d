"""Rows that stand far from all the others, both in the target and in a column.

A few such rows make a slope by themselves, which no test that keeps them can doubt. A long tail
has no such gap, and a rare level has no distance.
"""

from typing import NamedTuple

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, row_counts

from ..model.constants import OUTLIER_SHARE, OUTLIERS

_FEWEST = 20  # rows, among which a gap means something
_VALUES = 4  # that the other rows must have between them, or the far ones are a rare level
_CHECKED_ROWS = 1000  # among which those values are counted


class Suspects(NamedTuple):
    rows: Array
    columns: Array


def _far(x: Array) -> Array:
    """The few rows at either end that lie beyond a gap wider than the range of all the rest."""
    few = min(max(OUTLIERS, int(OUTLIER_SHARE * len(x))), len(x) // 10)
    partitioned = np.partition(x, [few, len(x) - few - 1])
    lowest = np.sort(partitioned[: few + 1])
    highest = np.sort(partitioned[-few - 1 :])
    upper_gaps = np.flatnonzero(np.diff(highest) > highest[:-1] - lowest[-1])
    lower_gaps = np.flatnonzero(np.diff(lowest) > highest[0] - lowest[1:])
    is_far = np.zeros(len(x), bool)
    if len(upper_gaps):
        is_far |= x > highest[upper_gaps[0]]
    if len(lower_gaps):
        is_far |= x <= lowest[lower_gaps[-1]]
    if is_far.any() and len(np.unique(x[~is_far][:_CHECKED_ROWS])) < _VALUES:
        return np.zeros(len(x), bool)
    return is_far


def suspects(data: Dataset) -> Suspects:
    """The rows that are far out in the target and in a column; and those columns."""
    none = Suspects(np.empty(0, int), np.empty(0, int))
    timed = data.design is not None and data.design.event is not None
    if data.task != "regression" or timed or len(data.y) < _FEWEST:
        return none
    far = _far(data.y)
    counts = row_counts(data)
    if not far.any() or (counts is not None and counts[far].sum() > OUTLIERS):
        return none
    ordered = np.ones(len(data.names), bool) if data.unordered is None else ~data.unordered
    shared = {j: far & _far(data.X[:, j]) for j in np.flatnonzero(ordered).tolist()}
    columns = [j for j, rows in shared.items() if rows.any()]
    rows = np.any([shared[j] for j in columns], axis=0)
    return Suspects(np.flatnonzero(rows), np.array(columns)) if columns else none
