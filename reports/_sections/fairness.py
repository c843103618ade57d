"""The section on effects of equal size."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from benchmarks.kit import KINDS, listing

from .. import _sizes
from .._canvas import Chart, bare, label_rows, panels
from .._fairness import ENOUGH, FINDS, ORDERS, TOLERANCE, Fairness, fairness
from .._kinds import Ranks
from .._series import Study
from .._table import Table
from .base import Section, cell, grid

HEADER = (
    "method", "verdict", "kind gap", "worst design", "pooled", "by chance", "size gap", "order",
    "favours", "slights", "AUC", "trials",
)  # fmt: skip


def by_method(study: Study) -> dict[str, Fairness]:
    """By their gaps: first those that order effects rightly, and last the controls."""
    groups = study.by_label()
    found = {label: own for label, members in groups.items() if (own := fairness(members))}
    enough = min(ENOUGH, max((own.ranks.trials for own in found.values()), default=0))

    def place(label: str) -> tuple[bool, bool, bool, float]:
        own, control = found[label], bool(groups[label][0].control)
        return control, own.ranks.trials < enough, own.misorders, own.gap.value

    return {label: found[label] for label in sorted(found, key=place)}


def _findings(study: Study, found: dict[str, Fairness]) -> Iterator[str]:
    controls = {each.label for each in study.series if each.control}
    groups: dict[str, list[str]] = {}
    for label in (label for label in found if label not in controls):
        groups.setdefault(found[label].verdict, []).append(label)
    if fair := groups.get("fair"):
        yield f"Equal effects rank alike, and unequal ones in order, under {listing(fair, 12)}."
    if unfair := groups.get("unfair"):
        shown = [
            "{} (a gap of {:.2f} ranks; it favours {} columns and slights {} ones)".format(
                label, own.gap.value, *own.bias
            )
            for label in unfair
            if (own := found[label]).bias
        ]
        if len(shown) > 2:
            yield f"{len(shown)} methods are unfair to some kind, from {shown[0]} to {shown[-1]}."
        else:
            yield f"Equal effects rank unfairly under {' and '.join(shown)}."
    if few := groups.get("undecided"):
        yield (
            f"To call {listing(few)} fair needs {ENOUGH} trials of equal effects, and a design of "
            "unequal ones, such as sim:equal-effects[snr=3,ratio=2]."
        )
    if noisy := groups.get("misorders"):
        yield (
            f"Noise evens out the ranks of {listing(noisy)}: the AUC is under {FINDS}, or under "
            f"{ORDERS:.0%} of unequal effects are in order."
        )


def size_gap(own: Fairness) -> str:
    """In brackets where the scores are not known to be on the scale of variance."""
    gap = _sizes.gap(own.sizes)
    return "" if gap is None else ("{:.2f}" if own.on_scale else "({:.2f})").format(gap.value)


def row(label: str, own: Fairness) -> list[str]:
    return [
        label,
        own.verdict,
        f"{own.gap.value:.2f}",
        f"{max(each.gap.value for each in own.designs.values()):.2f}",
        f"{own.ranks.gap.value:.2f}",
        f"{own.ranks.chance():.2f}",
        size_gap(own),
        f"{own.order.value:.2f}" if own.order else "",
        *(own.bias or ("", "")),
        f"{own.auc.value:.3f}",
        str(own.ranks.trials),
    ]


def _kinds(found: Iterable[Ranks]) -> list[str]:
    present = {kind for own in found for kind in own.leads}
    return [kind for kind in KINDS if kind in present]


def rank_table(title: str, found: dict[str, Ranks], caption: str) -> Table:
    kinds = _kinds(found.values())
    rows = [
        [label, f"{own.fair_rank:.2f}"]
        + [f"{own.fair_rank - own.leads[k].value:.2f}" if k in own.leads else "" for k in kinds]
        for label, own in found.items()
    ]
    return Table(title, ["method", "fair", *kinds], rows, caption)


def size_table(found: dict[str, Fairness]) -> Table:
    kinds = _kinds(own.ranks for own in found.values())
    rows = [
        [label, "" if own.exponent is None else f"{own.exponent:.1f}"]
        + [f"{own.sizes[k].value:z.2f}" if k in own.sizes else "" for k in kinds]
        for label, own in found.items()
        if own.sizes
    ]
    caption = (
        "A kind's size is its active column's mean score less its useless twin's, over the mean of "
        "that for all kinds; 1 is fair. It suits scores on the scale of variance. Those have an "
        "exponent near 1: the power of the effect's variance that the scores follow."
    )
    return Table("fairness: size of each kind", ["method", "exponent", *kinds], rows, caption)


def _tables(found: dict[str, Fairness]) -> list[Table]:
    caption = (
        "The kind gap is the largest distance of a kind's mean rank from the fair one: its mean "
        "over the designs, its worst, and with their trials pooled. Guessing's pooled gap stays "
        "under that by chance 19 times in 20. "
        "The size gap is the largest distance of a kind's size from 1. It counts as unfair if "
        f"clearly over {TOLERANCE}, but not in brackets, where the scores are not shown to be on "
        "the scale of variance. Order is the share of pairs of unequal effects that are in order, "
        f"and a fair method has {ORDERS} or more."
    )
    rows = [row(label, own) for label, own in found.items()]
    return [
        Table("fairness: effects of equal size", HEADER, rows, caption),
        rank_table(
            "fairness: mean rank of each kind",
            {label: own.ranks for label, own in found.items()},
            "Ranks are among the active columns, from 1 for the highest score.",
        ),
        size_table(found),
    ]


def _heat_map(found: dict[str, Ranks]) -> Any:
    kinds = _kinds(found.values())
    leads = np.array(
        [
            [own.leads[k].value if k in own.leads else np.nan for k in kinds]
            for own in found.values()
        ]
    )
    figure, (axis,) = panels([""], 1.2 + 0.22 * len(found), "")
    figure.set_figwidth(9.5)
    most = max(own.fair_rank for own in found.values()) - 1
    mesh = axis.pcolormesh(
        np.arange(len(kinds)), np.arange(len(found)), leads, cmap="RdBu_r", vmin=-most, vmax=most
    )
    for line, own in enumerate(found.values()):
        for column in np.flatnonzero(np.abs(np.nan_to_num(leads[line])) > own.chance()):
            lead = leads[line, column]
            ink = "white" if abs(lead) > 0.6 * most else "black"
            axis.text(column, line, f"{lead:+.1f}", ha="center", va="center", size=8, color=ink)
    label_rows(axis, bare(found))
    axis.grid(False)
    axis.set_xticks(range(len(kinds)), [kind.replace("-", "\n") for kind in kinds], size=8)
    axis.tick_params(length=0, labeltop=True, labelbottom=False)
    figure.colorbar(mesh, label="ranks ahead of a fair one", fraction=0.04, pad=0.02)
    return figure


def section(study: Study) -> Section:
    found = by_method(study)
    caption = (
        "How far each kind of column ranks ahead of (red) or behind (blue) its due, when all "
        "matter equally. A number marks a distance beyond chance."
    )
    about = (
        "Columns of each kind get effects of equal variance on the link's scale, so a fair method "
        "gives each kind the same mean rank among them. It must also order unequal effects."
    )
    if not found:
        orders = grid(
            study, "fairness: unequal effects in order", lambda s: cell(s.sample("order"))
        )
        return Section("Fairness", about, ["No design here has equal effects."], orders)
    ranks = {label: own.ranks for label, own in found.items()}
    return Section(
        "Fairness",
        about,
        list(_findings(study, found)),
        _tables(found),
        [Chart("fairness", caption, lambda: _heat_map(ranks))],
    )
