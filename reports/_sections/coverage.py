"""The section on intervals for the gains."""

from .. import _plots
from .._canvas import Chart
from .._series import Study
from .._table import Table
from .base import Section, by_series, cell, extremes

_KINDS = {"all": "", "useless": "useless_", "weak": "weak_", "strong": "strong_"}


def _by_strength(study: Study, metric: str, digits: int) -> list[Table]:
    return by_series(
        study,
        f"coverage: {metric} of the 95% intervals",
        lambda series: {
            name: cell(series.sample(k + metric), digits) for name, k in _KINDS.items()
        },
    )


def coverage(study: Study) -> Section:
    chart = Chart(
        "coverage",
        "The share of intervals that hold the true gain, with 95% intervals. It should be 0.95.",
        lambda: _plots.dots(study, "coverage", "coverage", 0.95),
    )
    return Section(
        "Coverage",
        "A column's gain is the share of the target's variance that is lost without it. A weak "
        "column's is under 0.03. Of two methods that cover it, the narrower is the better.",
        [
            *extremes(study, "coverage", "The coverage", 2),
            *extremes(study, "width", "The width", 3),
        ],
        [*_by_strength(study, "coverage", 2), *_by_strength(study, "width", 3)],
        [chart],
    )
