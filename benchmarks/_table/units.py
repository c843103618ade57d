"""Numbers that are written with their unit, as in 92.0 bhp."""

from collections import Counter
from dataclasses import replace
from typing import Any

import pyarrow.compute as pc

from benchmarks._core.data import MAX_LEVELS
from benchmarks._core.errors import listing
from benchmarks._core.notes import Note

from . import spellings
from .column import Column

_NUMBER = r"(?:[<>]=?|[≤≥])? ?[-+\x{2212}]?[.,]?\d(?:[\d.,]| \d\d\d\b)*(?:[eE][-+]?\d+)?"
_ABSENT = r"(?i:null|nan|n/a|na|none|-+)"
_UNIT = r"[\pL°µ‰][\pL°/^·²³.\-]*(?:[ /]?\pL[\pL/.]*|\d{1,3} ?\pL+|[23])?"
_GAP = r"[ \x{a0}\x{202f}]"
_CELL = f"^(?:(?P<number>{_NUMBER})(?P<gap>{_GAP}?)|{_ABSENT}{_GAP})(?P<unit>{_UNIT})$"
_ORDINALS = {"st", "nd", "rd", "th"}
_MOSTLY = 0.8  # of the cells
_MOST_UNITS = 12  # With more, the words are no units, as in addresses.


def _key(unit: str) -> str:
    """The same for CC and cc, or for year and years; but not for mW and MW."""
    unit = unit.removesuffix(".")
    return (
        unit
        if len(unit) < 3 and unit[0] in "mM"
        else unit.casefold().removesuffix("s" * (len(unit) > 2))
    )


def without(column: Column, cells: Any, asked: bool, notes: list[str]) -> Column | None:
    """The column without its unit, if its present `cells` all have the same one."""
    united = spellings.matches(cells, _CELL)
    if not united.any():
        return None
    # A few values that recur may well be levels, such as placebo beside doses, and need no note.
    few = not asked and len(pc.unique(cells)) <= min(MAX_LEVELS, len(cells) / 2)
    bare = spellings.matches(cells, f"^{_NUMBER}$") | spellings.matches(cells, spellings.UNKNOWN)
    if not asked and (2 * united.sum() < len(cells) or (united | bare).mean() < _MOSTLY):
        return None
    parts, found = pc.extract_regex(cells.filter(united), _CELL), Counter[str]()
    spelt: dict[str, str] = {}
    for entry in pc.value_counts(parts.field("unit")).to_pylist():
        found[spelt.setdefault(_key(entry["values"]), entry["values"])] += entry["counts"]
    letters = max(map(len, found)) == 1 and not pc.any(pc.not_equal(parts.field("gap"), "")).as_py()
    if len(found) > _MOST_UNITS or spelt.keys() <= _ORDINALS or (letters and len(found) > 2):
        return None  # such as 21st, or the seats 12A to 12F
    if few and (letters or len(found) > 1 or not united.all()):
        return None
    if len(found) > 1:
        units = listing(
            (f"{unit} in {count} rows" for unit, count in found.most_common()), _MOST_UNITS
        )
        text = f"{column.name}: its numbers have different units: {units}. Convert them to one."
        notes.append(Note(f"{text} Until then they are not read as numbers.", "doubt"))
        return None
    if not asked and not (united | bare).all():
        word = cells.filter(~(united | bare))[0].as_py()[:60]
        text = (
            f"{column.name}: holds numbers in {listing(found)}, but also {word!r}, so it is text."
        )
        notes.append(Note(f"{text} With --continuous, such cells are missing.", "doubt"))
        return None
    notes.append(Note(f"{column.name}: read as numbers, in {listing(found)}.", "reread"))
    values = pc.replace_substring_regex(column.values, _CELL, r"\1")
    return replace(column, values=values, declared=False)
