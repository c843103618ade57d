"""A dataset's missing cells and unordered columns, in the forms that libraries take.

`data.X` holds no NaN: its missing cells are filled in, and `data.missing` marks them. That mask and
`data.unordered` may both be None.
"""

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array


def with_nan(data: Dataset) -> Array:
    """`data.X`, with NaN back in its missing cells."""
    if data.missing is None:
        return data.X
    return np.where(data.missing, np.nan, data.X)


def unordered_mask(data: Dataset) -> Array:
    """Whether each column holds the codes of unordered levels, shape (p,)."""
    if data.unordered is None:
        return np.zeros(data.X.shape[1], bool)
    return data.unordered


def unordered_positions(data: Dataset) -> list[int]:
    """The positions of the columns that hold unordered levels."""
    return [int(j) for j in np.flatnonzero(unordered_mask(data))]


def is_unordered(data: Dataset, j: int) -> bool:
    """Whether column j holds unordered levels."""
    return data.unordered is not None and bool(data.unordered[j])


def partial_gaps(data: Dataset, j: int) -> Array | None:
    """The mask of the rows that lack column j, or None if no row or every row does."""
    if data.missing is None:
        return None
    gaps = data.missing[:, j]
    return gaps if gaps.any() and not gaps.all() else None
