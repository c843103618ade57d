"""A study's part of the report, and the tables and sentences that several studies share."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from benchmarks.tables import Estimate, Study, Tables

from .._canvas import Chart
from .._estimates import Estimates, as_text, number
from .._methods import Methods
from .._table import Table

_MOST_COLUMNS = 6
MEANS = "Means over n trials, with 95% intervals in brackets. Fewer than eight trials give none."

Cell = tuple[str, int]  # its text, and the trials behind it
Cells = dict[tuple[tuple[str, ...], str], Cell]  # by the row's names, and the column's


@dataclass(frozen=True)
class Section:
    title: str
    about: str
    findings: Sequence[str] = ()
    tables: Sequence[Table] = ()
    charts: Sequence[Chart] = ()  # the main one first


@dataclass(frozen=True)
class Subject:
    """What a section is about: one study, among all the tables."""

    tables: Tables
    methods: Methods
    name: str

    @cached_property
    def own(self) -> Estimates:
        """The folder's own results, but for those that a board shows family by family."""
        study = self.tables.studies.get(self.name) or Study(self.name, "", None, (), (), ())
        is_on_a_board = self.name in STANDINGS and self.tables.scope.has_families
        return Estimates(study, self.tables.parts_by("design") if is_on_a_board else ())


# For each study in the standings, the measure that shows that it ran.
STANDINGS = {
    "ranking": "auc",
    "selection": "fdr",
    "fairness": "useless_bias",
    "null-bias": "null_bias",
    "usefulness": "usefulness",
    "decoys": "decoys_in_top",
}


def cell(estimate: Estimate | None, digits: int | None) -> Cell:
    return (as_text(estimate, digits), estimate.trials) if estimate else ("", 0)


def cross(title: str, corner: Sequence[str], cells: Cells, caption: str) -> list[Table]:
    """Cells by row and column, as tables narrow enough to read, with the number of trials."""
    if not any(text for text, _ in cells.values()):
        return []
    counts = {n for _, n in cells.values() if n}
    if len(counts) == 1:
        title = f"{title}, n = {min(counts)}"
    texts = {
        place: f"{text} (n = {n})" if n and len(counts) > 1 else text
        for place, (text, n) in cells.items()
    }
    rows = list(dict.fromkeys(row for row, _ in cells))
    columns = list(dict.fromkeys(column for _, column in cells))
    size = math.ceil(len(columns) / math.ceil(len(columns) / _MOST_COLUMNS))
    runs = [columns[start : start + size] for start in range(0, len(columns), size)]
    return [
        Table(
            title if run is runs[0] else f"{title} (continued)",
            [*corner, *run],
            [[*row, *(texts.get((row, column), "") for column in run)] for row in rows],
            caption if run is runs[-1] else "",
        )
        for run in runs
    ]


def laid_out(title: str, cells: Mapping[tuple[str, str], Cell], caption: str) -> list[Table]:
    """Cells by dataset and method, with the longer list down the side."""
    datasets, methods = ({key[side] for key in cells} for side in (0, 1))
    if len(datasets) > len(methods):
        by_dataset: Cells = {((dataset,), method): own for (dataset, method), own in cells.items()}
        return cross(title, ["dataset"], by_dataset, caption)
    by_method: Cells = {((method,), dataset): own for (dataset, method), own in cells.items()}
    return cross(title, ["method"], by_method, caption)


def grid(subject: Subject, title: str, metric: str, digits: int | None) -> list[Table]:
    """One metric, for each method and dataset."""
    cells = {}
    for ran in subject.own.cells:
        estimate = subject.own.get(ran.dataset, ran.method, metric)
        if estimate or not ran.trials:
            shown = cell(estimate, digits) if estimate else ("failed", 0)
            cells[ran.dataset, subject.methods.name(ran.method)] = shown
    return laid_out(title, cells, MEANS)


def by_series(
    subject: Subject, title: str, columns: Mapping[str, tuple[str, str]], digits: int | None
) -> list[Table]:
    """A row for each dataset and method. Each column has its metric and its setting."""
    own = subject.own
    cells: Cells = {}
    for dataset in own.datasets:
        for method in own.methods:
            row = {name: own.get(dataset, method, *wanted) for name, wanted in columns.items()}
            if any(row.values()):
                names = dataset, subject.methods.name(method)
                cells |= {(names, name): cell(estimate, digits) for name, estimate in row.items()}
    return cross(title, ["dataset", "method"], cells, MEANS)


def by_setting(subject: Subject, title: str, metric: str, digits: int | None) -> list[Table]:
    settings = sorted(subject.own.settings(metric), key=number)
    return by_series(subject, title, {setting: (metric, setting) for setting in settings}, digits)


def extremes(
    subject: Subject, what: str, metric: str, digits: int | None, setting: str = ""
) -> list[str]:
    """A sentence on the lowest and the highest of the methods."""
    own = subject.own
    rows = sorted(own.by_method(own.whole, metric, setting).values(), key=lambda row: row.value)
    said = [f"{as_text(row, digits)} for {subject.methods.name(row.method)}" for row in rows]
    where = f"on {own.whole}" if own.whole else f"over {len(own.datasets)} datasets"
    if len(said) > 2:
        return [f"{what} {where} ranges from {said[0]} to {said[-1]}."]
    return [f"{what} {where} is {' and '.join(said)}."] if said else []
