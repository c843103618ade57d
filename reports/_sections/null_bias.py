"""The section on which predictors lead where none matters."""

from collections.abc import Iterator
from typing import Any

from benchmarks.tables import BIAS_TRIALS, LEVEL_BINS

from .._canvas import GUIDE, Chart, panels
from .._table import Table
from . import bias, plots
from .base import MEANS, Cells, Section, Subject, cell, cross, grid

FIGURES = ("null-bias", "null-bias-measures")
_MEASURE = "null_useless_bias"
_MOST_PREDICTORS = 12


def _leads(subject: Subject) -> Any:
    def place(setting: str) -> int:
        return LEVEL_BINS.index(setting.partition("=")[2])

    titles = subject.own.panels("rank_lead")
    axis_names = "distinct values", "lead over a fair rank"
    figure, axes = panels(list(titles.values()), 2.2, *axis_names, sharey=True)
    for axis, dataset in zip(axes, titles, strict=True):
        plots.curves(axis, subject, dataset, "rank_lead", place)
        axis.axhline(0, **GUIDE)
        axis.set_xticks(range(len(LEVEL_BINS)), LEVEL_BINS)
    plots.method_legend(figure, subject, subject.own.methods)
    return figure


def _mean_ranks(subject: Subject, dataset: str) -> list[Table]:
    """Of each predictor, where they are few and the same in every trial."""
    cells: Cells = {}
    for method, fair in subject.own.by_method(dataset, "fair_rank").items():
        ranks = subject.own.by_setting(dataset, method, "mean_rank")
        if len(ranks) > _MOST_PREDICTORS or any(row.trials < fair.trials for row in ranks.values()):
            return []
        for setting, rank in ranks.items():
            cells[(subject.methods.name(method),), setting.partition("=")[2]] = cell(rank, 2)
    caption = f"A fair method gives them all the same. {MEANS}"
    return cross(f"Mean ranks in {dataset}", ["method"], cells, caption)


def _charts(subject: Subject) -> Iterator[Chart]:
    if subject.own.panels("rank_lead"):
        caption = (
            "How far ahead of a fair rank predictors are, as a share of all ranks, with 95% bands."
            + subject.own.left_out("rank_lead")
        )
        yield Chart("null-bias", caption, lambda: _leads(subject))
    yield from bias.chart("null-bias-measures", subject.tables, subject.methods, [_MEASURE])


def section(subject: Subject) -> Section:
    lacking = f"The measure of bias needs {BIAS_TRIALS} trials, and columns of several kinds."
    title = "Rank correlation of the scores with the columns' numbers of values"
    return Section(
        "Bias with no signal",
        "The target is shuffled, so no column deserves a better rank than another.",
        [] if subject.tables.whole.of(_MEASURE) else [lacking],
        [
            *bias.tables(subject, _MEASURE),
            *grid(subject, title, "cardinality_bias", 2),
            *(table for dataset in subject.own.datasets for table in _mean_ranks(subject, dataset)),
        ],
        list(_charts(subject)),
    )
