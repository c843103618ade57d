"""The section on what is selected in real data."""

from typing import Any

from benchmarks.kit import listing
from benchmarks.tables import LEVEL_BINS

from .._canvas import LEVEL_COLOURS, Chart, legend
from .._numbers import arms
from .._table import Table
from . import plots, procedures
from .base import Section, Subject, extremes, grid

FIGURES = ("real-selection",)
_TOTAL = "total_selected"


def _bars(subject: Subject) -> Any:
    from matplotlib.patches import Patch

    figure, places = plots.rows_by_method(subject, _TOTAL, "predictors selected")
    for axis, row, dataset, method in places:
        if not (total := subject.own.get(dataset, method, _TOTAL)):
            continue
        counts = subject.own.by_setting(dataset, method, "selected")
        left = 0.0
        for levels, colour in zip(LEVEL_BINS, LEVEL_COLOURS, strict=True):
            count = counts[f"levels={levels}"].value
            axis.barh(row, count, left=left, color=colour, height=0.7)
            left += count
        axis.errorbar(total.value, row, xerr=arms(total), color="#666666")
    patches = [Patch(color=colour) for colour in LEVEL_COLOURS]
    legend(figure, patches, LEVEL_BINS, "distinct values")
    return figure


def _usual_choices(subject: Subject) -> Table:
    rows = []
    for cell in subject.own.cells:
        shares = subject.own.by_setting(cell.dataset, cell.method, "chosen")
        usual = [name.partition("=")[2] for name, share in shares.items() if share.value > 0.5]
        rows.append([cell.dataset, subject.methods.name(cell.method), listing(usual, 40)])
    return Table("Chosen in most trials", ["dataset", "method", "predictors"], rows)


def section(subject: Subject) -> Section:
    caption = f"Mean selections, and 95% intervals of the totals. {procedures.how(subject)}"
    return Section(
        "Selection on real data",
        f"What is selected when methods aim for a share of {procedures.target(subject)} of "
        "mistakes, by each predictor's number of distinct values. Continuous ones count as 21+.",
        extremes(subject, "The mean number of predictors selected", _TOTAL, 1),
        [*grid(subject, "Predictors selected", _TOTAL, 1), _usual_choices(subject)],
        [Chart("real-selection", caption, lambda: _bars(subject))],
    )
