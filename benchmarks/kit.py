"""What a plugin may import beside `benchmarks` itself. The built-in plugins use nothing else."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from benchmarks._core.blas import own_threads_only
from benchmarks._core.columns import blanked, of_kinds
from benchmarks._core.compiling import compiled, inline
from benchmarks._core.data import (
    MAX_LEVELS,
    Array,
    Task,
    Truth,
    group_sums,
    n_classes,
    row_counts,
    take_columns,
    take_rows,
    with_copies,
)
from benchmarks._core.design import DESIGNS, Design
from benchmarks._core.errors import describe, listing, needs_openmp, printable, unknown
from benchmarks._core.findings import LEAST_P, UNKNOWN, Contrast, Curve, Findings, Z
from benchmarks._core.grid import CURVE_LEVELS, Grid
from benchmarks._core.kinds import KINDS
from benchmarks._core.layout import fitting
from benchmarks._core.lent import LENT
from benchmarks._core.memory import require_memory
from benchmarks._core.noise import DELTA, jitter, noise
from benchmarks._core.notes import Note
from benchmarks._core.parameters import whole, within
from benchmarks._core.rlang import run_r
from benchmarks._core.source import DataFolder
from benchmarks._core.threads import by_column, cached, doing, each, for_each, in_turn
from benchmarks._core.values import has_few_values, run_starts, spike_of
from benchmarks._core.views import tree_view
from benchmarks._selection.fdr import q_values

if TYPE_CHECKING:
    from adapters._cross_gain import cross_gain
    from adapters._regression.findings import (
        conditional_test,
        model_findings,
        model_losses,
        model_predictions,
    )
    from adapters._regression.stand_ins import StandIns
    from benchmarks._table.assembly import to_dataset
    from benchmarks._table.files import read_table

__all__ = [
    "CURVE_LEVELS",
    "DELTA",
    "DESIGNS",
    "KINDS",
    "LEAST_P",
    "MAX_LEVELS",
    "UNKNOWN",
    "Z",
    "Array",
    "Contrast",
    "Curve",
    "DataFolder",
    "Design",
    "Findings",
    "Grid",
    "Note",
    "StandIns",
    "Task",
    "Truth",
    "blanked",
    "by_column",
    "cached",
    "compiled",
    "conditional_test",
    "cross_gain",
    "describe",
    "doing",
    "each",
    "fitting",
    "for_each",
    "group_sums",
    "has_few_values",
    "in_turn",
    "inline",
    "jitter",
    "listing",
    "model_findings",
    "model_losses",
    "model_predictions",
    "n_classes",
    "needs_openmp",
    "noise",
    "of_kinds",
    "own_threads_only",
    "printable",
    "q_values",
    "read_table",
    "require_memory",
    "row_counts",
    "run_r",
    "run_starts",
    "spike_of",
    "take_columns",
    "take_rows",
    "to_dataset",
    "tree_view",
    "unknown",
    "whole",
    "with_copies",
    "within",
]

_HEAVY = LENT | {"read_table": "_table.files", "to_dataset": "_table.assembly"}


def _imported(name: str) -> Any:
    if name not in _HEAVY:
        raise AttributeError(f"module 'benchmarks.kit' has no attribute {name!r}")
    return getattr(import_module(f"benchmarks.{_HEAVY[name]}"), name)


if not TYPE_CHECKING:  # A type checker would take any misspelt name for one of these.
    __getattr__ = _imported
