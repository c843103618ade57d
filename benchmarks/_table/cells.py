"""Decide what each column of text holds: numbers, dates or levels."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from benchmarks._core.data import MAX_LEVELS, Array
from benchmarks._core.errors import InputError, listing
from benchmarks._core.notes import Note

from . import lookalikes, spellings, units
from .column import Column, Table
from .levels import as_levels

_STRAY_SHARE = 0.2  # With more words than this among the numbers, the column is text.


@dataclass(frozen=True, eq=False)
class _Survey:
    """What a column's cells could be."""

    column: Column
    present: Array
    cells: Any  # the present cells
    plain: Array | None  # their values, if all are numbers in the plainest spelling
    side: Array | None = None  # -1 where a cell had < before its number, and 1 where it had >

    @cached_property
    def fits(self) -> dict[str, Array]:
        return {
            mark: spellings.matches(self.cells, rule) for mark, rule in spellings.NUMBER.items()
        }

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark that the cells themselves show."""
        point, comma = self.fits["."], self.fits[","]
        points, commas = (point & ~comma).sum(), (comma & ~point).sum()
        if 2 * (point | comma).sum() < len(point) or not points + commas:
            return None
        return "." if points >= commas else ","


class Interpreter:
    """Reads a table's text columns, with one view of the decimal mark for the whole table."""

    def __init__(self, table: Table, skipped: Collection[int], decimal: str | None) -> None:
        self.table, self.decimal = table, decimal
        self.surveys = {
            j: _survey(column)
            for j, column in enumerate(table.columns)
            if column.kind == "text" and j not in skipped
        }

    @cached_property
    def shared_mark(self) -> str | None:
        marks = {survey.mark for survey in self.surveys.values()} - {None}
        return marks.pop() if len(marks) == 1 else None if marks else self.table.decimal

    @cached_property
    def points_are_decimal(self) -> bool:
        """Whether 1.234 needs no second look. Decimal commas in other columns put it in doubt."""
        if self.decimal or self.table.decimal != ".":
            return self.decimal == "."
        return all(each.plain is not None or each.mark != "," for each in self.surveys.values())

    @cached_property
    def has_points(self) -> bool:
        """Whether a comma in a cell is unlikely to be a decimal mark."""
        if self.decimal:
            return self.decimal == "."
        fractions = (
            own.plain is not None and bool(np.any(own.plain % 1 > 0))
            for own in self.surveys.values()
        )
        return self.table.decimal == "." or any(fractions)

    def read(self, j: int, wanted: str | None, notes: list[str]) -> Column:
        """Column j as numbers, levels or dates; `wanted` is the user's word on its type."""
        if j not in self.surveys:
            return self.table.columns[j]
        survey = self.surveys[j]
        if survey.plain is None and wanted != "categorical":
            bare = units.without(survey.column, survey.cells, wanted is not None, notes)
            survey, wanted = (_survey(bare), "continuous") if bare else (survey, wanted)
        column, cells = survey.column, survey.cells
        if column.declared and wanted is None and _are_codes(survey):
            return _as_codes(survey, "the file declares it text", notes)
        if wanted == "categorical" and survey.plain is not None and lookalikes.respelt(cells):
            return _as_typed(survey)
        if wanted in (None, "categorical") and (
            why := lookalikes.why_codes(column.name, cells, self.has_points)
        ):
            return as_levels(column, notes, True) if wanted else _as_codes(survey, why, notes)
        if survey.plain is not None and self.points_are_decimal:
            return _numbers(survey, np.ones(len(cells), bool), survey.plain)
        fits = survey.fits[self.decimal or survey.mark or "."]
        if fits.all() and wanted == "categorical" and len(cells) and survey.plain is None:
            return as_levels(column, notes, as_typed=True)
        if fits.all():
            return self._quantity(survey, fits, notes)
        if wanted != "categorical" and spellings.matches(cells, spellings.CLOCK).all():
            notes.append(f"{column.name}: times or durations, read as seconds.")
            return _numbers(survey, np.ones(len(cells), bool), spellings.to_seconds(cells))
        if (
            wanted != "categorical"
            and spellings.matches(cells, spellings.DATE).mean() >= 1 - _STRAY_SHARE
        ):
            return replace(column, kind="date")
        unknown = spellings.matches(cells, spellings.UNKNOWN)
        measured = len(pc.unique(cells)) > MAX_LEVELS and unknown.sum() > 1
        if wanted == "continuous" or (wanted is None and measured and (fits | unknown).all()):
            note = f"{column.name}: {self._example(survey, fits)} read as missing."
            notes.append(Note(note, "info" if wanted else "reread"))
            return self._quantity(survey, fits, notes)
        if wanted is None and 2 * fits.sum() > len(fits):
            return self._mostly_digits(survey, fits, notes)
        return as_levels(column, notes, as_typed=wanted == "categorical")

    def _quantity(self, survey: _Survey, fits: Array, notes: list[str]) -> Column:
        floats = self._floats(survey, fits)
        if survey.side is not None and survey.side[fits].any():
            side, gaps = survey.side[fits], np.diff(np.unique(floats[np.isfinite(floats)]))
            floats = floats + side * (gaps.min() if len(gaps) else 1.0) / 4
            notes.append(
                f"{survey.column.name}: {np.count_nonzero(side)} values are limits, after < or >, "
                "and are placed just beyond them."
            )
        return _numbers(survey, fits, floats)

    def _floats(self, survey: _Survey, fits: Array) -> Array:
        cells, mark = survey.cells.filter(fits), self.decimal or survey.mark
        if mark is None:
            # No cell settles it, so each that has a mark looks like 1,234 or 1.234.
            unsettled = cells.filter(spellings.matches(cells, "[.,]"))
            mark = self.shared_mark if len(unsettled) else "."
            if mark is None:
                row = self._row(survey, spellings.matches(survey.cells, "[.,]") & fits)
                raise InputError(
                    f"Column {survey.column.name!r}, row {row}: {unsettled[0].as_py()!r} could "
                    "hold a decimal mark or a thousands separator. Say which with --decimal "
                    "point or --decimal comma (decimal= in a spec)."
                )
        return spellings.to_floats(cells, mark)

    def _mostly_digits(self, survey: _Survey, fits: Array, notes: list[str]) -> Column:
        """Codes, where the words are no slip. Among measurements they are an error."""
        name, words = survey.column.name, survey.cells.filter(~fits)
        counts = pc.value_counts(words).field("counts").to_numpy()
        few = len(pc.unique(survey.cells)) <= MAX_LEVELS
        whole = spellings.matches(survey.cells.filter(fits), r"^\d+$").all()
        recur = whole and (
            survey.column.declared or counts[counts > 1].sum() > max(2, len(words) / 2)
        )
        many = len(words) > _STRAY_SHARE * len(fits) and len(counts) > 3
        lone = whole and 4 * len(pc.unique(survey.cells)) <= len(fits)
        lone = lone and not spellings.matches(words, spellings.SPELT).any()
        if recur or many or (few and (len(words) > 1 or lone or survey.column.declared)):
            found = listing(map(repr, pc.unique(words)[:4].to_pylist()), 3)
            return _as_codes(survey, f"it holds {found} beside numbers", notes)
        raise InputError(
            f"Column {name!r} holds numbers, but also {self._example(survey, fits)}. Correct that, "
            "give the word to --missing, or name the column in --continuous (words become "
            "missing), --categorical or --drop."
        )

    def _row(self, survey: _Survey, flags: Array) -> Any:
        return self.table.rows[np.flatnonzero(survey.present)[flags.argmax()]]

    def _example(self, survey: _Survey, fits: Array) -> str:
        others = (~fits).sum() - 1
        word = survey.cells[int(fits.argmin())].as_py()[:60]
        more = f" and {others} more such cells" if others else ""
        return f"{word!r} in row {self._row(survey, ~fits)}{more}"


