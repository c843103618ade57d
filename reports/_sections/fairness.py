"""The section on whether a column's rank follows its effect alone."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.kit import KINDS
from benchmarks.tables import BIAS_TRIALS

from .._canvas import ROW, Chart, panels
from .._measures import kind_in_brief
from . import bias
from .base import Section, Subject, by_series

FIGURES = ("fairness", "fairness-kinds")
_MEASURES = ("handicap", "useless_bias")
_DARKEST = 4  # handicap


def _heat_map(subject: Subject) -> Any:
    every = subject.tables.whole.of("handicap").values()
    rows = [figure for figure in every if not math.isnan(figure.value)]
    by_kind = {
        kind: part.of("handicap")
        for kind, part in subject.tables.parts_by("kind").items()
        if part.of("handicap")
    }
    values = np.full((len(rows), len(by_kind)), np.nan)
    figure, (axis,) = panels([""], 0.9 + ROW * len(rows), "")
    for column, figures in enumerate(by_kind.values()):
        for row, overall in enumerate(rows):
            if handicap := figures.get(overall.method):
                values[row, column] = handicap.value
            if handicap and handicap.verdict == "biased":
                ink = "white" if handicap.value > 0.7 * _DARKEST else "black"
                axis.text(column, row, f"{handicap.value:.1f}", ha="center", va="center", color=ink)
    places = np.arange(len(by_kind)), np.arange(len(rows))
    mesh = axis.pcolormesh(*places, values, cmap="Oranges", vmin=1, vmax=_DARKEST)
    subject.methods.label_rows(axis, rows)
    axis.grid(False)
    axis.set_xticks(places[0], list(map(kind_in_brief, by_kind)), rotation=50, ha="left")
    axis.tick_params(length=0, labeltop=True, labelbottom=False)
    figure.colorbar(mesh, label="handicap", fraction=0.04, pad=0.02, extend="max")
    return figure


def _charts(subject: Subject) -> Iterator[Chart]:
    if any(not math.isnan(figure.value) for figure in subject.tables.whole.of("handicap").values()):
        caption = (
            "How many times the effect each kind of column needs to rank level with the "
            "best-treated kind. A number marks one that is clearly over the limit."
        )
        yield Chart("fairness-kinds", caption, lambda: _heat_map(subject))
    yield from bias.chart("fairness", subject.tables, subject.methods, _MEASURES)


def _findings(subject: Subject) -> Iterator[str]:
    if not subject.tables.whole.of("useless_bias"):
        yield f"The measures of bias need {BIAS_TRIALS} trials, and columns of several kinds."
    elif not subject.tables.whole.of("handicap"):
        yield "A handicap needs effects of known, unequal sizes, as drawn:kinds has."


def section(subject: Subject) -> Section:
    settings = {kind_in_brief(kind): f"kind={kind}" for kind in KINDS}
    ranks = {
        name: ("mean_rank", setting)
        for name, setting in settings.items()
        if setting in subject.own.settings("mean_rank")
    }
    return Section(
        "Bias by kind of column",
        "Does a column's rank follow its effect alone, whatever its kind?",
        list(_findings(subject)),
        [
            *(table for measure in _MEASURES for table in bias.tables(subject, measure)),
            *by_series(subject, "Mean rank of each kind, among the columns that matter", ranks, 1),
        ],
        list(_charts(subject)),
    )
