"""The section on a researcher's own study, from its metrics and its docstring alone."""

from functools import partial

from .._canvas import Chart
from . import plots
from .base import Section, Subject, extremes, grid

_MOST_FIGURES = 12


def figure_names(study: str) -> list[str]:
    return [study, *(f"{study}-{k}" for k in range(2, _MOST_FIGURES + 1))]


def section(subject: Subject) -> Section:
    metrics = subject.own.metrics
    return Section(
        subject.name,
        " ".join((subject.own.study.question or "").split()),
        [text for metric in metrics for text in extremes(subject, f"The mean {metric}", metric, 3)],
        [table for metric in metrics for table in grid(subject, metric, metric, None)],
        [
            Chart(
                name,
                f"Mean {metric}, with 95% intervals.",
                partial(plots.dots, subject, metric, metric),
            )
            for name, metric in zip(figure_names(subject.name), metrics, strict=False)
        ],
    )
