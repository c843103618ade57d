"""Tables that are already in memory: pandas, polars, Arrow, arrays and sparse matrices."""

from typing import Any

import narwhals.stable.v1 as nw
import numpy as np
import pandas as pd
import pyarrow as pa

from benchmarks._core.errors import InputError

from . import limits
from .column import Column, Table, label


def as_frame(X: Any) -> Any:
    """Any table as a pandas frame."""
    if isinstance(X, pd.DataFrame):
        return X
    if isinstance(X, pa.RecordBatch):
        X = pa.Table.from_batches([X])
    if hasattr(X, "toarray"):
        limits.enforce("X", X.shape[0], X.shape[-1])
        X = X.toarray()
    other: Any = nw.from_native(X, pass_through=True)
    if isinstance(other, nw.LazyFrame):
        other = other.collect()
    if isinstance(other, nw.DataFrame):
        return pd.DataFrame({name: _converted(other[name]) for name in other.columns})
    try:
        shape = np.shape(X)
    except ValueError:
        raise InputError(
            "The rows of X differ in length. Give every row a cell for each column."
        ) from None
    if len(shape) != 2:
        raise InputError(f"X must be a table of rows and columns, not of shape {shape}.")
    return pd.DataFrame(X, columns=getattr(X, "columns", None), copy=False)


def as_series(values: Any, name: str, n: int) -> Any:
    """One value for each of n rows, as a pandas Series."""
    other: Any = (
        values
        if isinstance(values, pd.Series | pd.DataFrame)
        else nw.from_native(values, pass_through=True, allow_series=True)
    )
    if isinstance(other, nw.Series):
        values = _converted(other)
    elif isinstance(values, pa.Array):
        values = values.to_pandas()
    elif hasattr(values, "__array__") and not hasattr(values, "shape"):
        values = np.asarray(values)
    if np.shape(values) not in ((n,), (n, 1)):
        raise InputError(
            f"{name} must have one value for each of X's {n} rows, not {np.shape(values)}."
        )
    return pd.Series(values) if np.ndim(values) == 1 else as_frame(values).iloc[:, 0]


def _converted(series: Any) -> Any:
    if series.dtype == nw.Categorical and series.implementation.is_polars():
        # polars numbers its categories as it meets them, where pandas sorts them.
        return series.cast(nw.String).to_arrow().to_pandas().astype("category")
    if str(series.to_native().dtype if series.implementation.is_polars() else "").endswith(
        "Int128"
    ):
        return pd.Series(series.to_list(), dtype=object).infer_objects()  # Arrow has no such type.
    converted = series.to_arrow().to_pandas(date_as_object=False)
    return converted.cat.as_ordered() if series.dtype == nw.Enum else converted


def from_frame(frame: Any, declared: bool = False) -> Table:
    """`declared` says that the frame came from a format that has a type for strings."""
    # Thousands of Series would be slow. A tall frame may lie in pieces, which this would copy.
    if len(frame) < 100_000 and all(dtype == np.float64 for dtype in frame.dtypes):
        pairs = zip(frame.columns, frame.to_numpy().T, strict=True)
        return Table([Column(str(name), "number", values) for name, values in pairs], frame.index)
    return Table([from_series(str(name), s, declared) for name, s in frame.items()], frame.index)


def from_series(name: str, series: Any, declared: bool = False) -> Column:
    dtype, types = series.dtype, pd.api.types
    if isinstance(dtype, pd.CategoricalDtype):
        levels = tuple(map(label, dtype.categories))
        return Column(name, "levels", series.cat.codes.to_numpy(int), levels, bool(dtype.ordered))
    if types.is_bool_dtype(dtype):
        codes = series.astype("Int8").fillna(-1).to_numpy(int)
        return Column(name, "levels", codes, ("False", "True"))
    if dtype.kind == "M" or isinstance(dtype, pd.PeriodDtype):
        moments = series.dt.to_timestamp() if isinstance(dtype, pd.PeriodDtype) else series
        return Column(name, "date", days(pd.to_datetime(moments, utc=True)))
    if dtype.kind == "m":
        series = series.dt.total_seconds()
    # A float would lose the last digits of a long code.
    long = (
        dtype.kind in "iu"
        and series.notna().any()
        and max(-int(series.min()), int(series.max())) > 2**53
    )
    if (
        not long
        and types.is_numeric_dtype(series.dtype)
        and not types.is_complex_dtype(series.dtype)
    ):
        return Column(name, "number", series.to_numpy(float, na_value=np.nan))
    absent = series.isna().to_numpy()
    text = ["" if gone else _text(cell) for cell, gone in zip(series, absent, strict=True)]
    declared = declared and types.infer_dtype(series) in ("string", "bytes")
    return Column(name, "text", pa.array(text, pa.large_string()), declared=declared)


def _text(cell: Any) -> str:
    """Some writers store strings as plain bytes."""
    return (
        cell.decode(errors="backslashreplace") if isinstance(cell, bytes) else str(cell)
    ).strip()


def days(moments: Any) -> Any:
    """A Series of moments in UTC, as days since 1970."""
    since = (moments - pd.Timestamp(0, tz="UTC").as_unit("s")).dt.total_seconds()
    return since.to_numpy(float, na_value=np.nan) / 86_400
