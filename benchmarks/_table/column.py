"""One column of a user's table, between reading and coding."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from benchmarks._core.data import Array


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    kind: Literal["number", "text", "levels", "date"]
    values: Any  # number: floats, NaN if missing. text: Arrow strings. levels: codes, -1 if missing
    levels: tuple[str, ...] = ()
    ordered: bool = False  # whether the order of the levels means something

    @property
    def missing(self) -> Array:
        mask: Array = np.isnan(self.values) if self.kind == "number" else self.values < 0
        return mask


@dataclass(frozen=True, eq=False)
class Table:
    columns: list[Column]
    rows: Any  # what to call each row in a message: its line in the file, or its index label
    decimal: str | None = "."  # the decimal mark where no cell shows which it is; None if unknown
    notes: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


def from_frame(frame: Any) -> Table:
    columns = [from_series(str(name), series) for name, series in frame.items()]
    return Table(columns, frame.index)


def from_series(name: str, series: Any) -> Column:
    dtype, types = series.dtype, pd.api.types
    if isinstance(dtype, pd.CategoricalDtype):
        levels = tuple(map(label, dtype.categories))
        return Column(name, "levels", series.cat.codes.to_numpy(int), levels, bool(dtype.ordered))
    if types.is_bool_dtype(dtype):
        codes = series.astype("Int8").fillna(-1).to_numpy(int)
        return Column(name, "levels", codes, ("False", "True"))
    if dtype.kind == "M" or isinstance(dtype, pd.PeriodDtype):
        return Column(name, "date", None)
    if dtype.kind == "m":
        series = series.dt.total_seconds()
    if types.is_numeric_dtype(series.dtype) and not types.is_complex_dtype(series.dtype):
        return Column(name, "number", series.to_numpy(float, na_value=np.nan))
    absent = series.isna().to_numpy()
    text = ["" if gone else str(cell).strip() for cell, gone in zip(series, absent, strict=True)]
    return Column(name, "text", pa.array(text, pa.large_string()))


def label(value: Any) -> str:
    """A level as people write it: 2, not 2.0."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)
