"""Codes for missing: those that the user declares, and those that only look like one."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from benchmarks._core.data import Array
from benchmarks._core.errors import listing
from benchmarks._core.notes import Note

from . import spellings
from .column import Column, label

_USUAL = re.compile(r"-?(?:9+[5-9]|8{2,}|7{2,})(?:\.9+)?|-[1-9]")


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
        if k == 1 and counts[0] >= 3 and gap > 5 * span and len(levels) > 5:
            return [float(levels[0])]
    return []


def suspects(name: str, levels: Array, counts: Array) -> list[Note]:
    """A warning if a column's sorted values end in what looks like a code."""
    if len(levels) < 4 or max(counts[:3].max(), counts[-3:].max()) < 2:
        return []
    finite = np.isfinite(levels)
    levels, counts = levels[finite], counts[finite]
    inner = (
        [not _USUAL.fullmatch(label(float(each))) or abs(each) < 99 for each in levels[[0, -1]]]
        if len(levels)
        else []
    )
    if not inner:
        return []
    # A code at one end must not count as part of the spread at the other.
    low, high = slice(None if inner[1] else -1), slice(None, None if inner[0] else 0, -1)
    found = [*_far_codes(levels[low], counts[low]), *_far_codes(levels[high], counts[high])]
    if not found:
        return []
    shown = list(map(label, found))
    text = (
        f"{name}: {listing(shown)} stands in {counts[np.isin(levels, found)].sum()} rows, far from "
        f"every other value. If it means missing, add --missing {shown[0]} (missing= in Python)."
    )
    return [Note(text, "doubt")]
