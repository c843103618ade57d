"""The section on selection, where the truth is known."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from benchmarks.tables import ALPHA, Part

from .._canvas import GUIDE, Chart, panels
from .._measures import CONDITIONAL, interval, meanings
from .._numbers import with_margin
from .._table import Table
from . import plots, procedures
from .base import Cells, Section, Subject, by_series, cross

FIGURES = ("selection", "selection-by-type")
_TYPES = ("continuous", "categorical")
_MOST_DATASETS = 4  # whose curves are drawn


def _findings(subject: Subject) -> Iterator[str]:
    whole, methods = subject.tables.whole, subject.methods
    rates = {label: rate for label, rate in whole.of("fdr").items() if not rate.is_control}
    if whole.placed("tpr") and rates[best := whole.first("tpr")].verdict == "holds":
        level = whole.level_with("tpr", best)
        ties = f", within chance of {methods.listed(level)}" if level else ""
        yield (
            f"Of the methods that hold an FDR of 0.1, {methods.name(best)} finds the most: a TPR "
            f"of {interval(whole.of('tpr')[best])}{ties}."
        )
    if failing := [label for label, rate in rates.items() if rate.verdict == "fails"]:
        yield f"The FDR is too high, overall or on some dataset, for {methods.listed(failing, 12)}."
    if undecided := [label for label, rate in rates.items() if rate.verdict == "undecided"]:
        yield f"The trials are too few to judge the FDR of {methods.listed(undecided, 12)}."


def _places(subject: Subject) -> list[Table]:
    """Programs read this table too, so its columns never change."""
    tables = subject.tables
    by_role = tables.parts_by("designs") | {tables.scope.role: tables.whole}
    rows = []
    for label, power in tables.whole.of("tpr").items():
        rate = tables.whole.of("fdr")[label]
        worst = tables.whole.of("worst_fdr")[label]
        roles = (by_role.get(role, Part()) for role in ("tuning", "confirming"))
        rows.append(
            [
                str(power.place or "none"),
                subject.methods.name(label),
                procedures.name(tables.entries[label].procedure),
                with_margin(rate),
                with_margin(worst),
                worst.design,
                with_margin(power),
                *(with_margin(role.of("tpr").get(label)) for role in roles),
                str(rate.trials),
            ]
        )
    header = ["place", "method", "procedure", "FDR", "worst FDR", "worst design", "TPR"]
    header += ["TPR, tuning", "TPR, confirming", "trials"]
    caption = (
        "After ± comes half of a 95% interval. A method earns a place if it ran on every dataset "
        "and its FDR holds; until one does, the undecided are placed. The FDR fails if it is "
        "clearly over 0.1, overall or on one dataset. It holds if it is not, and the trials would "
        "have caught 0.2 overall, or 0.5 on one dataset, nine times in ten."
    )
    own = subject.methods.rows_of(tables.whole.of("tpr"))
    return [Table("Selection at a target FDR of 0.1", header, rows, caption, own=own)] * bool(rows)


def _by_family(subject: Subject) -> list[Table]:
    cells: Cells = {}
    for family, part in subject.tables.parts_by("family").items():
        if part.of("fdr"):
            name, measures, digits = family, ("fdr", "tpr"), 2
        else:
            name = f"{family}, on / off the list"
            measures, digits = ("active_selected", "others_selected"), 1
        first, second = map(part.of, measures)
        for label in (label for label in first if label in second):
            text = f"{first[label].value:.{digits}f} / {second[label].value:.{digits}f}"
            cells[(subject.methods.name(label),), name] = text, 0
    caption = (
        "FDR / TPR at a target of 0.1. Where the truth is only a rough list, no method is held to "
        "an FDR, and the cell counts the columns selected on the list and off it."
    )
    return cross("Selection by family", ["method"], cells, caption)


def _by_type(subject: Subject, rate: str) -> list[Table]:
    columns = {"all": (rate, ALPHA)} | {kind: (f"{kind}_{rate}", ALPHA) for kind in _TYPES}
    return by_series(subject, f"{rate.upper()} at a target of 0.1, by type of column", columns, 2)


def _curves(subject: Subject, metrics: Mapping[str, str]) -> Any:
    datasets = list(subject.own.panels("fdr"))[:_MOST_DATASETS]
    places = [(dataset, metric) for dataset in datasets for metric in metrics]
    titles = [f"{dataset}\n{metrics[metric]}" for dataset, metric in places]
    figure, axes = panels(titles, 1.8, "target FDR", columns=len(metrics), sharey=True)
    for axis, (dataset, metric) in zip(axes, places, strict=True):
        plots.curves(axis, subject, dataset, metric)
        if metric == "fdr":
            axis.plot([0, 0.5], [0, 0.5], **GUIDE)
        axis.set_ylim(-0.03, 1.03)
    plots.method_legend(figure, subject, subject.own.methods)
    return figure


def _at_the_target(subject: Subject) -> Any:
    figure = plots.standings(subject, {"tpr": "TPR", "fdr": "FDR"})
    figure.axes[1].axvline(0.1, **GUIDE)
    return figure


def _charts(subject: Subject) -> Iterator[Chart]:
    datasets = subject.own.panels("fdr")
    is_many = len(datasets) > _MOST_DATASETS or subject.tables.scope.has_families
    if is_many and subject.tables.whole.of("tpr"):
        caption = "Means with 95% intervals. The dashed line is the target."
        yield Chart("selection", caption, partial(_at_the_target, subject))
    elif datasets:
        caption = "Means with 95% bands. On or under the dashed line, the FDR is held. "
        draw = partial(_curves, subject, {"tpr": "TPR", "fdr": "FDR"})
        yield Chart("selection", caption + procedures.how(subject), draw)
        by_type = {f"{k}_{rate}": f"{rate.upper()}, {k}" for rate in ("tpr", "fdr") for k in _TYPES}
        caption = "The same, by the type of column. The FDR's two parts add up to it."
        yield Chart("selection-by-type", caption, partial(_curves, subject, by_type))


def section(subject: Subject) -> Section:
    return Section(
        "Selection",
        f"Which columns does a method select? {meanings(['fdr', 'tpr'])} {CONDITIONAL}",
        list(_findings(subject)),
        [
            *_places(subject),
            *_by_family(subject),
            *_by_type(subject, "tpr"),
            *_by_type(subject, "fdr"),
        ],
        list(_charts(subject)),
    )
