"""What an adapter returns, checked before it is believed."""

import sys
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from benchmarks._core.data import Array, Dataset
from benchmarks._core.errors import listing
from benchmarks._core.findings import LEAST_P


class ContractError(ValueError):
    """An adapter returned something that is not a result."""


class NotFinite(ContractError):
    """An adapter returned NaN or an infinity."""


def _real_numbers(returned: Any) -> Array | None:
    """NumPy would also make numbers of text, of complex numbers and of what a mask hides."""
    try:
        values = np.asarray(returned)
    except (TypeError, ValueError):
        return None
    if values.dtype == object and all(isinstance(cell, Real | np.bool_) for cell in values.flat):
        values = values.astype(float)
    if values.dtype.kind not in "biuf":
        return None
    return np.where(np.ma.getmask(returned), np.nan, values.astype(float))


def vector(returned: Any, length: int, what: str, unit: str) -> Array:
    """So many finite numbers. Messages ask for one `what` for each `unit`: a score, a column."""
    values = _real_numbers(returned)
    if values is None or values.shape != (length,):
        got = type(returned).__name__
        if values is not None and values.ndim:
            got = f"shape {values.shape}"
        elif isinstance(returned, Sequence | np.ndarray):
            got += ", but not of real numbers"
        raise ContractError(f"Expected one {what} for each {unit}, shape ({length},); got {got}.")
    bad = np.flatnonzero(~np.isfinite(values))
    if len(bad):
        value = "masked" if np.ma.is_masked(returned) else values[bad[0]]
        raise NotFinite(f"The {what} for {unit} {bad[0]} is {value}; all must be finite.")
    return values


def _in_order(series: Any, names: Sequence[str]) -> Any:
    """A pandas Series' values in the order of the names. An index of integers gives positions."""
    by_position = series.index.dtype.kind in "iu"
    wanted: Sequence[Any] = range(len(names)) if by_position else names
    if len(series) != len(wanted) or set(series.index) != set(wanted):
        lacking = [label for label in wanted if label not in series.index]
        fault = f"lacks {listing(lacking)}" if lacking else "has other labels too, or repeats one"
        raise ContractError(
            f"A Series is matched to the columns by its index, which {fault}. Index it by "
            "data.names, or return an array in their order."
        )
    return series.loc[list(wanted)].to_numpy()


def by_column(returned: Any, data: Dataset, what: str, groups: list[Array] | None = None) -> Array:
    """One number for each column, or for each group. A group goes by its first column's name."""
    names = [data.names[group[0]] for group in groups] if groups else data.names
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(returned, pandas.Series):
        returned = _in_order(returned, names)
    is_grouped = any(len(group) > 1 for group in groups or ())
    return vector(returned, len(names), what, "group" if is_grouped else "column")


def tested(values: Array, kind: str) -> Array:
    """A test's values, checked. `kind` is "p-values", "q-values" or "selection"."""
    if kind == "selection" and not np.isin(values, (0, 1)).all():
        raise ContractError("A selection must be True or False for each column.")
    if values.min() < 0 or values.max() > 1:
        raise ContractError(f"{kind} must lie from 0 to 1.")
    return values if kind == "selection" else values.clip(LEAST_P)
