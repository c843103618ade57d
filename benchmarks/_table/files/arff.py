"""ARFF, the format of Weka and OpenML."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import arff
import numpy as np
import pandas as pd

from benchmarks._core.errors import InputError, describe
from benchmarks._table.column import Column, Table, from_series

from . import limits, text

_START = re.compile(r"(\s*%[^\n]*\n)*\s*@relation\b", re.IGNORECASE)
_DATE = re.compile(r"""(\s*@attribute\s+(?:"[^"]*"|'[^']*'|\S+)\s+)date\b.*""", re.IGNORECASE)


def begins(source: text.Text) -> bool:
    try:
        return bool(_START.match(source.head()[:200_000]))
    except UnicodeError:
        return False


def read(path: Path, source: text.Text | None = None) -> Table:
    source = source or text.inspect(path)
    try:
        with source.open() as file:
            content = arff.load(_lines(file), return_type=arff.DENSE_GEN)
            attributes = content["attributes"]
            limits.enforce(path, source.lines - len(attributes), len(attributes))
            rows = list(content["data"])
    except (arff.ArffException, UnicodeError) as error:
        cause = describe(error).partition(": ")[2][:200]
        raise InputError(f"{path} is not valid ARFF: {cause} Correct that line.") from None
    if not rows:
        raise InputError(f"{path} has a header but no rows. Give a table with data.")
    cells = zip(*rows, strict=True)
    columns = [
        _column(name, kind, own) for (name, kind), own in zip(attributes, cells, strict=True)
    ]
    return Table(columns, np.arange(1, len(rows) + 1), notes=source.notes)


def _lines(file: Iterable[str]) -> Iterator[str]:
    """The parser knows no dates, and would cut a real declared INTEGER down to a whole number."""
    for line in file:
        if line.lstrip()[:1] == "@":
            line = re.sub(r"(?i)\sinteger\s*$", " numeric", _DATE.sub(r"\1string", line))
        yield line


def _column(name: str, kind: str | list[str], cells: tuple[Any, ...]) -> Column:
    if kind == "STRING":
        return from_series(name, pd.Series(cells, dtype=object))
    if isinstance(kind, str):
        return Column(name, "number", np.array(cells, dtype=float))
    try:
        levels = sorted(set(kind), key=float)
    except ValueError:
        levels = sorted(set(kind), key=lambda level: (level.casefold(), level))
    code = {level: position for position, level in enumerate(levels)}
    return Column(name, "levels", np.array([code.get(cell, -1) for cell in cells]), tuple(levels))
