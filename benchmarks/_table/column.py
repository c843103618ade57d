"""One column of a user's table, between reading and coding."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from benchmarks._core.data import Array


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    kind: Literal["number", "text", "levels", "date"]
    # number: floats, NaN if missing. text: Arrow strings. levels: codes, -1 if missing.
    # date: days since 1970, or the Arrow strings that spell them.
    values: Any
    levels: tuple[str, ...] = ()
    ordered: bool = False  # whether the order of the levels means something
    declared: bool = False  # whether the file's format says that they are strings, or these levels
    unnamed: bool = False

    @property
    def missing(self) -> Array:
        mask: Array = np.isnan(self.values) if self.kind == "number" else self.values < 0
        return mask

    def take(self, rows: Array) -> "Column":
        """The column on the rows of a mask."""
        if rows.all():
            return self
        is_array = isinstance(self.values, np.ndarray)
        return replace(self, values=self.values[rows] if is_array else self.values.filter(rows))


@dataclass(frozen=True, eq=False)
class Table:
    """A table as it was read, before its cells are given a meaning."""

    columns: list[Column]
    rows: Any  # what to call each row in a message: its line in the file, or its index label
    decimal: str | None = "."  # the decimal mark where no cell shows which it is; None if unknown
    notes: tuple[str, ...] = ()
    weights: Array | None = None  # that the file itself gives its rows
    cluster: str | None = None  # the column that its layout makes each row's subject
    aside: tuple[str, ...] = ()  # columns that only describe that layout

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


def label(value: Any) -> str:
    """A level as people write it: 2, not 2.0."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)
