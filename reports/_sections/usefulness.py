"""The section on what the leading columns are worth."""

import math
from collections.abc import Iterator
from typing import Any

from benchmarks._results import KEPT
from benchmarks.kit import listing

from .._canvas import GUIDE, Chart, bare, label_rows, panels, style
from .._estimates import Estimate, combined
from .._series import Bounded, Sample, Series, Study
from .._standings import Measure, Standings, standings
from .._table import Table
from . import contest
from .base import Section


def _over_k(series: Series, metric: str = "skill") -> Sample:
    samples, found = [series.sample(metric, f"k={k}") for k in KEPT], Bounded("skill")
    found.update((trial, sum(each[trial] for each in samples) / len(KEPT)) for trial in samples[0])
    return found


SKILL = Measure("skill", _over_k, "keeps the most useful columns", lopsided=True)


def _ceiling(order: Standings) -> Estimate:
    return combined(order.study, order.study.samples(order.first, "all_columns_skill"))


def _at(study: Study, label: str, k: int) -> Estimate:
    return combined(study, study.samples(label, "skill", f"k={k}"))


def _findings(order: Standings) -> Iterator[str]:
    yield order.verdict()
    yield f"The skill is {_ceiling(order).value:.3f} with all the columns."
    yield from power(order)


def power(order: Standings) -> Iterator[str]:
    """What these tables can tell apart, and how the methods stand to the blind controls."""
    if order.ranked and not math.isnan(least := order.detectable()):
        yield (
            f"It tells {order.separated} of {math.comb(len(order.placed), 2)} pairs of methods "
            f"apart. For a typical pair, a difference of {least:.3f} is found 4 times in 5."
        )
    groups: dict[tuple[str, ...], list[str]] = {}
    for control in order.blind if order.placed else ():
        groups.setdefault(tuple(order.not_above(control)), []).append(control)
    for near, controls in groups.items():
        who = f"Every method but {listing(bare(near), 12)}" if near else "Every method"
        who = "No method" if len(near) == len(order.placed) else who
        yield f"{who} is clearly ahead of {listing(controls, 12)}."


def _by_size(order: Standings) -> Table:
    study, groups, rows = order.study, order.study.by_label(), []
    for label, both in order.means.items():
        own = {
            each.design: _over_k(each, "booster_skill") for each in groups[label] if each.records
        }
        booster = combined(study, own).value
        values = [*(_at(study, label, k).value for k in KEPT), booster, 2 * both.value - booster]
        rows.append([label, *(f"{value:z.3f}" for value in values)])
    return Table(
        "usefulness: by number of columns, and by judge",
        ["method", *(f"k={k}" for k in KEPT), "booster", "kernel"],
        [*rows, ["all columns", *[f"{_ceiling(order).value:z.3f}"] * len(KEPT), "", ""]],
        "The judges are XGBoost and a kernel ridge regression, which is no tree.",
    )


def _figure(order: Standings) -> Any:
    labels, groups = list(order.means), order.study.by_label()
    titles = [f"the leading {k} columns" for k in KEPT]
    figure, axes = panels(titles, 0.6 + 0.22 * len(labels), "skill", sharey=True, sharex=True)
    for axis, k in zip(axes, KEPT, strict=True):
        label_rows(axis, bare(labels))
        axis.axvline(_ceiling(order).value, **GUIDE)
        for row, label in enumerate(labels):
            skill = _at(order.study, label, k)
            axis.errorbar(skill.value, row, xerr=skill.arms(), **style(groups[label][0]))
    return figure


def section(study: Study) -> Section:
    order = standings(study, SKILL)
    about = (
        "A method ranks some rows of a table against its own outcome. Two judges learn from the "
        "leading 2, 4 and 8 columns, and predict other rows. Skill is R², or the share of the "
        "Brier score of guessing that is saved."
    )
    if order is None:
        return Section("Usefulness", about)
    caption = "Mean skill, with 95% intervals. The dashed line is that of all the columns."
    return Section(
        "Usefulness",
        about,
        list(_findings(order)),
        [contest.table("usefulness: skill of the leading columns", order), _by_size(order)],
        [Chart("usefulness", caption, lambda: _figure(order))],
    )
