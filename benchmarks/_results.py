"""All that `reports/` may know of a user's table, beside the public names."""

from benchmarks._analysis import contrasts, directions
from benchmarks._analysis.effects import Effects
from benchmarks._analysis.ranking import Ranking, design, ranks
from benchmarks._analysis.selection import dependence_warnings, fit_warnings, set_warnings
from benchmarks._core.data import checksum, distinct
from benchmarks._core.findings import LEAST_P, UNKNOWN
from benchmarks._core.grid import CURVE_LEVELS

__all__ = ["Effects", "Ranking", "contrasts", "design", "directions", "ranks", "CURVE_LEVELS"]
__all__ += ["LEAST_P", "UNKNOWN", "dependence_warnings", "fit_warnings", "set_warnings"]
__all__ += ["checksum", "distinct"]
