"""Ranking within each family of designs, and on the designs for tuning and for confirming."""

from collections.abc import Iterator

from benchmarks.kit import listing

from .._canvas import bare
from .._sections.base import Cell, cross
from .._standings import Standings, within
from .._table import Table
from .field import Field

_FAMILIES = 10  # about as many as a board has, over which a leak is tested


def worst(field: Field) -> dict[str, str]:
    """For each method, the family in which it is furthest behind the best."""
    behind: dict[str, list[tuple[float, str]]] = {}
    for family, order in field.family_orders.items():
        for label, gap in order.gaps.items():
            if gap is not None and gap.value < 0:
                behind.setdefault(label, []).append((gap.value, family))
    return {label: "{1} ({0:+.3f})".format(*min(gaps)) for label, gaps in behind.items()}


def _leak(order: Standings) -> str | None:
    """The best of the controls that never look at the target, if it clearly beats a guess."""
    tests = len(order.blind) * _FAMILIES
    return next((k for k in order.blind if order.means[k].ends(tests)[0] > 0.5), None)


def findings(field: Field) -> Iterator[str]:
    """Who leads in each family, and where a blind rule does well."""
    orders = field.family_orders
    leaders = [f"{bare([own.first])[0]} on {k}" for k, own in orders.items() if own.ranked]
    if len(leaders) > 1:
        yield f"The highest mean AUC by family is that of {'; '.join(leaders)}."
    yield from leaks(field)


def leaks(field: Field) -> Iterator[str]:
    for family, order in field.family_orders.items():
        if order.ranked and (control := _leak(order)):
            blind = order.means[control].value
            below = [label for label in order.placed if order.means[label].value < blind]
            yield (
                f"On {family}, {control} never looks at the target and has an AUC of {blind:.3f}"
                + f", above {listing(bare(below), 12)}" * bool(below)
                + "."
            )


def tables(field: Field) -> list[Table]:
    by_family, by_role = field.family_orders, within(field.by_role("ranking"))
    cells: dict[tuple[tuple[str, ...], str], Cell] = {
        ((field.name(label),), family): (f"{order.means[label].value:.3f}", 0)
        for label in dict.fromkeys([*field.members, *field.whole["ranking"].by_label()])
        for family, order in by_family.items()
        if label in order.means
    }
    aside = (f" The overall means leave out {name}. {why}" for name, why in field.apart.items())
    caption = "Means over each family's designs." + "".join(aside)
    found = cross("AUC by family", ["method"], cells, caption)
    if not by_role:
        return found
    header = ["method", *(f"{what}, {role}" for role in by_role for what in ("AUC", "gap"))]
    rows = [
        [field.name(label), *(text for order in by_role.values() for text in _pair(order, label))]
        for label in field.members
    ]
    caption = "Settings are chosen on the tuning designs alone, so trust the confirming ones more."
    return [*found, Table("Tuning and confirming designs", header, rows, caption)]


def _pair(order: Standings, label: str) -> tuple[str, str]:
    auc, gap = order.means.get(label), order.gaps.get(label)
    return auc.text() if auc else "", gap.interval(order.comparisons) if gap else ""
