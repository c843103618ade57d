"""The board as one table for a paper."""

import math
from collections.abc import Sequence

from benchmarks import InputError
from benchmarks.kit import unknown
from benchmarks.tables import FAIR_LIMITS, Figure, Tables

from .. import _latex
from .._measures import TERMS, bare_value, interval
from .._methods import Methods, marks_meaning, stem
from .._numbers import with_margin
from .._scope import scope
from .._table import Table

_MEASURES = ("auc", "handicap", "useless_bias", "usefulness", "fdr", "tpr", "seconds")
_SIGNS = {"biased": " *", "fails": " *", "undecided": " ?"}
_ROWS_A_PAGE = 42


def _cell(figure: Figure | None) -> str:
    """With its verdict as a sign, so that a row takes one line."""
    if figure is None:
        return "-"
    if figure.measure in FAIR_LIMITS or math.isnan(figure.value):
        text = interval(figure)
    elif figure.measure == "seconds":
        text = bare_value(figure)
    else:
        text = with_margin(figure, TERMS[figure.measure].digits)
    return text + _SIGNS.get(figure.verdict, "")


def _mark(figure: Figure | None) -> str | None:
    if figure and figure.place == 1:
        return "textbf"
    return "underline" if figure and figure.verdict == "level" else None


def _labels(name: str, labels: Sequence[str]) -> list[str]:
    """A spec, or every entry of a method."""
    if matching := [name] if name in labels else [k for k in labels if stem(k) == name]:
        return matching
    raise unknown("method in these results", name, dict.fromkeys(map(stem, labels)))


def _caption(tables: Tables, shown: Sequence[Figure], measures: Sequence[str], gap: str) -> str:
    sentences = [*scope(tables), "Intervals are at 95%, and ± is half of one."]
    sentences += [TERMS[measure].meaning for measure in measures]
    if gap:
        sentences.append(f"The gap is a method's AUC less that of {gap}, on the same tables.")
    sentences += [
        "The best is in bold, and those that cannot be told from it are underlined. * marks a "
        "clear bias or an FDR that fails, ? an undecided verdict, and - what was not tested.",
        marks_meaning(shown),
    ]
    return " ".join(filter(None, sentences))


def table(tables: Tables, chosen: Sequence[str] = ()) -> Table:
    whole, methods = tables.whole, Methods(tables)
    if not (measures := [measure for measure in _MEASURES if whole.of(measure)]):
        raise InputError("These results place no method. Run ranking or fairness too.")
    leading = whole.of(measures[0])
    labels = [label for name in chosen for label in _labels(name, list(leading))]
    is_crowded = len(leading) > _ROWS_A_PAGE
    labels = list(dict.fromkeys(labels)) or [
        label for label, figure in leading.items() if not (is_crowded and figure.is_control)
    ]
    newcomers = [] if chosen else [label for label in labels if label in methods.newcomers]
    reference = (newcomers or labels)[0]
    has_gaps = measures[0] == "auc" and len(labels) > 1

    header = ["method", *(TERMS[measure].name for measure in measures)]
    if has_gaps:
        header.insert(2, "gap")
    rows, marks = [], {}
    for row, label in enumerate(labels):
        cells = {"method": methods.marked(leading[label])}
        cells["gap"] = with_margin(whole.gap("auc", label, reference), sign="+")
        for measure in measures:
            figure = tables.figure(measure, label)
            cells[TERMS[measure].name] = _cell(figure)
            if mark := _mark(figure):
                marks[row, header.index(TERMS[measure].name)] = mark
        rows.append([cells[name] for name in header])
    ran = tables.studies["ranking"].cells if "ranking" in tables.studies and not chosen else ()
    failed = {cell.method for cell in ran} - {cell.method for cell in ran if cell.trials}
    rows += [[f"{label} (failed)", *[""] * (len(header) - 1)] for label in sorted(failed)]
    gap = methods.name(reference) if has_gaps else ""
    caption = _caption(tables, [leading[label] for label in labels], measures, gap)
    return Table("Leaderboard", header, rows, caption, marks)


def paper_table(tables: Tables, chosen: Sequence[str] = ()) -> str:
    """As LaTeX. The gaps are to the first of the `chosen` rows, or to a newcomer, or the best."""
    return _latex.tables("paper-table", [table(tables, chosen)])
