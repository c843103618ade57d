"""The section on time: as the rows grow, and beside each method's ranking."""

from typing import Any

from .._board import figures
from .._canvas import Chart, logarithmic
from .._estimates import number
from .._measures import TERMS
from . import plots
from .base import Section, Subject, by_setting, extremes

FIGURES = ("timing", "leaderboard")


def _figure(subject: Subject) -> Any:
    figure, _ = plots.over_settings(subject, "seconds", "rows", "seconds")
    logarithmic(figure.axes[0], "y")
    return figure


def section(subject: Subject) -> Section:
    on_the_board = []
    if subject.tables.scope.wants_board and subject.tables.whole.of("auc"):
        on_the_board = [figures.quality_against_time(subject.tables, subject.methods)]
    if not (sizes := subject.own.settings("seconds")):
        return Section("Timing", TERMS["seconds"].meaning, charts=on_the_board)
    largest = max(sizes, key=number)
    what = f"At {number(largest):g} rows, the time in seconds"
    return Section(
        "Timing",
        "How long does one ranking take? Forests have 100 fully grown trees. Each task runs alone, "
        "on one thread, after a warm-up.",
        extremes(subject, what, "seconds", None, largest),
        by_setting(subject, "Seconds by number of rows", "seconds", None),
        [Chart("timing", "Mean seconds, with 95% bands.", lambda: _figure(subject)), *on_the_board],
    )
