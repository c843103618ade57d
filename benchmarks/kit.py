"""What a plugin may import beside `benchmarks` itself. The built-in plugins use nothing else."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from benchmarks._core.columns import blanked, of_kinds
from benchmarks._core.compiling import compiled, inline
from benchmarks._core.data import (
    Array,
    Task,
    Truth,
    n_classes,
    take_columns,
    take_rows,
    with_copies,
)
from benchmarks._core.design import DESIGNS, Design
from benchmarks._core.errors import describe, listing, needs_openmp, printable, unknown
from benchmarks._core.findings import Contrast, Curve, Findings
from benchmarks._core.kinds import KINDS
from benchmarks._core.layout import fitting
from benchmarks._core.noise import DELTA, jitter, noise
from benchmarks._core.notes import Note
from benchmarks._core.parameters import whole, within
from benchmarks._core.rlang import run_r
from benchmarks._core.source import DataFolder
from benchmarks._core.threads import each
from benchmarks._core.views import tree_view

if TYPE_CHECKING:
    from benchmarks._inference.analysis import conditional_test, model_findings, model_predictions
    from benchmarks._inference.cross_gain import cross_gain
    from benchmarks._table.assembly import to_dataset
    from benchmarks._table.files import read_table

__all__ = [
    "DELTA",
    "DESIGNS",
    "KINDS",
    "Array",
    "Contrast",
    "Curve",
    "DataFolder",
    "Design",
    "Findings",
    "Note",
    "Task",
    "Truth",
    "blanked",
    "compiled",
    "conditional_test",
    "cross_gain",
    "describe",
    "each",
    "fitting",
    "inline",
    "jitter",
    "listing",
    "model_findings",
    "model_predictions",
    "n_classes",
    "needs_openmp",
    "noise",
    "of_kinds",
    "printable",
    "read_table",
    "run_r",
    "take_columns",
    "take_rows",
    "to_dataset",
    "tree_view",
    "unknown",
    "whole",
    "with_copies",
    "within",
]

_HEAVY = {
    "conditional_test": "_inference.analysis",
    "cross_gain": "_inference.cross_gain",
    "model_findings": "_inference.analysis",
    "model_predictions": "_inference.analysis",
    "read_table": "_table.files",
    "to_dataset": "_table.assembly",
}


def __getattr__(name: str) -> Any:
    if name not in _HEAVY:
        raise AttributeError(f"module 'benchmarks.kit' has no attribute {name!r}")
    return getattr(import_module(f"benchmarks.{_HEAVY[name]}"), name)
