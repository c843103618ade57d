"""The board in brief: as numbers, as one table for a paper, and as one figure."""

import math
from typing import Any

from .. import _fdr, _sizes
from .._canvas import Chart, bare, label_rows, panels, style
from .._table import Table
from . import glance
from .field import Field

_SIGNS = {"unfair": "*", "biased": "*", "fails": "*", "undecided": "?", "misorders": "m"}


def numbers(field: Field) -> dict[str, dict[str, Any]]:
    """For each method, the figures that it has."""
    order, useful, found = field.order, field.contests.get("usefulness"), {}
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


def _signed(cell: str) -> str:
    """With its verdict as a sign, so that a row takes one line."""
    figure, _, verdict = cell.partition(", ")
    return f"{figure} {_SIGNS.get(verdict, '')}".strip()


def paper_table(field: Field) -> Table:
    cells, labels = glance.columns(field), list(field.members)
    for name in ("decoys in top", "size gap", *["null bias"] * ("kind gap" in cells)):
        cells.pop(name, None)
    leaders = {name: [order.first, *order.contenders] for name, order in field.contests.items()}
    leaders["kind gap"] = fairest(field)
    marks = {
        (labels.index(label), 1 + list(cells).index(name)): "underline" if place else "textbf"
        for name, own in leaders.items()
        for place, label in enumerate(own)
        if name in cells and label in labels
    }
    rows = [
        [
            field.name(label).replace(label, name, 1),
            *(_signed(own(label)) for own in cells.values()),
        ]
        for name, label in zip(bare(labels), labels, strict=True)
    ]
    failed = [label for label in field.studies["ranking"].by_label() if label not in labels]
    rows += [[f"{label} (failed)", *[""] * len(cells)] for label in failed]
    caption = [
        *field.scope,
        "The best is in bold, and those that cannot be told from it are underlined. A gap is 0 "
        "when fair. * marks a clear bias or an FDR that fails, ? an undecided verdict, and m a "
        "method that misorders unequal effects.",
        *["A method run in part lacks designs or most trials."] * bool(field.order.partial),
        *["FDR and TPR are at 0.1, under a conditional truth; a TPR counts unless the FDR fails."]
        * ("FDR" in cells),
    ]
    return Table("Leaderboard", ["method", *cells], rows, " ".join(caption), marks)


def _ranks(field: Field) -> Any:
    own = {name: order for name, order in field.contests.items() if order.ranked}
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
