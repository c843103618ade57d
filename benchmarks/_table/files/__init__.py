"""Readers for users' files. The format is told by content, not by the file's name."""

import gzip
import zlib
from pathlib import Path

from benchmarks._core.errors import InputError
from benchmarks._table.column import Table

from . import arff, delimited, parquet, text, workbook

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(
    path: Path, *, target: str | None = None, sheet: str | None = None, encoding: str | None = None
) -> Table:
    """Read a table. `target` only helps to find the header under a title."""
    try:
        with path.open("rb") as file:
            magic = file.read(4)
        if magic in _WORKBOOKS:
            return workbook.read(path, target, sheet)
        if sheet is not None:
            raise InputError(f"{path} is not a workbook, so it has no sheets. Leave out the sheet.")
        if magic == b"PAR1":
            return parquet.read(path)
        source = text.inspect(path, encoding)
        return arff.read(path, source) if arff.begins(source) else delimited.read(source, target)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path} is a damaged or unfinished gzip file. Copy it again.") from None
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror or error}. Check the path."
        ) from None
