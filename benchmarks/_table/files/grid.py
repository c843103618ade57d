"""From rows of cells to a table: find the header, skip blank rows, drop an index column."""

import re
import unicodedata
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from benchmarks._core.errors import InputError
from benchmarks._table.column import Column, Table

from . import limits

Row = tuple[int, list[str]]  # a row's number in the file, and its cells

_HEAD = 50
_CHUNK = 500_000
_PADDING = " \t\r\n\u00a0\u2009\u202f\u3000\u200b\ufeff\x1a"
_UNNAMED = re.compile(r"|Unnamed: \d+|\.\.\.1|__index_level_0__")
_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")


def build(
    path: Path, rows: Iterable[Row], target: str | None, decimal: str | None, most_rows: int
) -> Table:
    filled = (row for row in rows if "".join(row[1]).strip(_PADDING))
    head = list(islice(filled, _HEAD))
    if not head:
        raise InputError(f"{path} is empty. Give a table with a header and rows.")
    top = _header_position(head, target)
    names = [_clean(cell) for cell in head[top][1]]
    limits.enforce(path, most_rows - top - 1, len(names))
    if top + 1 == len(head):
        raise InputError(f"{path} has a header but no rows. Give a table with data.")
    if _has_row_names(names, head[top + 1 :]):
        names.insert(0, "")
    notes = [f"Skipped what stands above the header, in row {head[top][0]}."] if top else []
    cells, numbers = _gather(path, _body(path, chain(head[top + 1 :], filled), names, notes))
    if not len(numbers):
        raise InputError(f"{path} has a header but no rows. Give a table with data.")
    columns: list[Column] = []
    for j, name in enumerate(names):
        values = pa.concat_arrays([chunk[j] for chunk in cells])
        if _UNNAMED.fullmatch(name):
            if not pc.max(pc.binary_length(values)).as_py():
                continue
            if not columns and len(pc.unique(values)) == len(values):
                notes.append("Dropped the unnamed first column, an index.")
                continue
        columns.append(Column(name or f"column {j + 1}", "text", values))
    return Table(columns, numbers, decimal, tuple(notes))


def _clean(cell: str) -> str:
    return unicodedata.normalize("NFC", " ".join(cell.strip(_PADDING).splitlines()))


def _header_position(head: list[Row], target: str | None) -> int:
    """The first row that is about as full as the table; among such rows, one naming the target."""
    counts = [sum(bool(cell.strip(_PADDING)) for cell in cells) for _, cells in head]
    usual = Counter(reversed(counts)).most_common(1)[0][0]
    full = [k for k, count in enumerate(counts) if count > min(1, usual - 1) and 2 * count >= usual]
    wanted = _clean(target or "").casefold()
    for k in full[:10] if wanted else ():
        if wanted in (_clean(cell).casefold() for cell in head[k][1]):
            return k
    return full[0]


def _has_row_names(names: list[str], body: list[Row]) -> bool:
    """R's write.table gives the row names no header cell."""
    return all(len(cells) == len(names) + 1 for _, cells in body) and any(c[-1] for _, c in body)


def _body(path: Path, rows: Iterable[Row], names: list[str], notes: list[str]) -> Iterator[Row]:
    width = len(names)
    named = max((j + 1 for j, name in enumerate(names) if name), default=0)
    short: list[Row] = []  # A note under the table is no fault, unless more rows follow it.
    repeats = 0
    for number, cells in rows:
        if len(cells) != width:
            if len(cells) > width and "".join(cells[width:]).strip(_PADDING):
                raise _ragged(path, number, len(cells), width)
            if len(cells) < named:
                if len(cells) > 1 or _NUMBER.fullmatch(cells[0].strip()):
                    raise _ragged(path, number, len(cells), width)
                short.append((number, cells))
                continue
            cells = (cells + [""] * width)[:width]
        if short:
            raise _ragged(path, short[0][0], 1, width)
        if cells[-1] == names[-1] and cells == names:
            repeats += 1
        else:
            yield number, cells
    if short:
        notes.append(f"Skipped what stands below the table, from row {short[0][0]}.")
    if repeats:
        notes.append(f"Skipped {repeats} repeats of the header.")


def _ragged(path: Path, number: int, found: int, width: int) -> InputError:
    return InputError(
        f"{path}, row {number}: {found} cells, where the header has {width}. Correct that row; "
        "a cell that holds the separator needs quotes."
    )


def _gather(path: Path, rows: Iterable[Row]) -> tuple[list[list[Any]], Any]:
    """Trimmed cells, as chunks of columns. Python strings are kept for one block at a time."""
    numbers, chunks = array("q"), []
    flat: list[str] = []
    blocks: list[Any] = []
    width = pending = 0
    for number, cells in rows:
        numbers.append(number)
        flat += cells
        width, pending = len(cells), pending + 1
        if len(flat) >= _CHUNK:
            limits.enforce(path, len(numbers), width)
            blocks.append(pa.array(flat, pa.large_string()))
            flat = []
            if pending >= 1000:  # In a wide table, fewer rows would make millions of tiny arrays.
                chunks.append(_transposed(blocks, width))
                blocks, pending = [], 0
    if pending:
        chunks.append(_transposed([*blocks, pa.array(flat, pa.large_string())], width))
    return chunks, np.array(numbers)


def _transposed(blocks: list[Any], width: int) -> list[Any]:
    cells = pc.utf8_trim(pa.concat_arrays(blocks), _PADDING)
    n = len(cells) // width
    by_column = cells.take(np.arange(len(cells)).reshape(n, width).T.ravel())
    return [by_column.slice(j * n, n) for j in range(width)]
