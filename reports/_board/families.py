"""Ranking within each family of designs, and on the designs for tuning and for confirming."""

from collections.abc import Iterator, Mapping

from benchmarks.tables import Part, Tables

from .._methods import Methods
from .._numbers import with_ends, with_margin
from .._sections.base import Cells, cross
from .._table import Table


def ranked(parts: Mapping[str, Part]) -> dict[str, Part]:
    return {name: part for name, part in parts.items() if part.of("auc")}


def worst(every: Tables, label: str) -> str:
    """The family in which a method is furthest behind the best, and its gap there."""
    gaps = {
        family: part.gap("auc", label, part.first("auc"))
        for family, part in ranked(every.parts_by("family")).items()
    }
    behind = [(gap.value, family) for family, gap in gaps.items() if gap and gap.value < 0]
    return "{1} ({0:+.3f})".format(*min(behind)) if behind else ""


def leaks(every: Tables, methods: Methods) -> Iterator[str]:
    """Where a rule that never looks at the target does well."""
    for family, part in ranked(every.parts_by("family")).items():
        aucs = part.of("auc")
        blind = next((auc for auc in aucs.values() if auc.verdict == "leaks"), None)
        if blind and len(part.placed("auc")) > 1:
            below = [label for label in part.placed("auc") if aucs[label].value < blind.value]
            above = f", above {methods.listed(below, 12)}" if below else ""
            yield (
                f"On {family}, {blind.method} never looks at the target and has an AUC of "
                f"{blind.value:.3f}{above}."
            )


def findings(every: Tables, methods: Methods) -> Iterator[str]:
    led: dict[str, list[str]] = {}
    for family, part in ranked(every.parts_by("family")).items():
        if len(part.placed("auc")) > 1:
            led.setdefault(part.first("auc"), []).append(family)
    if sum(map(len, led.values())) > 1:
        leaders = "; ".join(
            f"{methods.name(label)} on {', '.join(families)}" for label, families in led.items()
        )
        yield f"The tables come in families. The highest mean AUC is that of {leaders}."
    yield from leaks(every, methods)


def _means(
    every: Tables, methods: Methods, title: str, parts: Mapping[str, Part], caption: str
) -> list[Table]:
    overall = every.whole.of("auc")
    labels = dict.fromkeys([*overall, *(k for part in parts.values() for k in part.of("auc"))])
    cells: Cells = {}
    for label in labels:
        name = methods.marked(overall[label]) if label in overall else methods.name(label)
        for heading, part in parts.items():
            if auc := part.of("auc").get(label):
                cells[(name,), heading] = f"{auc.value:.3f}", 0
    return cross(title, ["method"], cells, caption)


def _by_role(every: Tables, methods: Methods) -> list[Table]:
    by_role = every.parts_by("designs") | {every.scope.role: every.whole}
    roles = ranked({role: by_role[role] for role in ("tuning", "confirming") if role in by_role})
    if len(roles) < 2:
        return []
    header = ["method", *(f"{what}, {role}" for role in roles for what in ("AUC", "gap"))]
    rows = []
    for label, overall in every.whole.of("auc").items():
        rows.append([methods.marked(overall)])
        for part in roles.values():
            gap = part.gap("auc", label, part.first("auc"))
            rows[-1] += [with_margin(part.of("auc").get(label)), with_ends(gap, sign="+")]
    caption = "Settings are chosen on the tuning designs alone, so trust the confirming ones more."
    return [Table("Tuning and confirming designs", header, rows, caption)]


def tables(every: Tables, methods: Methods) -> list[Table]:
    by_family = every.parts_by("family")
    caption = "Means over each family's designs."
    for family, reason in every.scope.apart.items():
        if family in by_family:
            caption += f" The overall means leave out {family}. {reason}"
    by_sort = every.parts_by("task") | {
        f"{size} rows": part for size, part in every.parts_by("rows").items()
    }
    if len(by_sort) <= 2 or not every.scope.wants_board:  # One task and one size are the whole.
        by_sort = {}
    return [
        *_means(every, methods, "AUC by family", by_family, caption),
        *_means(every, methods, "AUC by task and size", by_sort, "Means over those tables."),
        *_by_role(every, methods),
    ]
