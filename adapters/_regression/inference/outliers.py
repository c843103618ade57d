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


class Suspects(NamedTuple):
    rows: Array
    columns: Array


def _far(x: Array) -> Array:
    """The few rows at either end that lie beyond a gap wider than the range of all the rest."""
    few = min(max(OUTLIERS, int(OUTLIER_SHARE * len(x))), len(x) // 10)
    ends = np.sort(np.partition(x, [few, len(x) - few - 1])[np.r_[: few + 1, -few - 1 : 0]])
    low, high = ends[: few + 1], ends[few + 1 :]
    up = np.flatnonzero(np.diff(high) > high[:-1] - low[-1])
    down = np.flatnonzero(np.diff(low) > high[0] - low[1:])
    far = np.zeros(len(x), bool)
    if len(up):
        far |= x > high[up[0]]
    if len(down):
        far |= x <= low[down[-1]]
    return far if far.any() and len(np.unique(x[~far][:1000])) >= _VALUES else far & False


def suspects(data: Dataset) -> Suspects:
    none = Suspects(np.empty(0, int), np.empty(0, int))
    timed = data.design is not None and data.design.event is not None
    if data.task != "regression" or timed or len(data.y) < _FEWEST:
        return none
    far, counts = _far(data.y), row_counts(data)
    if not far.any() or (counts is not None and counts[far].sum() > OUTLIERS):
        return none
    ordered = np.ones(len(data.names), bool) if data.unordered is None else ~data.unordered
    shared = {j: far & _far(data.X[:, j]) for j in np.flatnonzero(ordered).tolist()}
    columns = [j for j, rows in shared.items() if rows.any()]
    rows = np.any([shared[j] for j in columns], axis=0)
    return Suspects(np.flatnonzero(rows), np.array(columns)) if columns else none
