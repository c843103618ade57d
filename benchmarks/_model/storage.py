"""Whether functions of the rows are held in memory, held in 16 bits, or worked out when read.

None of that changes a result beyond rounding, and the statistical code does not know which it is.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks._core.data import Array

from .blocks import Lazy, Matrix, filled
from .columns import Columns
from .rows import Rows

_UNIT = 32_000  # the 16-bit integer that stands for 1
_SPARE = 600  # functions, by which a shelf grows


class Shelf:
    """A growing matrix of whitened functions, the first of which are the columns' own."""

    def __init__(self, columns: Columns, rows: Rows, make: Callable[[Array, Any], Array]) -> None:
        self.make, self.n, self.dtype = make, rows.n, columns.dtype
        # Plain rows leave the columns' own functions as they are. Whitening within subjects, or
        # along a series, cannot be done a block at a time.
        self._held = columns.store if rows.plain else None
        if not rows.plain and (columns.store is not None or not rows.separate):
            self._held = np.empty((len(columns.column), self.n), self.dtype)

    def reserve(self, size: int) -> None:
        if self._held is not None and len(self._held) < size:
            held, self._held = self._held, np.empty((size + _SPARE, self.n), self.dtype)
            self._held[: len(held)] = held

    def put(self, positions: slice, values: Callable[[], Array]) -> None:
        if self._held is not None:
            self._held[positions] = values()

    def first(self, size: int) -> Matrix:
        if self._held is None:
            return Lazy(self.make, np.arange(size), self.n, self.dtype)
        return self._held[:size]


def _sparing(columns: Columns, rows: Rows) -> bool:
    """Whether further functions need not be held: a long table, with nothing to whiten."""
    return rows.plain and columns.store is None


def whitened(columns: Columns, rows: Rows, functions: Lazy) -> Matrix:
    return functions if _sparing(columns, rows) else rows.whiten(functions[:, :])


def features(columns: Columns, rows: Rows, make: Callable[[slice], Array], size: int) -> Matrix:
    """So many costly functions, none of them larger than 1, whitened. `make` gives some rows."""
    if not _sparing(columns, rows):
        return rows.whiten(filled(np.empty((size, rows.n), columns.dtype), make, 4 * size))
    held = np.empty((size, rows.n), np.int16)
    filled(held, lambda own: np.rint(_UNIT * make(own)), 4 * size)

    def read(positions: Array, own: slice) -> Array:
        return np.asarray(np.divide(held[positions, own], _UNIT, dtype=np.float32))

    return Lazy(read, np.arange(size), rows.n, np.float32)
