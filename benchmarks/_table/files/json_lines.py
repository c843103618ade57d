"""JSON lines: an object for each row."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from benchmarks._core.errors import InputError
from benchmarks._table.column import Column, Table

from .. import limits
from .text import Text

_START = re.compile(r'\s*(\[\s*)?\{\s*(?:"(?:[^"\\]|\\.)*"\s*:|\})')
_CHUNK = 500_000  # cells that are held as Python strings at a time


class _Number(str):
    """A number as it was written, so that no digit is lost."""


def begins(source: Text) -> bool:
    try:
        found = _START.match(source.head())
    except UnicodeError:
        return False
    if found and found[1]:
        raise InputError(f"{source.path} is one JSON array. Write it with an object on each line.")
    return bool(found)


def _cells(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """A nested object's keys are joined by dots, and a list's items by commas."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _cells(inner, f"{name}.{key}" if name else key)
    elif value is not None:
        yield name, ",".join(map(str, value)) if isinstance(value, list) else value


def _objects(source: Text) -> Iterator[tuple[int, dict[str, Any]]]:
    decoder = json.JSONDecoder(parse_float=_Number, parse_int=_Number, parse_constant=_Number)
    number = 0
    try:
        with source.open() as file:
            for number, line in enumerate(file, 1):
                if line.strip():
                    if not isinstance(found := decoder.decode(line), dict):
                        raise ValueError
                    yield number, dict(_cells(found))
    except (ValueError, RecursionError):
        raise InputError(
            f"{source.path}, line {number}: not a whole JSON object in {source.encoding}. Give one "
            "object on each line."
        ) from None


def read(source: Text) -> Table:
    parts: dict[str, list[Any]] = {}
    strings: dict[str, bool] = {}  # whether all of a column's values are JSON strings
    numbers, pending = list[int](), list[dict[str, Any]]()

    def store() -> None:
        for name in strings:
            before = [pa.repeat(pa.scalar("", pa.large_string()), len(numbers) - len(pending))]
            own = parts[name] if name in parts else parts.setdefault(name, before)
            texts = (str(row.get(name, "")).strip().encode(errors="replace") for row in pending)
            own.append(pa.array(texts, pa.large_string()))
        pending.clear()

    for number, row in _objects(source):
        for name, value in row.items():
            strings[name] = strings.get(name, True) and type(value) is str
        numbers.append(number)
        pending.append(row)
        limits.enforce(source.path, len(numbers), len(strings))
        if len(pending) * len(strings) >= _CHUNK:
            store()
    store()
    if len(strings) < 2:
        raise InputError(f"{source.path} has fewer than two keys. Give a table with data.")
    columns = [
        Column(name, "text", pa.concat_arrays(parts.pop(name)), declared=own)
        for name, own in strings.items()
    ]
    return Table(columns, np.array(numbers), notes=source.notes)
