"""The section on what the leading columns are worth."""

from typing import Any

from benchmarks.tables import Part

from .._canvas import GUIDE, Chart
from .._table import Table
from . import contest, plots
from .base import Section, Subject, by_setting

FIGURES = ("usefulness",)
_OF_SIZE = "skill_of_"


def ceiling(whole: Part) -> float:
    """The skill of all the columns."""
    return whole.of("all_columns_skill")[whole.first("usefulness")].value


def _sizes(whole: Part) -> dict[str, str]:
    """The measure of each number of columns, with its heading."""
    measures = (measure for measure in whole.figures if measure.startswith(_OF_SIZE))
    return {measure: f"{measure.removeprefix(_OF_SIZE)} columns" for measure in measures}


def _by_size(subject: Subject) -> Table:
    whole = subject.tables.whole
    columns = _sizes(whole) | {"booster_skill": "by XGBoost", "kernel_skill": "by kernel ridge"}
    rows = [
        [
            subject.methods.marked(figure),
            *(f"{whole.of(measure)[label].value:z.3f}" for measure in columns),
        ]
        for label, figure in whole.of("usefulness").items()
    ]
    own = subject.methods.rows_of(whole.of("usefulness"))
    title = "Usefulness by number of columns, and by learner"
    return Table(title, ["method", *columns.values()], rows, own=own)


def _figure(subject: Subject) -> Any:
    figure = plots.standings(subject, {"usefulness": ""}, "usefulness")
    figure.axes[0].axvline(ceiling(subject.tables.whole), **GUIDE)
    return figure


def section(subject: Subject) -> Section:
    whole = subject.tables.whole
    about = (
        "A method ranks the columns on some rows of a real table. Two learners then predict other "
        "rows from the leading few. Usefulness is their R², or its like for classes."
    )
    by_dataset = by_setting(subject, "Usefulness by dataset, with k columns", "skill", 3)
    if not whole.of("usefulness"):
        return Section("Usefulness", about, tables=by_dataset)
    caption = "Means with 95% intervals. The dashed line is that of all the columns."
    return Section(
        "Usefulness",
        about,
        [
            contest.verdict(whole, "usefulness", subject.methods, "keeps the most useful columns"),
            f"All the columns together reach {ceiling(whole):.3f}.",
            *contest.sharpness(whole, "usefulness"),
            *contest.against_controls(whole, "usefulness", subject.methods),
        ],
        [
            contest.table("Places by usefulness", whole, "usefulness", subject.methods),
            _by_size(subject),
            *(by_dataset if len(subject.own.datasets) > 1 else []),
        ],
        [Chart("usefulness", caption, lambda: _figure(subject))],
    )
