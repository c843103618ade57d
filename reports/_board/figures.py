"""The board's figures: mean ranks, every method on every family, and quality against time."""

from functools import partial
from typing import Any

import numpy as np

from benchmarks.tables import Tables

from .._canvas import COLOURS, ROW, Chart, logarithmic, name_points, panels, short
from .._measures import TERMS
from .._methods import Methods
from .._numbers import arms
from .families import ranked

_DARKEST = 0.2  # AUC behind the best
_NAMED_BEST = 3  # among the points of a crowded figure
_NAMED_QUICKEST = 4
_UNNAMED = "#BBBBBB"


def _mean_ranks(tables: Tables, methods: Methods) -> Any:
    whole = tables.whole
    measures = [name for name in ("auc", "usefulness", "tpr") if whole.of(f"{name}_mean_rank")]
    rows = sorted(whole.of("auc_mean_rank").values(), key=lambda rank: rank.value)
    titles = [TERMS[measure].name for measure in measures]
    figure, axes = panels(titles, 0.5 + ROW * len(rows), "mean rank", columns=3, sharey=True)
    for axis, measure in zip(axes, measures, strict=True):
        methods.label_rows(axis, rows)
        for row, label in enumerate(rank.method for rank in rows):
            if rank := whole.of(f"{measure}_mean_rank").get(label):
                axis.errorbar(rank.value, row, xerr=arms(rank), **methods.style(label))
    return figure


def mean_ranks(tables: Tables, methods: Methods) -> list[Chart]:
    if not tables.whole.of("auc_mean_rank"):
        return []
    caption = "Each method's mean rank among the others, with 95% intervals. Left is better."
    return [Chart("leaderboard-ranks", caption, partial(_mean_ranks, tables, methods))]


def _heat_map(tables: Tables, methods: Methods) -> Any:
    parts = ranked(tables.parts_by("family") or tables.parts_by("design"))
    overall = tables.whole.of("auc")
    behind = np.full((len(overall), len(parts)), np.nan)
    for column, part in enumerate(parts.values()):
        for row, label in enumerate(overall):
            if label == part.first("auc"):
                behind[row, column] = 0
            elif gap := part.gap("auc", part.first("auc"), label):
                behind[row, column] = gap.value
    figure, (axis,) = panels([""], 1.3 + ROW * len(overall), "")
    places = np.arange(len(parts)), np.arange(len(overall))
    mesh = axis.pcolormesh(*places, behind, cmap="YlOrBr", vmin=0, vmax=_DARKEST)
    methods.label_rows(axis, overall.values())
    axis.grid(False)
    axis.set_xticks(places[0], [short(name, 24) for name in parts], rotation=90)
    axis.tick_params(length=0, labeltop=True, labelbottom=False)
    figure.colorbar(mesh, label="AUC behind the best", fraction=0.04, pad=0.02, extend="max")
    return figure


def behind_the_best(tables: Tables, methods: Methods) -> Chart:
    caption = "The darker a cell, the further the method trails the best there."
    return Chart("leaderboard-designs", caption, partial(_heat_map, tables, methods))


def _budgets(tables: Tables, label: str) -> list[tuple[float, float]]:
    """The seconds and the AUC of an entry at other efforts."""
    if not (part := tables.parts.get("budgets")):
        return []
    others = (other for other in part.of("auc") if tables.entries[other].budget_of == label)
    return [(part.of("seconds")[other].value, part.of("auc")[other].value) for other in others]


def _quality_against_time(tables: Tables, methods: Methods) -> Any:
    figure, (axis,) = panels([""], 3.8, "processor seconds for one ranking", "mean AUC")
    aucs, times = tables.whole.of("auc"), tables.whole.of("seconds")
    labels = [label for label, auc in aucs.items() if not auc.is_control] or list(aucs)
    points = {label: (times[label].value, aucs[label].value) for label in labels}
    by_time = sorted(labels, key=points.__getitem__)
    named = {*methods.newcomers, *labels[:_NAMED_BEST], *by_time[:_NAMED_QUICKEST], by_time[-1]}
    for label, point in points.items():
        if label not in named:
            axis.plot(*point, "o", color=_UNNAMED, zorder=1)
            continue
        colour = COLOURS[0 if label in methods.newcomers else 1]
        mark = {"marker": "*", "markersize": 13} if label in methods.newcomers else {"marker": "o"}
        axis.errorbar(*point, yerr=arms(aucs[label]), color=colour, elinewidth=0.6, **mark)
        efforts = np.transpose(sorted([point, *_budgets(tables, label)]))
        axis.plot(*efforts, ".-", color=colour, linewidth=0.6, markerfacecolor="white", zorder=1)
    logarithmic(axis, "x")
    axis.margins(x=0.1)
    name_points(axis, {short(methods.name(k), 32): points[k] for k in labels if k in named})
    return figure


def quality_against_time(tables: Tables, methods: Methods) -> Chart:
    sentences = ["AUC against time, with 95% intervals."]
    if methods.newcomers:
        sentences.append("A star is your method.")
    if len(tables.whole.of("auc")) > _NAMED_BEST + _NAMED_QUICKEST:
        sentences.append("The best, the quickest and the slowest are named.")
    if "budgets" in tables.parts:
        sentences.append("A line leads to a third of a method's effort, and to three times it.")
    sentences.append("Compare times only within an engine and a machine.")
    return Chart(
        "leaderboard", " ".join(sentences), partial(_quality_against_time, tables, methods)
    )
