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
    """A growing matrix of whitened functions, the first of which are the columns' own.

    They are in memory unless the table is long. Then they are on disk if whitening mixes the rows,
    and are otherwise worked out when they are read.
    """

    def __init__(self, columns: Columns, rows: Rows) -> None:
        self.n = rows.n
        self.dtype = columns.dtype
        self._memory: Array | None = None
        self._disk: OnDisk | None = None
        if rows.plain:  # Whitening leaves the columns' own functions as they are.
            self._memory = columns.store
        elif not columns.sparing:
            self._memory = np.empty((len(columns.column), self.n), self.dtype)
        if columns.sparing and not rows.separate:
            self._disk = OnDisk(self.n, self.dtype)

    def reserve(self, size: int) -> None:
        """Make room for so many functions in all."""
        if self._memory is not None and len(self._memory) < size:
            larger = np.empty((size + _SPARE, self.n), self.dtype)
            larger[: len(self._memory)] = self._memory
            self._memory = larger

    def put(self, positions: slice, values: Callable[[], Array]) -> None:
        """Keep those functions. `values` is called only if they are kept anywhere."""
        if self._memory is not None:
            self._memory[positions] = values()
        elif self._disk:
            self._disk.put(positions.start, values())

    def first(self, size: int, make: Callable[[Array, Any], Array]) -> Matrix:
        """The first so many functions. `make` works out those that are not kept."""
        if self._memory is not None:
            return self._memory[:size]
        if self._disk:
            return self._disk.first(size)
        return Lazy(make, np.arange(size), self.n, self.dtype)


def features(columns: Columns, costly: Lazy) -> Lazy:
    """Those functions, none of them larger than 1, worked out once.

    A long table keeps them as 16-bit integers.
    """
    size, n = costly.shape
    in_16_bits = columns.sparing
    all_positions = np.arange(size)

    def packed(rows: slice) -> Array:
        return np.asarray(np.rint(_UNIT * costly[:, rows]) if in_16_bits else costly[:, rows])

    kept = np.empty((size, n), np.int16 if in_16_bits else columns.dtype)
    filled(kept, packed, 4 * size)

    def read(positions: Array, rows: slice) -> Array:
        reads_all = np.array_equal(positions, all_positions)
        values = kept[:, rows] if reads_all else kept[positions, rows]
        return np.divide(values, _UNIT, dtype=np.float32) if in_16_bits else values

    return Lazy(read, all_positions, n, np.float32 if in_16_bits else columns.dtype)
