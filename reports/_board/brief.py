"""The board in brief: as numbers, as one table for a paper, and as a newcomer's screenful."""

import math
from collections.abc import Collection, Iterator
from typing import Any

from benchmarks.kit import listing

from .. import _fdr, _sizes
from .._canvas import Chart, bare, label_rows, panels, style
from .._sections.selection import TPR
from .._standings import Standings, standings
from .._table import Table
from . import families, glance
from .field import Field


def contests(field: Field) -> dict[str, Standings]:
    """By their column of the glance. Power counts only where the FDR is not known to fail."""
    found = {"AUC": field.order, "usefulness": field.usefulness}
    if "selection" in field.studies:
        study = field.studies["selection"].exact()
        found["TPR"] = standings(study.where(lambda s: field.verdicts.get(s.label) != "fails"), TPR)
    return {name: order for name, order in found.items() if order and order.placed}


def numbers(field: Field) -> dict[str, dict[str, Any]]:
    """For each method, the figures that it has."""
    order, useful, found = field.order, contests(field).get("usefulness"), {}
    elsewhere = {
        "null_bias": ("null-bias", "cardinality_bias", ""),
        "decoys_in_top": ("decoys", "decoys_in_top", ""),
        "fdr": ("selection", "fdr", _fdr.ALPHA),
        "tpr": ("selection", "tpr", _fdr.ALPHA),
    }
    for label, auc in order.means.items():
        placed, (low, high) = label in order.placed, auc.ends()
        row: dict[str, Any] = {"place": order.placed.index(label) + 1 if placed else math.nan}
        row |= {"auc": auc.value, "auc_low": low, "auc_high": high}
        if placed and order.ranked:
            row |= {
                "mean_rank": order.mean_rank(label).value,
                "win_rate": order.win_rate(label).value,
            }
        if fair := field.fairness.get(label):
            row |= {"kind_gap": fair.gap.value, "fairness": fair.verdict}
            row |= {"size_gap": gap.value} if (gap := _sizes.gap(fair.sizes)) else {}
        if (null := field.null_bias.get(label)) and null.ranks:
            row["null_gap"] = null.ranks.gap.value
        if useful and label in useful.means:
            row["usefulness"] = useful.means[label].value
        row |= {
            k: own[0].value for k, at in elsewhere.items() if (own := field.elsewhere(label, *at))
        }
        row |= {"fdr_verdict": field.verdicts[label]} if label in field.verdicts else {}
        found[label] = row | {"seconds": field.seconds(label)}
    return found


def fairest(field: Field) -> list[str]:
    """Of the placed methods that order the effects: the fairest, then those within its margin."""
    every = sorted(field.fairness.items(), key=lambda pair: pair[1].gap.value)
    gaps = {k: own.gap for k, own in every if k in field.order.placed and not own.misorders}
    best = next(iter(gaps.values()), None)
    return [
        k
        for k, gap in gaps.items()
        if best and not gap.value - best.value > math.hypot(gap.margin(), best.margin())
    ]


def paper_table(field: Field) -> Table:
    cells, labels = glance.columns(field), field.order.placed
    for name in ("decoys in top", "size gap"):
        cells.pop(name, None)
    leaders = {name: [order.first, *order.contenders] for name, order in contests(field).items()}
    leaders["kind gap"] = fairest(field)
    marks = {
        (labels.index(label), 1 + list(cells).index(name)): "underline" if place else "textbf"
        for name, own in leaders.items()
        for place, label in enumerate(own)
        if name in cells and label in labels
    }
    rows = [
        [name, *(cell(label) for cell in cells.values())]
        for name, label in zip(bare(labels), labels, strict=True)
    ]
    caption = "The best is in bold, and those that cannot be told from it are underlined."
    if "FDR" in cells:
        caption += (
            " FDR and TPR are at 0.1, under a conditional truth; a TPR counts unless the FDR fails."
        )
    return Table("Leaderboard", ["method", *cells], rows, caption, marks)


def _ranks(field: Field) -> Any:
    own = {name: order for name, order in contests(field).items() if order.ranked}
    labels = sorted(field.order.placed, key=lambda label: field.order.mean_rank(label).value)
    figure, axes = panels(list(own), 0.6 + 0.22 * len(labels), "mean rank", sharey=True)
    for axis, order in zip(axes, own.values(), strict=True):
        label_rows(axis, bare(labels))
        for row, label in enumerate(labels):
            if label in order.placed:
                rank = order.mean_rank(label)
                axis.errorbar(rank.value, row, xerr=rank.arms(), **style(field.members[label][0]))
    return figure


def charts(field: Field) -> list[Chart]:
    caption = "Each method's mean rank, with 95% intervals over designs. Further left is better."
    return [Chart("leaderboard-ranks", caption, lambda: _ranks(field))] * field.order.ranked


def _short(labels: Collection[str]) -> str:
    return listing((label.partition("[")[0] for label in labels), 3)


def _place(order: Standings, label: str) -> list[str]:
    if label not in order.placed:
        return ["not placed" * (label in order.means), "", ""]
    level, place = order.level_with(label), order.placed.index(label)
    ahead = [other for other in order.placed[:place] if other not in level]
    return [f"{place + 1} of {len(order.placed)}", _short(ahead), _short(level)]


def standing(field: Field, label: str) -> Table:
    """Where one method stands on each question, against whom, and where it is weak."""
    orders, rows = contests(field), []
    for name, cell in glance.columns(field).items():
        if value := cell(label):
            rows.append(
                [name, value, *(_place(orders[name], label) if name in orders else [""] * 3)]
            )
    return Table(
        f"Where {label} stands",
        ["question", "figure", "place", "clearly behind", "level with"],
        rows,
        " ".join(_weaknesses(field, label)),
    )


def _weaknesses(field: Field, label: str) -> Iterator[str]:
    if family := families.worst(field).get(label):
        yield f"Its AUC trails the best by most on {family}."
    if (null := field.null_bias.get(label)) and null.preferences:
        yield f"With no signal it {null.verdict}."
    if (fair := field.fairness.get(label)) and fair.bias:
        yield "It favours {} columns, and slights {} ones.".format(*fair.bias)
    if fair and fair.misorders:
        yield "It does not put unequal effects in order, so a small kind gap is no merit."
    if fair and (best := fairest(field)) and label not in best:
        yield f"The fairest: {_short(best)}."
    if label in field.order.partial:
        yield "It lacks designs or most trials, so it has no place."
