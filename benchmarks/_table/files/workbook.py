"""Excel and OpenDocument workbooks."""

import re
import zipfile
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from benchmarks._core.errors import InputError, unknown
from benchmarks._table.column import Table

from .. import limits
from . import grid
from .header import Layout

_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="(?:[A-Z]+\d+:)?([A-Z]+)(\d+)"')
_FILLED = re.compile(rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>\s*<(?!/)')


def read(path: Path, layout: Layout, sheet: str | None) -> Table:
    try:
        _enforce_limits(path)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        name = _choose(path, book, layout.target, sheet)
        cells = _cells(book.get_sheet_by_name(name))
    except (CalamineError, zipfile.BadZipFile):
        raise InputError(
            f"{path} is not a workbook that can be read: it is damaged, encrypted or another kind "
            "of archive. Save the table as xlsx or CSV."
        ) from None
    rows = ((number, list(map(_text, row))) for number, row in enumerate(cells, 1))
    table = grid.build(path, rows, layout, ".", len(cells))
    if len(book.sheet_names) > 1:
        table = replace(table, notes=(f"Read the sheet {name!r}.", *table.notes))
    return table


def _enforce_limits(path: Path) -> None:
    if not zipfile.is_zipfile(path):
        return limits.enforce(path, size=path.stat().st_size)
    with zipfile.ZipFile(path) as archive:
        limits.enforce(path, size=sum(member.file_size for member in archive.infolist()))
        for member in archive.namelist():
            if member.startswith("xl/worksheets/") and member.endswith(".xml"):
                _enforce_extent(path, archive, member)
    return None


def _width(letters: bytes) -> int:
    return sum((c - 64) * int(26**k) for k, c in enumerate(reversed(letters)))


def _enforce_extent(path: Path, archive: zipfile.ZipFile, member: str) -> None:
    """A sheet's stated size counts mere formatting, so a large one is measured by its values."""
    with archive.open(member) as file:
        block = file.read(1 << 22)
        if corner := _DIMENSION.search(block[:4096]):
            with suppress(InputError):
                return limits.enforce(path, int(corner[2]), _width(corner[1]))
        rows = width = 0
        while True:
            for letters, row in _FILLED.findall(block):
                rows, width = max(rows, int(row)), max(width, _width(letters))
            limits.enforce(path, rows, width)
            if not (more := file.read(1 << 22)):
                break
            block = block[-200:] + more  # A cell may straddle two blocks.
    return None


def _cells(sheet: Any) -> list[list[Any]]:
    """A merged cell fills its range. A title or a note does not spread across the table."""
    cells: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    counts = [sum(cell != "" for cell in row) for row in cells]
    header = next((k for k, count in enumerate(counts) if count == max(counts[:50])), 0)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if top < len(cells) and left < len(cells[top]):
            across = top > header and counts[top] > 1
            end = min(right + 1, len(cells[top])) if across else left + 1
            for row in cells[top : bottom + 1]:
                row[left:end] = [cells[top][left]] * (end - left)
    return cells


def _choose(path: Path, book: Any, target: str | None, sheet: str | None) -> str:
    """The sheet asked for, or else the only visible one that names the target near its top."""
    names: list[str] = book.sheet_names
    if sheet is not None:
        for name in sorted(names, key=lambda name: name != sheet):
            if name.casefold() == sheet.casefold():
                return name
        if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
            return names[int(sheet) - 1]
        raise unknown("sheet", sheet, names)
    shown = [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
    names = shown or names
    if len(names) == 1:
        return names[0]
    tops = {name: book.get_sheet_by_name(name).to_python(nrows=20) for name in names}
    wanted = (target or "").strip().casefold()
    holding = [
        name
        for name, top in tops.items()
        if any(_text(cell).strip().casefold() == wanted for row in top for cell in row)
    ]
    if len(holding) > 1:
        raise InputError(
            f"{path} has {target!r} on the sheets {', '.join(holding)}. Choose one with --sheet "
            "(sheet= in a spec)."
        )
    return holding[0] if holding else max(names, key=lambda name: len(tops[name]))


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        # A trailing zero keeps a true 1.234 from being read as thousands beside decimal commas.
        return str(int(cell)) if cell.is_integer() else re.sub(r"\.\d{3}$", r"\g<0>0", repr(cell))
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(cell)
