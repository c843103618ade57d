"""All that `reports/` may know of results, beside the public names."""

from benchmarks._analysis import contrasts, directions
from benchmarks._analysis.effects import Effects
from benchmarks._analysis.ranking import Ranking, design, ranks
from benchmarks._analysis.selection import dependence_warnings, fit_warnings, set_warnings
from benchmarks._core.data import checksum, distinct
from benchmarks._core.errors import printable
from benchmarks._core.findings import LEAST_P, UNKNOWN
from benchmarks._core.layout import fitting
from benchmarks._core.seeds import digest
from benchmarks._harness.run.suite import preset
from benchmarks._harness.store import Record, Results
from benchmarks._harness.studies.columns import LEVEL_BINS
from benchmarks._harness.studies.decoys import CORRELATION, TOP
from benchmarks._harness.studies.usefulness import KEPT
from benchmarks._model.constants import CURVE_LEVELS
from benchmarks._standings import summary
from benchmarks._standings.bias import FEWEST_TRIALS, LIMITS
from benchmarks._standings.contest import Contest
from benchmarks._standings.estimates import (
    Estimate,
    decimals,
    difference,
    mean,
    paired,
    pooled,
    quartiles,
    ratio,
    spread,
)
from benchmarks._standings.fdr import ALPHA
from benchmarks._standings.field import FIGURES_HEADER, GAPS_HEADER, Field, field_of
from benchmarks._standings.rows import Figure, Gap, figure_of
from benchmarks._standings.series import Sample, Series, Study, number, studies_of
from benchmarks._standings.sheet import BIASES, Sheet

# Of a run: what is stored, and the terms of its studies.
__all__ = ["Record", "Results", "preset", "ALPHA", "CORRELATION", "KEPT", "LEVEL_BINS", "TOP"]
__all__ += ["Sample", "Series", "Study", "number", "studies_of"]
# Its tidy tables.
__all__ += ["Contest", "Field", "Figure", "Gap", "Sheet", "field_of", "figure_of", "summary"]
__all__ += ["BIASES", "FEWEST_TRIALS", "FIGURES_HEADER", "GAPS_HEADER", "LIMITS"]
# Estimates, for the studies that place no method.
__all__ += ["Estimate", "decimals", "difference", "mean", "paired", "pooled", "quartiles"]
__all__ += ["ratio", "spread"]
# Of a user's table.
__all__ += [
    "Effects",
    "Ranking",
    "contrasts",
    "design",
    "directions",
    "ranks",
    "CURVE_LEVELS",
    "LEAST_P",
    "UNKNOWN",
]
__all__ += ["dependence_warnings", "fit_warnings", "set_warnings"]
# Of both.
__all__ += ["checksum", "digest", "distinct", "fitting", "printable"]
