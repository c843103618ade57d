"""The page to explore. Its script is given the tidy tables as text, and only shows them."""

from collections.abc import Iterable, Mapping
from typing import Any

from benchmarks.tables import FAIR_LIMITS, Figure, Part, Tables

from .._canvas import Chart
from .._measures import CONDITIONAL, TERMS, UNTESTED, VERDICTS, in_full, meanings
from .._methods import Methods, marks_meaning
from .._numbers import with_ends
from .._page import render, script
from .._scope import scope
from .._table import Table
from .newcomers import PLACING
from .overall import stored_times

_LOWEST_FIRST = ("decoys_in_top", "fdr", "seconds")  # The others come in their order.
_UNLISTED = ("kind=", "budgets")


def _measures(part: Part) -> list[str]:
    return [measure for measure in TERMS if part.of(measure)]


def _best_first(measure: str, figures: Iterable[Figure]) -> list[Figure]:
    if measure in _LOWEST_FIRST:
        return sorted(figures, key=lambda figure: (figure.is_control, figure.value))
    return list(figures)


def _title(name: str) -> str:
    return name.replace("=", ": ", 1) or "the whole board"


def _for_the_script(name: str, part: Part, position: Mapping[str, int]) -> dict[str, Any]:
    """A method goes by its position, and a gap by those of the one ahead and the one behind."""
    figures = {
        measure: [
            [position[figure.method], str(figure.place or figure.standing), in_full(figure)]
            for figure in _best_first(measure, part.of(measure).values())
        ]
        for measure in _measures(part)
    }
    leads: dict[str, dict[str, Any]] = {}
    for gap in part.gaps.values():
        lead = gap if gap.value >= 0 else gap.turned()
        pair = f"{position[lead.method]} {position[lead.other]}"
        leads.setdefault(lead.measure, {})[pair] = [with_ends(lead), lead.clear]
    return {"name": _title(name), "figures": figures, "leads": leads}


def _table(tables: Tables, methods: Methods) -> Table:
    """The whole board, for a browser that runs no script."""
    measures = _measures(tables.whole)
    aucs = tables.whole.of("auc")
    rows = [
        [methods.marked(auc), *(in_full(tables.figure(measure, label)) for measure in measures)]
        for label, auc in aucs.items()
    ]
    sentences = [
        "Brackets hold 95% intervals.",
        meanings(measures),
        VERDICTS * any(measure in FAIR_LIMITS for measure in measures),
        CONDITIONAL * ("fdr" in measures),
        marks_meaning(aucs.values()),
        stored_times(tables),
    ]
    header = ["method", *(TERMS[measure].name for measure in measures)]
    return Table("", header, rows, " ".join(filter(None, sentences)), own=methods.rows_of(aucs))


def page(tables: Tables, methods: Methods, charts: Iterable[Chart]) -> bytes:
    """It opens with the gaps to a newcomer, or else to the first."""
    parts = {
        name: part
        for name, part in tables.parts.items()
        if _measures(part) and not name.startswith(_UNLISTED)
    }
    ranked = (k for part in parts.values() for name in _measures(part) for k in part.of(name))
    labels = list(dict.fromkeys([*tables.whole.of("auc"), *ranked]))
    position = {label: k for k, label in enumerate(labels)}
    data = {
        "methods": list(map(methods.name, labels)),
        "newcomers": methods.rows_of(labels),
        "measures": {
            measure: terms.name
            for measure, terms in TERMS.items()
            if any(part.of(measure) for part in parts.values())
        },
        "untested": UNTESTED,
        "parts": [_for_the_script(name, part, position) for name, part in parts.items()],
    }
    described = [[methods.name(label), methods.summary(label)] for label in labels]
    return render(
        "leaderboard.html",
        data=data,
        reference=(methods.rows_of(labels) or [0])[0],
        table=_table(tables, methods),
        with_gaps=[TERMS[measure].name for measure in PLACING if tables.whole.of(measure)],
        notes=[*scope(tables), *tables.scope.warnings],
        charts=list(charts),
        described=Table("What each method is", ["method", "what it is"], described),
        script=script("leaderboard.js"),
    )
