"""Whether functions of the rows are held in memory or on disk, or worked out when read.

None of that changes a result beyond rounding, and the statistical code does not know which it is.
"""

import tempfile
import weakref
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.errors import InputError

from .blocks import HELD, Lazy, Matrix, for_blocks, weighed
from .rows import Rows


class OnDisk:
    """A temporary file of whitened functions.

    Dependent rows cannot be whitened a block at a time, so a long table's functions are whitened
    whole and kept here.

    Parameters
    ----------
    n : int
        The number of rows.
    dtype : dtype
    """

    def __init__(self, n: int, dtype: Any) -> None:
        self.n = n
        self.dtype = np.dtype(dtype)
        self._lock = Lock()
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def _seek(self, position: int, row: int) -> None:
        self._file.seek((position * self.n + row) * self.dtype.itemsize)

    def put(self, position: int, values: Array) -> None:
        """Store `values`, shape (q, n), as the functions from `position` on."""
        try:
            for k, function in enumerate(np.ascontiguousarray(values, self.dtype), position):
                with self._lock:
                    self._seek(k, 0)
                    unwritten = memoryview(function).cast("B")
                    while unwritten:
                        n_bytes = self._file.write(unwritten)
                        unwritten = unwritten[n_bytes:]
        except OSError as error:
            raise InputError(
                f"Cannot write to {Path(tempfile.gettempdir())}: {error.strerror}. A long table of "
                "dependent rows needs room there. Free some, or set TMPDIR to another folder."
            ) from None

    def _read(self, positions: Array, rows: Any) -> Array:
        if not isinstance(rows, slice):
            return np.array([self._read(k[None], slice(None))[0, rows] for k in positions])
        start, stop, _ = rows.indices(self.n)
        values = np.empty((len(positions), stop - start), self.dtype)
        with self._lock:
            for k, function in zip(positions.tolist(), values, strict=True):
                self._seek(k, start)
                self._file.readinto(memoryview(function).cast("B"))
        return values

    def first(self, size: int) -> Lazy:
        """The first `size` functions, which are read when they are needed."""
        return Lazy(self._read, np.arange(size), self.n, self.dtype)


def whitened(rows: Rows, functions: Lazy) -> Matrix:
    """The functions whitened: in memory if they fit, or else when read, or else on disk.

    Parameters
    ----------
    rows : Rows
    functions : Lazy of shape (q, n)
    """
    if len(functions) * rows.n <= HELD:
        return rows.whiten(functions[:, :])
    if rows.plain:
        return functions
    if rows.separate:
        return weighed(functions, rows.root)
    disk = OnDisk(rows.n, functions.dtype)

    def put(part: slice) -> None:
        disk.put(part.start, rows.whiten(functions[part, :]))

    for_blocks(put, len(functions), rows.n)
    return disk.first(len(functions))
