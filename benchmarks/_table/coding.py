"""Turn one interpreted column into a predictor or a target."""

import warnings
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from benchmarks._core.data import MAX_LEVELS, TASKS, Array, Task
from benchmarks._core.errors import InputError, listing, unknown
from benchmarks._core.notes import Note

from . import codes, frames, spellings
from .column import Column, label

_MAX_GUESSED_CLASSES = 10


def as_days(column: Column) -> Column:
    """A column of dates as numbers."""
    if isinstance(column.values, np.ndarray):
        return Column(column.name, "number", column.values)
    cells = pd.Series(column.values.to_pylist()).mask(spellings.absent(column.values))
    readings = []
    for options in ({"format": "ISO8601"}, {"dayfirst": True}, {"dayfirst": False}):
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            readings.append(frames.days(pd.to_datetime(cells, utc=True, **options)))
            if "format" in options:
                break
    if not readings or not np.array_equal(readings[0], readings[-1], equal_nan=True):
        raise InputError(
            f"The dates of {column.name!r} are unclear: the day or the month could come first, or "
            "they differ in form. Write them as 2024-01-31."
        )
    return Column(column.name, "number", readings[0])


def predictor(
    column: Column, wanted: str | None, notes: list[str], suspects: codes.Suspects
) -> tuple[Array, tuple[str, ...]]:
    """The column as floats with nothing missing, and its codes' labels if it is categorical."""
    name, missing = column.name, column.missing
    if column.kind == "levels" and wanted == "continuous":
        column = _as_numbers(column)
    present = column.values[~missing]
    levels, counts = np.unique(present, return_counts=True)
    if column.kind == "number" and wanted != "categorical":
        suspects.add(name, levels, counts)
    few = column.kind == "levels" or len(levels) <= MAX_LEVELS
    if wanted == "categorical" or (few and wanted is None) or not len(levels):
        x = np.full(len(missing), float(len(levels)))
        x[~missing] = np.searchsorted(levels, present)
        if missing.any() and len(levels):
            notes.append(
                Note(f"{name}: {missing.sum()} missing, kept as a level of their own.", "imputed")
            )
        names = (column.levels[k] if column.kind == "levels" else label(k) for k in levels.tolist())
        return x, (*names, "missing")
    x = _finite(name, column.values, notes)
    if missing.any():
        median = np.median(x[~missing])
        x = np.where(missing, median, x)
        notes.append(
            Note(
                f"{name}: {missing.sum()} missing; where a value is needed, the median, "
                f"{median:.6g}.",
                "imputed",
            )
        )
    return _within_float32(name, x, notes), ()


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
    low, high = x.min(), x.max()
    largest, span = max(-low, high), high - low
    if span == 0 or (largest < 1e38 and span > 1e-4 * max(largest, 1.0)):
        return x
    notes.append(f"{name}: replaced by its ranks, as float32 cannot hold its values apart.")
    return np.unique(x, return_inverse=True)[1].astype(float)


def without_absent_words(column: Column) -> Column:
    """In a target, NA is no class. None still is, as in None, Mild and Severe."""
    words = set(spellings.ABSENT_WORDS) - {"none", "-", "--"}
    absent = [k for k, level in enumerate(column.levels) if level.casefold() in words]
    values = np.where(np.isin(column.values, absent), -1, column.values)
    return Column(column.name, "levels", values, column.levels, column.ordered)


def refuse_swamping(column: Column, values: Array, rows: Array) -> None:
    """`values` are the target's distinct ones. Beside one vast one, the rest would round alike."""
    for end, rest in ((values[-1], values[:-1]), (values[0], values[1:])):
        if (
            len(rest) > MAX_LEVELS / 2
            and abs(end / 2 - rest[0] / 2) / 1e6 > rest[-1] / 2 - rest[0] / 2
        ):
            raise InputError(
                f"The target {column.name!r} is {label(float(end))} in row "
                f"{rows[np.argmax(column.values == end)]}, a million times beyond the range of all "
                "its other values. Correct it, or name it in --missing (missing= in Python)."
            )


def target(
    column: Column, task: str | None, counts: Array | None = None
) -> tuple[Array, Task, tuple[str, ...]]:
    """Values or class codes, the task and the class labels, for a column with nothing missing."""
    if task not in (None, *TASKS):
        raise unknown("task", str(task), TASKS)
    if column.kind == "levels" and task == "regression":
        column = _as_numbers(column)
    found = np.unique(column.values)
    if len(found) < 2:
        raise InputError(
            f"The target {column.name!r} never varies, so nothing can matter. Choose another."
        )
    n = len(column.values) if counts is None else counts.sum()
    whole = column.kind == "number" and (found == np.round(found)).all()
    few = whole and len(found) <= min(_MAX_GUESSED_CLASSES, n / 2)
    if task == "regression" or not (task or column.kind == "levels" or len(found) == 2 or few):
        return column.values.astype(float), "regression", ()
    classes = np.searchsorted(found, column.values)
    if len(found) > max(MAX_LEVELS, n / 2):
        raise InputError(
            f"The target {column.name!r} has {len(found)} classes in {len(classes)} rows. "
            "Choose another target, or use regression if it is a quantity."
        )
    labels = [column.levels[k] if column.kind == "levels" else label(k) for k in found.tolist()]
    return classes, "classification", tuple(labels)


def reordered(
    name: str, y: Array, classes: tuple[str, ...], order: Sequence[str]
) -> tuple[Array, tuple[str, ...]]:
    """The class codes and labels in the user's order, which may name classes that never occur."""
    place: dict[str, int] = {}
    for k, given in enumerate(order):
        alike = [own for own in classes if own.casefold() == given.casefold()]
        if place.setdefault(given if given in classes or not alike else alike[0], k) != k:
            raise InputError(f"--order names {given!r} twice. Name each class once.")
    if lacking := [own for own in classes if own not in place]:
        raise InputError(
            f"--order leaves out {listing(lacking)}. Name every class of {name!r}, from the lowest."
        )
    wanted = sorted(classes, key=place.__getitem__)
    return np.array([wanted.index(own) for own in classes])[y], tuple(wanted)
