"""Excel and OpenDocument workbooks."""

import re
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from benchmarks._core.errors import InputError, unknown
from benchmarks._table.column import Table

from . import grid, limits

_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="(?:[A-Z]+\d+:)?([A-Z]+)(\d+)"')


def read(path: Path, target: str | None, sheet: str | None) -> Table:
    try:
        _enforce_limits(path)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        name = _choose(path, book, target, sheet)
        cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile):
        raise InputError(
            f"{path} is not a workbook that can be read: it is damaged, encrypted or another kind "
            "of archive. Save the table as xlsx or CSV."
        ) from None
    rows = ((number, list(map(_text, row))) for number, row in enumerate(cells, 1))
    table = grid.build(path, rows, target, ".", len(cells))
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
                with archive.open(member) as file:
                    corner = _DIMENSION.search(file.read(4096))
                if corner:
                    width = sum((c - 64) * 26**k for k, c in enumerate(reversed(corner[1])))
                    limits.enforce(path, int(corner[2]), width)
    return None


def _choose(path: Path, book: Any, target: str | None, sheet: str | None) -> str:
    """The sheet asked for, or else the only one that names the target near its top."""
    names: list[str] = book.sheet_names
    if sheet is not None:
        for name in sorted(names, key=lambda name: name != sheet):
            if name.casefold() == sheet.casefold():
                return name
        if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
            return names[int(sheet) - 1]
        raise unknown("sheet", sheet, names)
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
    return str(cell)
