"""Rows that sum up other rows: totals, means and subtotals."""

import re
import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from benchmarks._core.data import Array
from benchmarks._core.errors import listing
from benchmarks._core.notes import Note
from benchmarks._table import spellings
from benchmarks._table.column import Column, Table

_TOTAL = (
    r"(?i)\b(?:(?:sub|grand)?totale?s?|sums?|summe|\w*gesamt|somme|all|overall|razem)\b|итого|всего|"
    r"[合总總小][計计]"
)
_OTHER = (
    r"(?i)\b(?:means?|averages?|avg|median|s\.?d|std|stdev|min(?:imum)?|max(?:imum)?|count|mittel\w*|"
    r"moyenne|media)\b|平均"
)
_MOST_COLUMNS, _MOST_ROWS = 12, 6
_LABEL_WORDS = 6  # at most. Free text may say "all" or "mean" in passing.
_SLACK = 0.002  # for rounding, as a share
_BEYOND_CHANCE = 4  # parts. In a column of mostly zeros, a cell is often the sum of two or three.
_SUBTOTALS_UP_TO = 20_000  # rows; longer tables are not kept by hand


def _numbers(column: Column) -> Array | None:
    """The column's numbers, with NaN for words; None if it is mostly words."""
    if column.kind == "number":
        return np.asarray(column.values)
    with suppress(pa.ArrowInvalid):
        return spellings.mask(pc.cast(column.values, pa.float64()))
    fits = {mark: spellings.matches(column.values, spellings.NUMBER[mark]) for mark in ".,"}
    mark = max(fits, key=lambda mark: int(fits[mark].sum()))
    if 2 * fits[mark].sum() <= len(column.values):
        return None
    values = np.full(len(column.values), np.nan)
    values[fits[mark]] = spellings.to_floats(column.values.filter(fits[mark]), mark)
    return values


def _sums(row: Array, parts: Array, fewest: int = 2) -> int:
    """In how many columns the row is the sum of so many others, at the fewest."""
    total = np.nansum(parts, axis=0)
    has_parts = np.count_nonzero(np.nan_to_num(parts), axis=0) >= fewest
    return int(np.sum(has_parts & (total != 0) & (np.abs(row - total) <= _SLACK * np.abs(total))))


def _is_summary(row: Array, body: Array, words: str) -> bool:
    filled = np.isfinite(row).sum()
    is_called_a_total = re.search(_TOTAL, words)
    sums = _sums(row, body, 2 if is_called_a_total else _BEYOND_CHANCE)
    if sums >= max(2, filled / 3) or (sums and (is_called_a_total or filled < len(row) / 2)):
        return True
    labelled = re.search(f"{_TOTAL}|{_OTHER[4:]}", words)
    if not labelled and filled < 3:
        return False
    spread = np.nanstd(body, axis=0, ddof=1)
    figures = [np.nanmean(body, axis=0)]
    if re.search(_OTHER, words):
        figures += [spread, np.isfinite(body).sum(axis=0)]
        figures += [of(body, axis=0) for of in (np.nanmedian, np.nanmin, np.nanmax)]
    slack = (0.05 if labelled else _SLACK) * spread
    best = max(int(np.sum(np.abs(row - figure) < slack)) for figure in figures)
    return bool(best >= max(2, 0.7 * filled) if labelled else best == filled)


def _subtotals(values: Array, labelled: Array) -> list[int]:
    """The rows that equal the sum of those since the last such row, in half their numbers."""
    found, start = [], 0
    for k in np.flatnonzero(labelled):
        if (
            k - start > 1
            and 2 * _sums(values[k], values[start:k]) >= np.isfinite(values[k]).sum() > 0
        ):
            found.append(int(k))
            start = int(k) + 1
    return found


def without_totals(table: Table) -> Table:
    n, columns = len(table.rows), table.columns[: 4 * _MOST_COLUMNS]
    found = (own for own in map(_numbers, columns) if own is not None)
    numbers = [own for own, _ in zip(found, range(_MOST_COLUMNS), strict=False)]
    if n < 6 or not numbers:
        return table
    values = np.column_stack(numbers)
    values[np.isinf(values)] = np.nan
    texts = [column.values for column in columns if column.kind == "text"]
    kept = np.ones(n, bool)
    if n <= _SUBTOTALS_UP_TO and texts:
        kept[_subtotals(values, np.any([spellings.matches(t, _TOTAL) for t in texts], axis=0))] = (
            False
        )

    def words_of(row: int) -> str:
        """Those of its cells that could be a label."""
        cells = (text[row].as_py() for text in texts)
        return " ".join(cell for cell in cells if len(cell.split()) <= _LABEL_WORDS)

    def sum_up(rows: Array) -> bool:
        body = np.delete(values, [*rows, *np.flatnonzero(~kept)], axis=0)
        return len(body) > 3 and all(_is_summary(values[k], body, words_of(k)) for k in rows)

    # A summary closes the table, or else opens it under a label.
    places = [np.arange(n - k, n) for k in range(min(_MOST_ROWS, n // 3), 0, -1)]
    if re.search(_TOTAL, words_of(0)) or re.search(_OTHER, words_of(0)):
        places.append(np.arange(1))
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # Empty columns
        for rows in places:
            if kept[rows].all() and sum_up(rows):
                kept[rows] = False
    if kept.all():
        return table
    where = listing(map(str, table.rows[~kept]))
    note = Note(
        f"Left out totals of the other rows, in row {where}.", "dropped", "--all-rows keeps them."
    )
    return replace(
        table,
        columns=[c.take(kept) for c in table.columns],
        rows=table.rows[kept],
        notes=(*table.notes, note),
    )
