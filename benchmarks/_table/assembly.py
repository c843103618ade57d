"""Assemble a `Dataset` from a table, saying what was dropped or imputed."""

from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks._core import threads
from benchmarks._core.data import Array, Dataset, Task
from benchmarks._core.design import Design, option
from benchmarks._core.errors import InputError, listing
from benchmarks._core.notes import Note

from . import codes, coding, design, spellings, wholes
from .cells import Interpreter
from .choices import Choices, adjusted, find
from .column import Column, Table
from .frames import from_frame
from .predictors import Predictor, Predictors


def to_dataset(table: Any, target: str, *, known: str | None = None, **choices: Any) -> Dataset:
    """Code a table as a `Dataset`, as `rank` does.

    Parameters
    ----------
    table : pandas DataFrame, or what `read_table` returned
    target, known : column names
    **choices
        `task`; `categorical`, `continuous`, `drop`, `keep` and `adjust`, each a list of names;
        `missing`, a list of codes; `cluster`, a name; `design`, a mapping such as
        {"event": "died"}; `order`, the target's classes from the lowest;
        `independent`; `decimal`, "." or ","; and `screen=False` for a
        curated table, to keep what looks like an identifier.
    """
    table = table if isinstance(table, Table) else from_frame(table)
    _refuse_transposed(table, target)
    data, _ = assemble(table, find(table.names, target), Choices(**choices))
    return data if known is None else replace(data, known=data.names[find(data.names, known)])


def _refuse_transposed(table: Table, target: str) -> None:
    first = table.columns[0]
    if (
        first.kind == "text"
        and target not in table.names
        and spellings.among(first.values, (target,)).sum() == 1
    ):
        raise InputError(
            f"No column is named {target!r}, but a row is. If the file has a variable on each row, "
            "add --transpose (transpose=true in a spec)."
        )


