"""Assemble a `Dataset` from a table, saying what was dropped or imputed."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from benchmarks._core.data import Array, Dataset
from benchmarks._core.errors import InputError, listing, unknown
from benchmarks._core.notes import Note

from . import coding
from .cells import Interpreter
from .column import Column, Table, from_frame


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The user's word on a table, overriding what would be inferred."""

    task: str | None = None
    categorical: Sequence[str] = ()
    continuous: Sequence[str] = ()
    drop: Sequence[str] = ()
    decimal: str | None = None
    screen: bool = True  # leave out columns that look like identifiers
    keep_constant: bool = False


def find(names: Sequence[str], wanted: str) -> int:
    """The column of that name, in any letter case if no name matches exactly."""
    found = [j for j, name in enumerate(names) if name == wanted]
    found = found or [j for j, name in enumerate(names) if _folded(name) == _folded(wanted)]
    if not found:
        raise unknown("column", wanted, names)
    if len(found) > 1:
        raise InputError(f"{len(found)} columns are named {wanted!r}. Rename all but one.")
    return found[0]


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def to_dataset(table: Any, target: str, *, known: str | None = None, **choices: Any) -> Dataset:
    """Code a DataFrame, or what `read_table` gave, as a `Dataset`."""
    table = table if isinstance(table, Table) else from_frame(table)
    data, _ = assemble(table, find(table.names, target), Choices(**choices))
    return data if known is None else replace(data, known=data.names[find(data.names, known)])


def assemble(table: Table, target: int, choices: Choices) -> tuple[Dataset, list[int]]:
    """The dataset, and which of the table's columns became its predictors."""
    names = _unique([column.name for column in table.columns])
    columns = [replace(c, name=name) for c, name in zip(table.columns, names, strict=True)]
    table, wanted = replace(table, columns=columns), _wishes(names, choices, target)
    dropped = {j for j, wish in wanted.items() if wish == "drop"}
    reader = Interpreter(table, dropped, choices.decimal)
    outcome, rows = _outcome(reader, target, wanted.get(target))
    task = choices.task or {"categorical": "classification", "continuous": "regression"}.get(
        wanted.get(target, "")
    )
    if task == "declared":
        task = "regression" if table.columns[target].kind == "number" else "classification"
    y, kind, classes = coding.target(outcome, task)
    X = np.empty((len(y), len(names)), order="F")
    kept: list[int] = []
    categorical, unordered, gaps = [], [], np.zeros(X.shape, bool, order="F")
    left_out = {"as asked": [names[j] for j in sorted(dropped)]}
    for j in sorted(set(range(len(names))) - dropped - {target}):
        column = reader.read(j, wanted.get(j))
        if column.kind != "date":
            column = replace(column, values=column.values[rows])
        screened = column.kind == "date" or (choices.screen and j not in wanted)
        reason = coding.useless(column) if screened else None
        if reason is None:
            x, is_categorical = coding.predictor(column, wanted.get(j), reader.notes)
            if x.min() == x.max() and not choices.keep_constant:
                reason = "empty" if column.missing.all() else "constant"
        if reason:
            left_out.setdefault(reason, []).append(names[j])
            continue
        X[:, len(kept)] = x
        gaps[:, len(kept)] = column.missing
        kept.append(j)
        categorical.append(is_categorical)
        nominal = column.kind == "levels" or wanted.get(j) == "categorical"
        unordered.append(is_categorical and nominal and not column.ordered)
    drops = [
        Note(f"Dropped ({why}): {listing(which, 20)}.", "dropped")
        for why, which in left_out.items()
        if which
    ]
    if not kept:
        raise InputError(" ".join(["No predictor is left.", *drops, "Add columns that vary."]))
    data = Dataset(
        X[:, : len(kept)], y, [names[j] for j in kept], np.array(categorical), kind, classes,
        complete=np.asarray(~gaps.any(axis=1)) if gaps.any() else None,
        unordered=np.array(unordered) if any(unordered) else None,
        missing=gaps[:, : len(kept)] if gaps.any() else None,
        notes=(*table.notes, *drops, *reader.notes),
    )  # fmt: skip
    return data, kept


def _unique(names: list[str]) -> list[str]:
    taken, used, result = set(names), set(), []
    for name in names:
        candidate, copy = name, 1
        while candidate in used or (copy > 1 and candidate in taken):
            copy += 1
            candidate = f"{name} ({copy})"
        used.add(candidate)
        result.append(candidate)
    return result


def _wishes(names: list[str], choices: Choices, target: int) -> dict[int, str]:
    wanted: dict[int, str] = {}
    for wish in ("categorical", "continuous", "drop"):
        for name in getattr(choices, wish):
            j = find(names, name)
            if wanted.setdefault(j, wish) != wish:
                raise InputError(f"{name!r} is named as both {wanted[j]} and {wish}. Keep one.")
    if wanted.get(target) == "drop":
        raise InputError(f"{names[target]!r} is the target, so it cannot be dropped.")
    return wanted


def _outcome(reader: Interpreter, target: int, wanted: str | None) -> tuple[Column, Array]:
    """The target column without its missing rows, and the rows that remain."""
    column = reader.read(target, wanted)
    if column.kind == "date":
        raise InputError(f"The target {column.name!r} holds dates. Turn them into numbers.")
    if column.kind == "levels" and wanted != "categorical":
        column = coding.without_absent_words(column)
    if np.isinf(column.values).any():
        row = reader.table.rows[np.isinf(column.values).argmax()]
        raise InputError(
            f"The target {column.name!r} is infinite in row {row}. Correct or blank it."
        )
    rows = ~column.missing
    if rows.sum() < 2:
        raise InputError(f"The target {column.name!r} has fewer than two values. Add rows.")
    if not rows.all():
        reader.notes.append(
            Note(f"Dropped {(~rows).sum()} of {len(rows)} rows, which have no target.", "dropped")
        )
    return replace(column, values=column.values[rows]), rows
