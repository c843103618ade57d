"""The section on whether the columns that matter come first."""

from collections.abc import Iterator
from typing import Any

from .._board import families, figures
from .._canvas import GUIDE, Chart, panels
from .._measures import TERMS, gap_text
from . import contest, plots
from .base import Section, Subject, grid

FIGURES = ("ranking", "ranking-roc", "leaderboard-designs", "leaderboard-ranks")
_MOST_REMEDIES = 6


def _remedies(subject: Subject) -> Iterator[str]:
    """What each remedy adds to the method that it is a remedy for."""
    tables, methods = subject.tables, subject.methods
    by_baseline: dict[str, list[str]] = {}
    for label in list(tables.whole.of("auc")):
        baseline = tables.entries[label].baseline or ""
        if gap := tables.whole.gap("auc", label, baseline):
            by_baseline.setdefault(baseline, []).append(
                f"{gap_text(gap)} for {methods.name(label)}"
            )
    for baseline, gaps in by_baseline.items():
        said = "; ".join(gaps[:_MOST_REMEDIES])
        yield f"Against {methods.name(baseline)} on the same data, the change in AUC is {said}."


def _roc(subject: Subject) -> Any:
    titles = subject.own.panels("roc")
    axis_names = "share of the useless columns", "share of those that matter"
    figure, axes = panels(list(titles.values()), 2.1, *axis_names, sharey=True)
    for axis, dataset in zip(axes, titles, strict=True):
        axis.plot([0, 1], [0, 1], **GUIDE)
        plots.curves(axis, subject, dataset, "roc")
    plots.method_legend(figure, subject, subject.own.methods)
    return figure


def _charts(subject: Subject) -> Iterator[Chart]:
    own = subject.own
    caption = "Mean AUC, with 95% intervals."
    if own.datasets and not (subject.tables.scope.has_families or own.left_out("auc")):
        yield Chart("ranking", caption, lambda: plots.dots(subject, "auc", "AUC"))
    elif subject.tables.whole.of("auc"):
        yield Chart("ranking", caption, lambda: plots.standings(subject, {"auc": ""}, "AUC"))
    if subject.tables.scope.wants_board and subject.tables.whole.of("auc"):
        yield figures.behind_the_best(subject.tables, subject.methods)
        yield from figures.mean_ranks(subject.tables, subject.methods)
    if own.panels("roc"):
        caption = (
            "Going down each ranking: the share of the columns that matter that have been passed, "
            f"against that of the useless ones. The dashed line is a guess.{own.left_out('roc')}"
        )
        yield Chart("ranking-roc", caption, lambda: _roc(subject))


def section(subject: Subject) -> Section:
    tables, methods, whole = subject.tables, subject.methods, subject.tables.whole
    shown = []
    if whole.of("auc"):
        shown += [contest.table("Places by AUC", whole, "auc", methods)]
        shown += families.tables(tables, methods)
    if len(tables.parts_by("design")) > 1 or subject.own.datasets != [*tables.parts_by("design")]:
        shown += grid(subject, "AUC by dataset", "auc", 3)
    if whole.of("order"):
        shown += [contest.table("Places by order", whole, "order", methods)]
    return Section(
        "Ranking",
        f"Do the columns that matter come first? In each trial every method sees the same data. "
        f"{TERMS['auc'].meaning * (not whole.of('auc'))}".strip(),
        [*_remedies(subject), *families.findings(tables, methods)],
        shown,
        list(_charts(subject)),
    )
