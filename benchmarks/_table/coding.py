"""Turn one interpreted column into a predictor or a target."""

import re

import numpy as np

from benchmarks._core.data import MAX_LEVELS, TASKS, Array, Task
from benchmarks._core.errors import InputError, listing, unknown

from . import spellings
from .column import Column, label

_IDENTIFIER = re.compile(r"(?i:(^|[\W_])(id|uuid|key|index|row|nr|no|number)\W*$)|[a-z]I[Dd]$")
_MAX_GUESSED_CLASSES = 10


def useless(column: Column) -> str | None:
    """Why a column should not be ranked, unless the user insists."""
    if column.kind == "date":
        return "dates; turn them into numbers to rank them"
    values = column.values[~column.missing]
    n, different = len(values), len(np.unique(values))
    if column.kind == "levels":
        return "an identifier" if n > MAX_LEVELS and different > 0.9 * n else None
    if n > MAX_LEVELS and different == n and (values == np.round(values)).all():
        counter = values[0] in (0, 1) and (np.diff(values) == 1).all()
        if counter or _IDENTIFIER.search(column.name):
            return "an identifier"
    return None


def predictor(column: Column, wanted: str | None, notes: list[str]) -> tuple[Array, bool]:
    """The column as floats with nothing missing, and whether it is categorical."""
    name, missing = column.name, column.missing
    if column.kind == "levels" and wanted == "continuous":
        column = _as_numbers(column)
    levels, codes = np.unique(column.values[~missing], return_inverse=True)
    few = column.kind == "levels" or len(levels) <= MAX_LEVELS
    if wanted == "categorical" or (few and wanted is None) or not len(levels):
        x = np.full(len(missing), float(len(levels)))
        x[~missing] = codes
        if missing.any() and len(levels):
            notes.append(f"{name}: {missing.sum()} missing, kept as a level of their own.")
        return x, True
    x = _finite(name, column.values, notes)
    if missing.any():
        median = np.median(x[~missing])
        x = np.where(missing, median, x)
        notes.append(f"{name}: {missing.sum()} missing, given the median, {median:.6g}.")
    return _within_float32(name, x, notes), False


def _as_numbers(column: Column) -> Column:
    try:
        numbers = np.array([*map(float, column.levels), np.nan])
    except ValueError:
        raise InputError(
            f"Column {column.name!r} holds the levels {listing(column.levels, 3)}, so it cannot be "
            "continuous. Leave it categorical, or give it numbers."
        ) from None
    return Column(column.name, "number", numbers[column.values])


def _finite(name: str, x: Array, notes: list[str]) -> Array:
    """Trees use only the order, so an infinity can stand just past the finite values."""
    infinite = np.isinf(x)
    if not infinite.any():
        return x
    finite = x[np.isfinite(x)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 0.0)
    step = (high - low) / 10 or 1.0
    notes.append(f"{name}: {infinite.sum()} infinite, placed just past the finite values.")
    return np.clip(x, low - step, high + step)


def _within_float32(name: str, x: Array, notes: list[str]) -> Array:
    """The libraries cast to float32, and treat values within 1e-7 as equal."""
    largest, span = np.abs(x).max(), x.max() - x.min()
    if span == 0 or (largest < 1e38 and span > 1e-4 * max(largest, 1.0)):
        return x
    notes.append(f"{name}: replaced by its ranks, as float32 cannot hold its values apart.")
    return np.unique(x, return_inverse=True)[1].astype(float)


def without_absent_words(column: Column) -> Column:
    """In a target, NA is no class. None still is, as in None, Mild and Severe."""
    words = set(spellings.ABSENT_WORDS) - {"none", "-", "--"}
    absent = [k for k, level in enumerate(column.levels) if level.casefold() in words]
    codes = np.where(np.isin(column.values, absent), -1, column.values)
    return Column(column.name, "levels", codes, column.levels)


def target(column: Column, task: str | None) -> tuple[Array, Task, tuple[str, ...]]:
    """Values or class codes, the task and the class labels, for a column with nothing missing."""
    if task not in (None, *TASKS):
        raise unknown("task", str(task), TASKS)
    if column.kind == "levels" and task == "regression":
        column = _as_numbers(column)
    found, codes = np.unique(column.values, return_inverse=True)
    if len(found) < 2:
        raise InputError(
            f"The target {column.name!r} never varies, so nothing can matter. Choose another."
        )
    whole = column.kind == "number" and (found == np.round(found)).all()
    few = whole and len(found) <= min(_MAX_GUESSED_CLASSES, len(codes) / 2)
    if task == "regression" or not (task or column.kind == "levels" or len(found) == 2 or few):
        return column.values.astype(float), "regression", ()
    if len(found) > max(MAX_LEVELS, len(codes) / 2):
        raise InputError(
            f"The target {column.name!r} has {len(found)} classes in {len(codes)} rows. "
            "Choose another target, or use regression if it is a quantity."
        )
    labels = [column.levels[k] if column.kind == "levels" else label(k) for k in found.tolist()]
    return codes, "classification", tuple(labels)
