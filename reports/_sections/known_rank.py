"""The section on a predictor that outside evidence says matters."""

from collections.abc import Iterator
from typing import Any

from benchmarks.tables import Estimate

from .._canvas import Chart, logarithmic
from .._table import Table
from . import plots
from .base import Cell, Section, Subject, laid_out

FIGURES = ("known-rank",)
_MOST_NOTES = 20


def _quartiles(subject: Subject, dataset: str, method: str) -> list[Estimate]:
    metrics = "median_rank", "rank_q1", "rank_q3"
    return [row for metric in metrics if (row := subject.own.get(dataset, method, metric))]


def _cell(quartiles: list[Estimate]) -> Cell:
    if not quartiles:
        return "failed", 0
    return "{:g} [{:g}, {:g}]".format(*(row.value for row in quartiles)), quartiles[0].trials


def _figure(subject: Subject) -> Any:
    figure, places = plots.rows_by_method(subject, "median_rank", "rank of the known predictor")
    for axis, row, dataset, method in places:
        if quartiles := _quartiles(subject, dataset, method):
            plots.box(axis, row, quartiles, subject.methods.style(method))
    for axis in figure.axes:
        axis.set_xlim(0.85, max(10, 1.2 * axis.get_xlim()[1]))
        logarithmic(axis, "x")
    return figure


def _findings(subject: Subject) -> Iterator[str]:
    known = {cell.dataset: cell.how["known"] for cell in subject.own.cells if cell.trials}
    for dataset, predictor in known.items():
        ranks = ", ".join(
            f"{row.value:g} for {subject.methods.name(method)}"
            for method, row in subject.own.by_method(dataset, "median_rank").items()
        )
        yield f"In {dataset}, the median rank of {predictor} is {ranks}."


def section(subject: Subject) -> Section:
    cells = {
        (ran.dataset, subject.methods.name(ran.method)): _cell(
            _quartiles(subject, ran.dataset, ran.method)
        )
        for ran in subject.own.cells
    }
    caption = "The median, with the quartiles in brackets, over n seeds. Ties take the best rank."
    tables = laid_out("Rank of the known predictor", cells, caption)
    notes = [
        [source, note]
        for source in dict.fromkeys(cell.source for cell in subject.own.cells)
        for note in subject.tables.manifest["datasets"][source]["notes"][:_MOST_NOTES]
    ]
    if notes:
        tables.append(Table("How the data were built", ["dataset", "step"], notes))
    return Section(
        "A predictor known to matter",
        "Outside evidence says that this predictor matters, so a sound method ranks it near 1.",
        list(_findings(subject)),
        tables,
        [Chart("known-rank", "The median and quartiles over seeds.", lambda: _figure(subject))],
    )