class _Assembler:
    def __init__(self, table: Table, target: int, choices: Choices) -> None:
        self.names, self.target, self.choices = _unique(table.names), target, choices
        for name in filter(None, (code.rpartition("=")[0] for code in choices.missing)):
            find(self.names, name)
        columns = [
            codes.blank(
                column if column.name == name else replace(column, name=name), choices.codes(name)
            )
            for column, name in zip(table.columns, self.names, strict=True)
        ]
        self.wanted = choices.wishes(self.names, target)
        skipped = {j for j, wish in self.wanted.items() if wish == "drop"}
        self.reader = Interpreter(replace(table, columns=columns), skipped, choices.decimal)
        self.notes, self.suspects = list[str](), codes.Suspects()
        self.guessed = False  # whether a target of a few whole numbers was left to us
        self.design = {
            role: design.numbers(role, self._read(j), value, table.rows, self.notes)
            for role, (j, value) in choices.design_columns(self.names).items()
        }
        self.roles = {k: self.names[j] for k, (j, _) in choices.design_columns(self.names).items()}
        if table.weights is not None and "sample_weight" not in self.design:
            own = Column("the row's weight", "number", table.weights)
            self.design["sample_weight"] = design.numbers(
                "sample_weight", own, None, table.rows, []
            )

    @property
    def asked(self) -> set[str]:
        """The columns whose every value the user wants read as a number."""
        return {self.names[j] for j, wish in self.wanted.items() if wish == "continuous"}

    def _type(self, j: int) -> str | None:
        wish = self.wanted.get(j)
        return {"cluster": "categorical", "keep": None, "design": None}.get(wish or "", wish)

    def _read(self, j: int, notes: list[str] | None = None) -> Column:
        column = self.reader.read(j, self._type(j), self.notes if notes is None else notes)
        # Codes are sought again, as -999.0 and -999,0 are -999 only once they are numbers.
        return codes.blank(column, self.choices.codes(self.names[j]))

    def outcome(self) -> tuple[Array, Array, Task, tuple[str, ...]]:
        """The rows that have a target, its values there, the task and the class labels."""
        column, wanted = self._read(self.target), self._type(self.target)
        source = self.reader.table.columns[self.target]
        declared = source.kind == "levels" and source.declared
        if column.kind == "date":
            raise InputError(f"The target {column.name!r} holds dates. Turn them into numbers.")
        if column.kind == "levels" and wanted != "categorical" and not declared:
            column = coding.without_absent_words(column)
        if np.isinf(column.values).any():
            row = self.reader.table.rows[np.isinf(column.values).argmax()]
            raise InputError(
                f"The target {column.name!r} is infinite in row {row}. Correct or blank it."
            )
        rows = self._usable(column)
        column = column.take(rows)
        if column.kind == "number":
            values, sizes = np.unique(column.values, return_counts=True)
            self.suspects.add(column.name, values, sizes, sure=True)
            coding.refuse_swamping(column, values, np.asarray(self.reader.table.rows)[rows])
        if self.choices.order and self.choices.task == "regression":
            raise InputError("--order is for classes, so it cannot go with --task regression.")
        wanted = "categorical" if self.choices.order else wanted
        task = self.choices.task or {
            "categorical": "classification",
            "continuous": "regression",
        }.get(wanted or "")
        if task == "declared":
            numeric = self.reader.table.columns[self.target].kind == "number"
            task = "regression" if numeric else "classification"
        if timed := {"event", "exposure"}.intersection(self.design):
            if task == "classification" or column.kind != "number":
                raise InputError(
                    f"With {option(timed.pop())} the target is a time or a count, but "
                    f"{column.name!r} is taken as classes. Name a target of numbers."
                )
            return rows, column.values.astype(float), "regression", ()
        counts = self.design["counts"][rows] if "counts" in self.design else None
        self.guessed = task is None and column.kind == "number"
        return rows, *coding.target(column, task, counts)

    def in_order(self, y: Array, classes: tuple[str, ...]) -> tuple[Array, tuple[str, ...], bool]:
        """The class codes and labels, and whether their order means something."""
        if self.choices.order:
            return *coding.reordered(self.names[self.target], y, classes, self.choices.order), True
        return y, classes, bool(classes) and self.reader.table.columns[self.target].ordered

    def _usable(self, target: Column) -> Array:
        """The rows that have a target, and a value for each part of the design."""
        rows = ~target.missing
        if not rows.all():
            text = f"Dropped {(~rows).sum()} of {len(rows)} rows, which have no target."
            self.notes.append(Note(text, "dropped"))
        for role, values in self.design.items():
            lost = rows & np.isnan(values)
            if role == "exposure" and target.kind == "number":
                rule = "events need an exposure above 0"
                bad = lost & (target.values > 0) & ~self._read_missing(role)
                design.refuse(target.name, bad, target.values, self.reader.table.rows, rule)
            if lost.sum() == rows.sum() > 0:
                raise InputError(
                    f"{option(role)} is zero or missing in every row. Check the column."
                )
            if lost.any():
                how = "missing" + " or 0" * (role in ("sample_weight", "counts", "exposure"))
                text = f"Dropped {lost.sum()} rows in which {option(role)} is {how}."
                self.notes.append(Note(text, "dropped"))
            rows &= ~lost
        if "entry" in self.design and target.kind == "number":
            times, lines = np.where(rows, target.values, np.nan), self.reader.table.rows
            rows &= ~design.never_at_risk(
                self.design["entry"], target.name, times, lines, self.notes
            )
        if rows.sum() < 2:
            raise InputError(f"The target {target.name!r} has fewer than two values. Add rows.")
        return rows

    def _read_missing(self, role: str) -> Array:
        return self._read(self.choices.design_columns(self.names)[role][0]).missing

    def study_design(self, rows: Array, y: Array, clusters: Array | None) -> Design | None:
        if not self.design:
            return None
        parts = {role: values[rows] for role, values in self.design.items()}
        labels = np.asarray(self.reader.table.rows)[rows]
        return design.checked(parts, self.names[self.target], y, clusters, labels)

    def clusters(self, j: int, rows: Array) -> Array:
        """A row that names no subject is one of its own."""
        column = self._read(j)
        column = (coding.as_days(column) if column.kind == "date" else column).take(rows)
        found: Array = np.unique(column.values, return_inverse=True)[1]
        found[column.missing] = len(found) + np.arange(column.missing.sum())
        return np.unique(found, return_inverse=True)[1]

    def predictor(self, j: int, rows: Array) -> Predictor:
        found = Predictor(j, self.names[j])
        if self.wanted.get(j) == "drop":
            found.left_out = "as asked"
        else:
            column = self._read(j, found.notes)
            found.code(column, rows, self._type(j), j in self.wanted, self.choices)
        return found

    def predictors(self, rows: Array, n: int) -> tuple[Predictors, Array | None]:
        """On those n rows; and each one's cluster. What is said follows the columns' order."""
        shape, clusters = (n, len(self.names)), None
        found = Predictors(np.empty(shape, order="F"), np.zeros(shape, bool, order="F"))
        others = {j for j, wish in self.wanted.items() if wish in ("cluster", "design")}
        others.add(self.target)
        subjects = list[int]()
        offered = [j for j in range(len(self.names)) if j not in others]
        coded = threads.by_column(lambda j: self.predictor(j, rows), offered, n)
        for j in range(len(self.names)):
            if self.wanted.get(j) == "cluster":
                clusters, self.roles["clusters"] = self.clusters(j, rows), self.names[j]
            elif j not in others:
                column = next(coded)
                if (
                    column.is_subject
                    and not self.choices.independent
                    and self.choices.cluster is None
                ):
                    subjects.append(j)
                    continue
                found.add(column)
                self.notes += column.notes
                self.suspects.join(column.suspects)
        if subjects:  # Of nested ones, the coarsest holds the others' rows together too.
            clusters = min((self.clusters(j, rows) for j in subjects), key=np.max)
            names = listing(self.names[j] for j in subjects)
            self.roles["clusters"] = names
            text = f"{names}: the ID of a subject, which repeats, so the rows are clustered by it."
            self.notes.append(Note(text, "reread", "--independent overrides that."))
        return found, clusters


