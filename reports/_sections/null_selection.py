"""The section on shuffled copies that get selected."""

from .._canvas import Chart
from . import plots, procedures
from .base import Section, Subject, by_series, extremes

FIGURES = ("null-selection",)
_COLUMNS = {
    "copies": ("nulls_selected", ""),
    "copies of continuous columns": ("continuous_nulls_selected", ""),
    "real columns": ("real_selected", ""),
}


def section(subject: Subject) -> Section:
    chart = Chart(
        "null-selection",
        f"Mean number of copies selected, with 95% intervals. {procedures.how(subject)}",
        lambda: plots.dots(subject, "nulls_selected", "copies selected", 0),
    )
    return Section(
        "Null selection",
        "Are useless columns selected? Each column gets a shuffled copy, which cannot matter. "
        f"Methods aim for a share of {procedures.target(subject)} of mistakes among what they "
        "select, and every copy selected is one.",
        extremes(subject, "The mean number of copies selected", "nulls_selected", 1),
        by_series(subject, "Columns selected", _COLUMNS, 1),
        [chart],
    )
