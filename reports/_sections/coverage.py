"""The section on intervals for gains, contrasts and curves."""

from functools import partial

from .._canvas import Chart
from .._table import Table
from . import plots
from .base import Section, Subject, by_series, extremes

# Each column or figure, with what stands before its metrics' names.
_GAINS = {"all": "", "useless": "useless_", "weak": "weak_", "strong": "strong_"}
_EFFECTS = {"contrasts": "contrast_", "bands": "band_"}
_DRAWN = {
    "coverage": ("gains", ""),
    "coverage-contrasts": ("contrasts", "contrast_"),
    "coverage-bands": ("bands", "band_"),
}
FIGURES = tuple(_DRAWN)


def _tables(subject: Subject, what: str, prefixes: dict[str, str]) -> list[Table]:
    tables = []
    for metric, digits in (("coverage", 2), ("width", 3)):
        columns = {name: (prefix + metric, "") for name, prefix in prefixes.items()}
        tables += by_series(subject, f"{metric.capitalize()} of {what}", columns, digits)
    return tables


def section(subject: Subject) -> Section:
    charts = [
        Chart(
            name,
            f"The share of the {what}' 95% intervals that hold the truth. It should be 0.95.",
            partial(plots.dots, subject, f"{prefix}coverage", "coverage", 0.95),
        )
        for name, (what, prefix) in _DRAWN.items()
        if subject.own.panels(f"{prefix}coverage")
    ]
    return Section(
        "Coverage",
        "How often do 95% intervals hold the truth? A column's gain is the share of the target's "
        "variance that is lost without it; a weak one's is under 0.03. A contrast moves a column "
        "from quartile to quartile, and a band is judged at each point of its curve. Of two "
        "methods that cover, the narrower is the better.",
        [
            *extremes(subject, "The coverage", "coverage", 2),
            *extremes(subject, "The width", "width", 3),
            *extremes(subject, "The coverage of contrasts", "contrast_coverage", 2),
            *extremes(subject, "The coverage of bands", "band_coverage", 2),
        ],
        [*_tables(subject, "gains", _GAINS), *_tables(subject, "effects", _EFFECTS)],
        charts,
    )
