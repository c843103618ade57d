"""A table's predictors: each column is screened and coded by itself, and then they are gathered."""

from dataclasses import dataclass, field, replace

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.errors import listing
from benchmarks._core.notes import Note

from . import codes, coding, identifiers, lookalikes
from .choices import Choices
from .column import Column

_KEEP = "To rank one, name it in --keep, --continuous or --categorical (keep= in Python)."
_SUBJECT = "a subject, whose ID repeats"
_REMEDIES = {"as asked": ""}
_REASONS = {"identifier": "an identifier", "subject": _SUBJECT}


@dataclass
class Predictor:
    """What becomes of one column. It shares nothing with the others, so threads can make it."""

    position: int
    name: str
    notes: list[str] = field(default_factory=list)
    suspects: codes.Suspects = field(default_factory=codes.Suspects)
    left_out: str | None = None  # why, if it is
    x: Array | None = None
    gaps: Array | None = None
    labels: tuple[str, ...] = ()  # of its codes, if it is categorical
    unordered: bool = False
    dated: bool = False

    @property
    def is_subject(self) -> bool:
        return self.left_out == _SUBJECT

    def code(
        self, column: Column, rows: Array, wanted: str | None, asked: bool, choices: Choices
    ) -> None:
        """It is judged on all rows, and coded on `rows`. `asked` says that the user named it."""
        column = lookalikes.dated(column) if choices.screen and not wanted else column
        self.dated = column.kind == "date"
        if self.dated and not asked:
            self.left_out = "dates"
            return
        column = coding.as_days(column) if self.dated else column
        # A column of a table that is stored by rows would be gathered again at every step.
        column = replace(column, values=np.ascontiguousarray(column.values))
        column = self._as_code(column) if choices.screen and not wanted else column
        verdict = self._screened(column) if choices.screen and not asked else None
        if verdict in _REASONS:
            self.left_out = _REASONS[verdict]
            return
        wanted, column = "categorical" if verdict == "group" else wanted, column.take(rows)
        self.x, self.labels = coding.predictor(column, wanted, self.notes, self.suspects)
        self.gaps, nominal = column.missing, column.kind == "levels" or wanted == "categorical"
        self.unordered = bool(self.labels) and nominal and not column.ordered
        if not (choices.keep_constant or asked) and self.x.min() == self.x.max():
            self.left_out = "empty" if self.gaps.all() else "constant"

    def _as_code(self, column: Column) -> Column:
        name = self.name
        if column.kind == "number" and lookalikes.named_as_code(column):
            text = (
                f"{self.name}: read as unordered codes, by its name. --continuous overrides that."
            )
            self.notes.append(Note(text, "reread"))
            return lookalikes.as_codes(column)
        if column.kind == "number" and lookalikes.may_be_code(column):
            text = (
                f"{name}: read as numbers. If they are codes, such as postcodes, use --categorical."
            )
            self.notes.append(Note(text, "info"))
        return column

    def _screened(self, column: Column) -> identifiers.Verdict:
        name, verdict = self.name, identifiers.judge(column, first=self.position == 0)
        if verdict in ("counter", "index"):
            self.notes.append(
                f"{name}: kept, though it counts like an identifier. --drop leaves it out."
            )
        if verdict == "group":
            self.notes.append(
                Note(
                    f"{name}: read as the ID of a group, with an effect for each. To test the "
                    "other columns across groups, name it in --cluster (clusters= in Python).",
                    "reread",
                )
            )
        return verdict


@dataclass
class Predictors:
    """The coded columns so far, and those left out."""

    X: Array
    gaps: Array
    kept: list[int] = field(default_factory=list)
    categorical: list[bool] = field(default_factory=list)
    unordered: list[bool] = field(default_factory=list)
    labels: dict[str, tuple[str, ...]] = field(default_factory=dict)
    dates: list[str] = field(default_factory=list)
    left_out: dict[str, list[str]] = field(default_factory=dict)

    def add(self, column: Predictor) -> None:
        if column.left_out:
            self.left_out.setdefault(column.left_out, []).append(column.name)
            return
        self.X[:, len(self.kept)], self.gaps[:, len(self.kept)] = column.x, column.gaps
        self.kept.append(column.position)
        self.categorical.append(bool(column.labels))
        self.unordered.append(column.unordered)
        self.labels |= {column.name: column.labels} if column.labels else {}
        self.dates += [column.name] * column.dated

    def drops(self) -> list[str]:
        return [
            Note(f"Dropped ({why}): {listing(which, 20)}.", "dropped", _REMEDIES.get(why, _KEEP))
            for why, which in self.left_out.items()
        ]
