"""What `compare` says first: where its own methods stand, and against whom."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from benchmarks.kit import listing

from .._fdr import ALPHA
from .._sections.base import Section
from .._standings import Standings
from .._table import Table
from . import brief, families, glance
from .field import Field

_FDR = {
    "holds": "holds its target of 0.1",
    "fails": "fails its target of 0.1",
    "undecided": "is undecided against its target of 0.1, on so few trials",
}


def _short(labels: Collection[str]) -> str:
    return listing((label.partition("[")[0] for label in labels), 3)


def _place(order: Standings, label: str) -> list[str]:
    if label not in order.placed:
        return ["not placed" * (label in order.means), "", ""]
    level, place = order.level_with(label), order.placed.index(label)
    ahead = [other for other in order.placed[:place] if other not in level]
    return [f"{place + 1} of {len(order.placed)}", _short(ahead), _short(level)]


def _weaknesses(field: Field, label: str) -> Iterator[str]:
    if family := families.worst(field).get(label):
        yield f"Its AUC trails the best by most on {family}."
    if (null := field.null_bias.get(label)) and null.preferences:
        yield f"With no signal it {null.verdict}."
    if (fair := field.fairness.get(label)) and fair.bias:
        yield "It favours {} columns, and slights {} ones.".format(*fair.bias)
    if fair and fair.misorders:
        yield "It does not put unequal effects in order, so a small kind gap is no merit."
    if fair and (best := brief.fairest(field)) and label not in best:
        yield f"The fairest: {_short(best)}."


def standing(field: Field, label: str) -> Table:
    """Where one method stands on each question, against whom, and where it is weak."""
    orders = field.contests
    rows = [
        [name, value, *(_place(orders[name], label) if name in orders else [""] * 3)]
        for name, cell in glance.columns(field).items()
        if (value := cell(label))
    ]
    header = ["question", "figure", "place", "clearly behind", "level with"]
    return Table(f"Where {label} stands", header, rows, " ".join(_weaknesses(field, label)))


def _verdicts(field: Field, label: str) -> Iterator[str]:
    order = field.order
    if label not in order.means:
        yield f"{label} has no ranking, and so no place."
    elif label in order.placed:
        place, auc = _place(order, label)[0], order.means[label].text()
        yield f"{label} takes place {place}, with a mean AUC of {auc}."
    else:
        yield f"{label} lacks designs or most trials, so it has no place."
    if label in field.verdicts and label in order.means:
        rate = field.elsewhere(label, "selection", "fdr", ALPHA)[0].text(2)
        yield f"Its FDR, {rate}, {_FDR[field.verdicts[label]]}."
    elif label in order.means:
        yield "Its FDR was not measured: give it a test of its own, or add --ipss."
    own = [s for study in field.whole.values() for s in study.series if s.label == label]
    failed = Counter(record["message"] for series in own for record in series.failures)
    if failed:
        yield f"{failed.total()} of its tasks failed, most with: {failed.most_common(1)[0][0]}"
    else:
        yield "None of its tasks failed."


def _leaders(order: Standings) -> list[str]:
    """The first and those that it does not clearly beat; or else the first three."""
    return list(dict.fromkeys([*order.placed[:3], *order.contenders]))


def _gaps(field: Field, labels: Sequence[str]) -> Table:
    rows = []
    for name, order in field.contests.items():
        for leader in _leaders(order):
            gaps = (
                own in order.means and own != leader and order.gap(own, leader) for own in labels
            )
            if any(cells := [gap.interval() if gap else "" for gap in gaps]):
                rows.append([leader, name, *cells])
    caption = (
        "The new method less each leader, on the trials that they share, with a 95% interval that "
        "stands by itself. Above 0, the new method is ahead."
    )
    return Table("Gaps to the leaders", ["leader", "by", *labels], rows, caption)


def section(field: Field, labels: Sequence[str]) -> Section:
    """Its tables are their rows of the board above the leaders', and then the gaps."""
    ranked = [label for label in labels if label in field.members]
    shown = list(dict.fromkeys([*ranked, *_leaders(field.order)]))
    rows = replace(glance.table(field, shown), title="Beside the leaders", caption="")
    findings = [" ".join(_verdicts(field, label)) for label in labels]
    tables = [table for table in (rows, _gaps(field, ranked)) if table.rows]
    return Section(
        f"Where {listing(labels)} stand" + "s" * (len(labels) == 1), "", findings, tables
    )
