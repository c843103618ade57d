"""Ranking within each family of designs, and on the designs for tuning and for confirming."""

from .._sections.base import Cell, cross
from .._series import Study
from .._standings import Standings, standings
from .._table import Table
from .field import Field


def _within(parts: dict[str, Study]) -> dict[str, Standings]:
    return {name: order for name, part in parts.items() if (order := standings(part))}


def worst(field: Field) -> dict[str, str]:
    """For each method, the family in which it is furthest behind the best."""
    behind: dict[str, list[tuple[float, str]]] = {}
    for family, order in _within(field.by_family("ranking")).items():
        for label, gap in order.gaps.items():
            if gap is not None and gap.value < 0:
                behind.setdefault(label, []).append((gap.value, family))
    return {label: "{1} ({0:+.3f})".format(*min(gaps)) for label, gaps in behind.items()}


def tables(field: Field) -> list[Table]:
    by_family, by_role = _within(field.by_family("ranking")), _within(field.by_role("ranking"))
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
