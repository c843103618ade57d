"""Where the model's functions are kept: in memory, in 16 bits or on disk, or nowhere.

None of that changes a result beyond rounding, and the statistical code does not know which it is.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.glm.blocks import Lazy, Matrix, filled
from benchmarks.glm.rows import Rows
from benchmarks.glm.storage import OnDisk
from benchmarks.kit import Array

from .columns import Columns

_UNIT = 32_000  # the 16-bit integer that stands for 1
_SPARE = 600  # functions, by which a shelf grows


class Shelf:
    """A growing matrix of whitened functions, the first of which are the columns' own."""

    def __init__(self, columns: Columns, rows: Rows) -> None:
        self.n, self.dtype = rows.n, columns.dtype
        # Plain rows leave the columns' own functions as they are.
        self._held = columns.store if rows.plain else None
        if not rows.plain and not columns.sparing:
            self._held = np.empty((len(columns.column), self.n), self.dtype)
        self._disk = OnDisk(self.n, self.dtype) if columns.sparing and not rows.separate else None

    def reserve(self, size: int) -> None:
        if self._held is not None and len(self._held) < size:
            held, self._held = self._held, np.empty((size + _SPARE, self.n), self.dtype)
            self._held[: len(held)] = held

    def put(self, positions: slice, values: Callable[[], Array]) -> None:
        if self._held is not None:
            self._held[positions] = values()
        elif self._disk:
            self._disk.put(positions.start, values())

    def first(self, size: int, make: Callable[[Array, Any], Array]) -> Matrix:
        """So many functions. `make` works out those that are not kept."""
        if self._held is not None:
            return self._held[:size]
        if self._disk:
            return self._disk.first(size)
        return Lazy(make, np.arange(size), self.n, self.dtype)


def features(columns: Columns, costly: Lazy) -> Lazy:
    """Those functions, none of them larger than 1, worked out once."""
    (size, n), sparing = costly.shape, columns.sparing
    held = np.empty((size, n), np.int16 if sparing else columns.dtype)
    filled(
        held,
        lambda rows: np.rint(_UNIT * costly[:, rows]) if sparing else costly[:, rows],
        4 * size,
    )

    def read(positions: Array, rows: slice) -> Array:
        values = held[:, rows] if np.array_equal(positions, every) else held[positions, rows]
        return np.divide(values, _UNIT, dtype=np.float32) if sparing else values

    return Lazy(read, every := np.arange(size), n, np.float32 if sparing else columns.dtype)
