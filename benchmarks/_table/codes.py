"""Codes for missing: those that the user declares, and those that only look like one."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from benchmarks._core.data import MAX_LEVELS, Array
from benchmarks._core.errors import listing
from benchmarks._core.notes import Note

from . import spellings
from .column import Column, label

_USUAL = re.compile(r"-?(?:9+[5-9]|8{2,}|7{2,})(?:\.9+)?|-[1-9]")
_APART = 0.05  # of the range of the other values
_SHARED = 3  # columns that end in one value, which no one of them would show to be a code
_NAMED = 100  # columns in a note


def _numbers(codes: Sequence[str]) -> list[float]:
    found = []
    for code in codes:
        with suppress(ValueError):
            found.append(float(code))
    return found


def blank(column: Column, codes: Sequence[str]) -> Column:
    """The column with every cell that holds one of the codes missing."""
    if not codes or column.kind == "date":
        return column
    if column.kind == "number":
        return replace(
            column, values=np.where(np.isin(column.values, _numbers(codes)), np.nan, column.values)
        )
    folded, numbers = tuple(code.strip().lower() for code in codes), _numbers(codes)
    if column.kind == "levels":
        gone = [
            k
            for k, text in enumerate(column.levels)
            if text.lower() in folded or set(_numbers([text])) & set(numbers)
        ]
        return replace(column, values=np.where(np.isin(column.values, gone), -1, column.values))
    hit = spellings.among(pc.utf8_lower(column.values), folded)
    return replace(column, values=pc.if_else(pa.array(hit), "", column.values))


def _far_codes(levels: Array, counts: Array) -> list[float]:
    """Repeated values at the start of `levels` that a wide gap parts from all the rest."""
    for k in range(1, min(4, len(levels) - 2)):
        if counts[:k].sum() < 2 or 2 * counts[:k].sum() > counts.sum() and levels[0] == 0:
            continue
        gap, span = abs(levels[k] - levels[k - 1]), abs(levels[-1] - levels[k])
        if gap > span and all(_USUAL.fullmatch(label(float(each))) for each in levels[:k]):
            return [float(each) for each in levels[:k]]
        if (
            k == 1
            and counts[0] >= 3
            and gap > 5 * span
            and len(levels) > 5
            and levels[0] < 0 <= levels[1]
        ):
            return [float(levels[0])]
    return []


def _far(levels: Array, counts: Array) -> list[float]:
    """The values at either end of a column's sorted ones that look like codes by themselves."""
    inner = [not _USUAL.fullmatch(label(float(each))) or abs(each) < 99 for each in levels[[0, -1]]]
    # A code at one end must not count as part of the spread at the other.
    low, high = slice(None if inner[1] else -1), slice(None, None if inner[0] else 0, -1)
    return [*_far_codes(levels[low], counts[low]), *_far_codes(levels[high], counts[high])]


def _apart(levels: Array) -> list[float]:
    """Ends that stand only a little apart: other columns must show that they are codes."""
    found = []
    for end, second, last in (levels[[0, 1, -1]], levels[[-1, -2, 0]]):
        gap = abs(second - end) / abs(last - second)
        if end not in (0, 1) and (
            end < 0 <= second and len(levels) > MAX_LEVELS or gap > max(_APART, 10 / len(levels))
        ):
            found.append(float(end))
    return found


class Suspects:
    """Values that look like codes for missing, gathered over a table's columns."""

    def __init__(self) -> None:
        self._sure: set[float] = set()
        self._rows: dict[float, dict[str, int]] = {}  # in each column in which a value stands out

    def add(self, name: str, levels: Array, counts: Array, sure: bool = False) -> None:
        """From a column's sorted values, and the rows at each. `sure` takes only far ones."""
        finite = np.isfinite(levels)
        levels, counts = levels[finite], counts[finite]
        if len(levels) < 4:
            return
        self._sure.update(far := _far(levels, counts))
        for value in dict.fromkeys(far if sure else [*far, *_apart(levels)]):
            self._rows.setdefault(value, {})[name] = int(counts[np.searchsorted(levels, value)])

    def join(self, other: "Suspects") -> None:
        """Add those of later columns."""
        self._sure |= other._sure
        for value, rows in other._rows.items():
            self._rows.setdefault(value, {}).update(rows)

    def _is_code(self, value: float) -> bool:
        shared = sum(rows > 1 for rows in self._rows[value].values()) >= _SHARED
        return value in self._sure or (
            shared and (value < 0 or bool(_USUAL.fullmatch(label(value))))
        )

    def codes(self, kept: Collection[str]) -> list[tuple[str, str]]:
        """Each column and its code, but for those `kept`.

        Only a value that is written like a code, or is the one negative value, is one. Any other
        far value may be real, and the model's steps take it as it is.
        """
        pairs = (
            (name, label(v)) for v in filter(self._is_code, self._rows) for name in self._rows[v]
        )
        return [pair for pair in pairs if pair[0] not in kept]

    def notes(self, codes: list[tuple[str, str]]) -> Iterator[Note]:
        """One for each code, which names all its columns."""
        for code in dict.fromkeys(code for _, code in codes):
            names = [name for name, each in codes if each == code]
            count = sum(self._rows[float(code)][name] for name in names)
            yield Note(
                f"{listing(names, _NAMED)}: {code} stands in {count} cells, far from every other "
                "value, and is read as missing.",
                "reread",
                "--continuous (continuous= in Python) keeps it.",
            )
