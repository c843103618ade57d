"""The kinds of figure that several studies use."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from benchmarks.tables import Estimate

from .._canvas import GUIDE, ROW, label_rows, legend, logarithmic, panels
from .._estimates import number
from .._numbers import Interval, arms
from .base import Subject

_BOX = 0.3  # half its height, in rows


def rows_by_method(
    subject: Subject, metric: str, x: str
) -> tuple[Any, Iterator[tuple[Any, int, str, str]]]:
    """A panel for each dataset, with a row for each method; and each panel, row and their names."""
    methods = subject.own.methods
    titles = subject.own.panels(metric)
    figure, axes = panels(list(titles.values()), 0.5 + ROW * len(methods), x, sharey=True)
    for axis in axes:
        label_rows(axis, list(map(subject.methods.name, methods)), subject.methods.rows_of(methods))
    places = (
        (axis, row, dataset, method)
        for axis, dataset in zip(axes, titles, strict=True)
        for row, method in enumerate(methods)
    )
    return figure, places


def dots(subject: Subject, metric: str, x: str, guide: float | None = None) -> Any:
    """Means with 95% intervals."""
    figure, places = rows_by_method(subject, metric, x)
    for axis, row, dataset, method in places:
        if mean := subject.own.get(dataset, method, metric):
            axis.errorbar(mean.value, row, xerr=arms(mean), **subject.methods.style(method))
    for axis in figure.axes:
        axis.locator_params(axis="x", nbins=4)
        if guide is not None:
            axis.axvline(guide, **GUIDE)
    return figure


def standings(subject: Subject, titles: Mapping[str, str], x: str = "", **shared: Any) -> Any:
    """A panel for each measure, by its title. The methods are in the order of the first."""
    whole = subject.tables.whole
    order = whole.of(next(iter(titles)))
    height = 0.5 + ROW * len(order)
    figure, axes = panels(list(titles.values()), height, x, columns=3, sharey=True, **shared)
    for axis, measure in zip(axes, titles, strict=True):
        subject.methods.label_rows(axis, order.values())
        axis.locator_params(axis="x", nbins=4)
        for row, label in enumerate(order):
            if mean := whole.of(measure).get(label):
                axis.errorbar(mean.value, row, xerr=arms(mean), **subject.methods.style(label))
    return figure


def box(axis: Any, row: int, quartiles: Sequence[Estimate], style: Mapping[str, Any]) -> None:
    """From the median, and the lower and upper quartiles."""
    median, low, high = (quartile.value for quartile in quartiles)
    corners = row + _BOX * np.array([-1, -1, 1, 1, -1])
    axis.plot([low, high, high, low, low], corners, color=style["color"], linewidth=1)
    axis.plot([median] * 2, [row - _BOX, row + _BOX], color=style["color"], linewidth=2.5)


def curve(axis: Any, points: Mapping[float, Interval], style: Mapping[str, Any]) -> None:
    """Means at each x, with a 95% band."""
    x = sorted(points)
    y, low, high = np.reshape(
        [(points[k].value, points[k].low, points[k].high) for k in x], (-1, 3)
    ).T
    axis.plot(x, y, markevery=len(x) // 5 if len(x) > 10 else 1, **style)
    limits = axis.dataLim.frozen()
    axis.fill_between(x, low, high, color=style["color"], alpha=0.15, linewidth=0)
    if (high - low > abs(y)).any():  # The band of very few trials would flatten every line.
        axis.dataLim.set(limits)


def curves(
    axis: Any, subject: Subject, dataset: str, metric: str, place: Callable[[str], float] = number
) -> None:
    """Each method's metric over its settings."""
    for method in subject.own.methods:
        rows = subject.own.by_setting(dataset, method, metric)
        points = {place(setting): row for setting, row in rows.items()}
        curve(axis, points, subject.methods.style(method))


def method_legend(figure: Any, subject: Subject, labels: Iterable[str]) -> None:
    from matplotlib.lines import Line2D

    handles = {label: Line2D([], [], **subject.methods.style(label)) for label in labels}
    legend(figure, list(handles.values()), list(map(subject.methods.name, handles)))


def over_settings(subject: Subject, metric: str, x: str, y: str) -> tuple[Any, dict[str, Any]]:
    """A metric against a setting; and each dataset's panel."""
    titles = subject.own.panels(metric)
    figure, axes = panels(list(titles.values()), 2.1, x, y, sharey=True)
    for axis, dataset in zip(axes, titles, strict=True):
        curves(axis, subject, dataset, metric)
        if min(map(number, subject.own.settings(metric))) > 0:
            logarithmic(axis, "x")
    method_legend(figure, subject, subject.own.methods)
    return figure, dict(zip(titles, axes, strict=True))
