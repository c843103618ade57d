"""Whether functions of the rows are held in memory, in 16 bits or on disk, or worked out when read.

None of that changes a result beyond rounding, and the statistical code does not know which it is.
"""

import tempfile
import weakref
from collections.abc import Callable
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.errors import InputError

from .blocks import HELD, Lazy, Matrix, filled, for_blocks, weighed
from .columns import Columns
from .rows import Rows

_UNIT = 32_000  # the 16-bit integer that stands for 1
_SPARE = 600  # functions, by which a shelf grows


class _OnDisk:
    """Functions of a long table that were whitened whole, as no block of rows can be by itself."""

    def __init__(self, n: int, dtype: Any) -> None:
        self.n, self.dtype, self._lock = n, np.dtype(dtype), Lock()
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def _seek(self, position: int, row: int) -> None:
        self._file.seek((position * self.n + row) * self.dtype.itemsize)

    def put(self, position: int, values: Array) -> None:
        """Those functions, from that one on."""
        try:
            for k, own in enumerate(np.ascontiguousarray(values, self.dtype), position):
                with self._lock:
                    self._seek(k, 0)
                    left = memoryview(own).cast("B")
                    while left:
                        left = left[self._file.write(left) :]
        except OSError as error:
            raise InputError(
                f"Cannot write to {Path(tempfile.gettempdir())}: {error.strerror}. A long table of "
                "dependent rows needs room there. Free some, or set TMPDIR to another folder."
            ) from None

    def _read(self, positions: Array, rows: Any) -> Array:
        if not isinstance(rows, slice):
            return np.array([self._read(k[None], slice(None))[0, rows] for k in positions])
        start, stop, _ = rows.indices(self.n)
        found = np.empty((len(positions), stop - start), self.dtype)
        with self._lock:
            for k, own in zip(positions.tolist(), found, strict=True):
                self._seek(k, start)
                self._file.readinto(memoryview(own).cast("B"))
        return found

    def first(self, size: int) -> Lazy:
        return Lazy(self._read, np.arange(size), self.n, self.dtype)


class Shelf:
    """A growing matrix of whitened functions, the first of which are the columns' own."""

    def __init__(self, columns: Columns, rows: Rows) -> None:
        self.n, self.dtype = rows.n, columns.dtype
        # Plain rows leave the columns' own functions as they are.
        self._held = columns.store if rows.plain else None
        if not rows.plain and not columns.sparing:
            self._held = np.empty((len(columns.column), self.n), self.dtype)
        self._disk = _OnDisk(self.n, self.dtype) if columns.sparing and not rows.separate else None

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


def whitened(rows: Rows, functions: Lazy) -> Matrix:
    if len(functions) * rows.n <= HELD:
        return rows.whiten(functions[:, :])
    if rows.plain:
        return functions
    if rows.separate:
        return weighed(functions, rows.root)
    disk = _OnDisk(rows.n, functions.dtype)

    def put(part: slice) -> None:
        disk.put(part.start, rows.whiten(functions[part, :]))

    for_blocks(put, len(functions), rows.n)
    return disk.first(len(functions))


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
