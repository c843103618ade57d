"""Readers for users' files. The format is told by content, not by the file's name."""

import gzip
import zlib
from pathlib import Path

from benchmarks._core.errors import InputError
from benchmarks._table.column import Table

from . import arff, delimited, parquet, statistical, text, workbook
from .header import Layout

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(
    path: Path, *, target: str | None = None, sheet: str | None = None,
    encoding: str | None = None, header: bool | None = None, all_rows: bool = False,
) -> Table:  # fmt: skip
    """Read a file in any format that `rank` takes, for `to_dataset`. Its `names` list the columns.

    `target` only helps to find the header and the sheet. `header` says whether there is one.
    `all_rows` keeps rows that look like units or totals.
    """
    layout = Layout(target, header, all_rows)
    try:
        with path.open("rb") as file:
            magic = file.read(80)
        if magic.startswith(_WORKBOOKS):
            return workbook.read(path, layout, sheet)
        if sheet is not None:
            raise InputError(f"{path} is not a workbook, so it has no sheets. Leave out the sheet.")
        if magic.startswith(b"PAR1"):
            return parquet.read(path)
        if kind := statistical.kind(magic):
            return statistical.read(path, kind, encoding)
        source = text.inspect(path, encoding)
        return arff.read(source) if arff.begins(source) else delimited.read(source, layout)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path} is a damaged or unfinished gzip file. Copy it again.") from None
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror or error}. Check the path."
        ) from None