def assemble(table: Table, target: int, choices: Choices) -> tuple[Dataset, list[int]]:
    """The dataset, and which of the table's columns became its predictors."""
    named: list[object] = [
        *choices.categorical,
        *choices.continuous,
        *choices.keep,
        *choices.adjust,
    ]
    named += [table.names[target], *choices.design.values()]
    choices = replace(
        choices,
        cluster=choices.cluster or (None if table.cluster in named else table.cluster),
        drop=[*choices.drop, *(name for name in table.aside if name not in named)],
    )
    maker = _Assembler(table, target, choices)
    rows, y, task, classes = maker.outcome()
    y, classes, ordered = maker.in_order(y, classes)
    found, clusters = maker.predictors(rows, len(y))
    if not found.kept:
        raise InputError(
            " ".join(["No predictor is left.", *found.drops(), "Add columns that vary."])
        )
    if choices.screen and (suspects := maker.suspects.codes(maker.asked)):
        missing = [*choices.missing, *(f"{name}={code}" for name, code in suspects)]
        data, kept = assemble(table, target, replace(choices, missing=missing))
        return replace(data, notes=(*data.notes, *maker.suspects.notes(suspects))), kept
    gaps = found.gaps[:, : len(found.kept)]
    complete = np.asarray(~gaps.any(axis=1))
    declared = maker.study_design(rows, y, clusters)
    data = Dataset(
        found.X[:, : len(found.kept)], y, [maker.names[j] for j in found.kept],
        np.array(found.categorical), task, classes,
        complete=None if complete.all() else complete,
        notes=(*table.notes, *found.drops(), *maker.notes),
        unordered=np.array(found.unordered) if any(found.unordered) else None,
        missing=None if complete.all() else gaps,
        clusters=clusters,
        labels=found.labels,
        design=declared,
        ordered=ordered,
        row_names=np.asarray(table.rows)[rows],
        adjusted=adjusted(found.kept, maker.names, choices.adjust),
        dates=tuple(found.dates),
        roles=maker.roles or None,
    )  # fmt: skip
    return wholes.typed(data, maker.names[target]) if maker.guessed else data, found.kept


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