def _survey(column: Column) -> _Survey:
    present = ~spellings.absent(column.values)
    cells = column.values if present.all() else column.values.filter(present)
    with suppress(pa.ArrowInvalid):
        return _Survey(column, present, cells, spellings.mask(pc.cast(cells, pa.float64())))
    cells = spellings.plain_digits(cells)
    bounded = spellings.matches(cells, spellings.BOUND + r"[-+]?[.,]?\d")
    if not bounded.any() or bounded.all():  # Limits alone, as in <50 and >=50, are two classes.
        return _Survey(column, present, cells, None)
    side = np.where(spellings.matches(cells, "^[<≤]"), -1, 1) * bounded
    side = side * np.where(spellings.matches(cells, "^(?:.=|[≤≥])"), 0.5, 1)
    return _Survey(
        column, present, pc.replace_substring_regex(cells, spellings.BOUND, ""), None, side
    )


def _as_codes(survey: _Survey, why: str, notes: list[str]) -> Column:
    text = f"{survey.column.name}: read as categories, as {why}. --continuous overrides that."
    notes.append(Note(text, "reread"))
    return as_levels(survey.column, notes, as_typed=False)


def _as_typed(survey: _Survey) -> Column:
    """Plain numbers as levels that keep their spelling, in the numbers' order."""
    encoded = pc.dictionary_encode(survey.cells)
    found = encoded.dictionary.to_pylist()
    order = sorted(range(len(found)), key=lambda k: (float(found[k]), found[k]))
    codes = np.full(len(survey.present), -1)
    codes[survey.present] = np.argsort(order)[encoded.indices.to_numpy()]
    return replace(
        survey.column, kind="levels", values=codes, levels=tuple(found[k] for k in order)
    )


def _are_codes(survey: _Survey) -> bool:
    """Whether the cells are all digits, and recur."""
    digits = len(survey.cells) and spellings.matches(survey.cells, r"^\d+$").all()
    return bool(digits and 2 * len(pc.unique(survey.cells)) <= len(survey.cells))


def _numbers(survey: _Survey, fits: Array, floats: Array) -> Column:
    values = np.full(len(survey.present), np.nan)
    values[np.flatnonzero(survey.present)[fits]] = floats
    return replace(survey.column, kind="number", values=values)
