"""Curves over a swept parameter, with a panel for each dataset."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from benchmarks.kit import listing
from benchmarks.tables import ALPHA, Cell

from .._canvas import Chart, logarithmic, panels
from . import plots
from .base import Subject

MOST_FIGURES = 12
_TOGETHER = 4  # panels for one metric, up to which all the parameters share a figure
_LOG_FROM = 8  # the ratio of the last value to the first
# What a study's sweep draws, where that is not its headline metric alone.
_METRICS = {
    "fairness": ("handicap", "useless_bias", "auc"),
    "selection": ("tpr", "fdr"),
    "null-bias": ("cardinality_bias",),
}


def _setting(subject: Subject, metric: str) -> str:
    """The one at which a metric is drawn."""
    settings = subject.own.settings(metric)
    return next((usual for usual in ("", ALPHA) if usual in settings), settings[-1])


def _title(cell: Cell, parameter: str) -> str:
    others = ",".join(f"{name}={value}" for name, value in cell.swept.items() if name != parameter)
    return f"{cell.source} ({others})" if others else cell.source


def _groups(subject: Subject, parameter: str) -> dict[str, list[Cell]]:
    """The cells of each panel, with those of the methods that lack the parameter."""
    groups: dict[str, list[Cell]] = {}
    for cell in subject.own.cells:
        if parameter in cell.swept:
            groups.setdefault(_title(cell, parameter), []).append(cell)
    for title, cells in groups.items():
        swept = {cell.method for cell in cells}
        cells += [
            cell
            for cell in subject.own.cells
            if cell.method not in swept and _title(cell, parameter) == title
        ]
    return groups


def _draw(axis: Any, subject: Subject, cells: list[Cell], parameter: str, metric: str) -> None:
    values = list(dict.fromkeys(cell.swept[parameter] for cell in cells if parameter in cell.swept))
    are_numbers = all(type(value) in (int, float) for value in values)
    place = {value: value if are_numbers else k for k, value in enumerate(values)}
    for method in dict.fromkeys(cell.method for cell in cells):
        # A method that lacks the parameter is the same at every value.
        points = {
            place[value]: mean
            for cell in cells
            if cell.method == method
            if (mean := subject.own.get(cell.dataset, method, metric, _setting(subject, metric)))
            for value in ([cell.swept[parameter]] if parameter in cell.swept else values)
        }
        plots.curve(axis, points, subject.methods.style(method))
    if are_numbers and 0 < _LOG_FROM * min(values) <= max(values):
        logarithmic(axis, "x")
    axis.set_xticks(list(place.values()), list(map(str, values)))
    axis.set_xlabel(parameter)
    axis.set_ylabel(", ".join(filter(None, [metric, _setting(subject, metric)])))


def _figure(subject: Subject, parameters: Sequence[str], metrics: Sequence[str]) -> Any:
    groups = [
        (parameter, title, cells)
        for parameter in parameters
        for title, cells in _groups(subject, parameter).items()
    ]
    figure, axes = panels([title for _ in metrics for _, title, _ in groups], 2.1, "")
    for k, metric in enumerate(metrics):
        of_metric = axes[k * len(groups) : (k + 1) * len(groups)]
        for axis, (parameter, _, cells) in zip(of_metric, groups, strict=True):
            _draw(axis, subject, cells, parameter, metric)
            if len(parameters) > 1 and axis is not of_metric[0]:
                axis.sharey(of_metric[0])
                axis.autoscale(axis="y")
    methods = (cell.method for _, _, cells in groups for cell in cells)
    plots.method_legend(figure, subject, methods)
    return figure


def figure_names(study: str) -> list[str]:
    return [f"{study}-sweep", *(f"{study}-sweep-{k}" for k in range(2, MOST_FIGURES + 1))]


def charts(subject: Subject) -> list[Chart]:
    """A figure for each parameter; or one for them all, if their panels are few."""
    wanted = _METRICS.get(subject.name, [subject.own.study.headline])
    metrics = [metric for metric in wanted if subject.own.settings(metric)]
    parameters = list(dict.fromkeys(name for cell in subject.own.cells for name in cell.swept))
    if not (metrics and parameters):
        return []
    are_few = sum(len(_groups(subject, name)) for name in parameters) <= _TOGETHER
    each = [parameters] if are_few else [[name] for name in parameters]
    return [
        Chart(
            name,
            f"Means over {listing(drawn)}, with 95% bands. Trials are paired across the values.",
            partial(_figure, subject, drawn, metrics),
        )
        for name, drawn in zip(figure_names(subject.name), each, strict=False)
    ]
