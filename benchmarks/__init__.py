"""Benchmark harness for methods that debias tree-based variable importance in mixed data."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from benchmarks._analysis.api import importance, load, p_values, select
    from benchmarks._analysis.debiasing.api import debias, plot_debiased
    from benchmarks._analysis.explain import explain
    from benchmarks._analysis.explanation import Explanation
    from benchmarks._analysis.jitter import Jitter
    from benchmarks._analysis.selector import FeatureSelector
    from benchmarks._core.data import Dataset
    from benchmarks._core.errors import InputError
    from benchmarks._core.method import Selector, method
    from benchmarks._core.question import study
    from benchmarks._core.source import simulation, source
    from benchmarks._harness.api import compare, merge, read_board, read_results, run
    from benchmarks._harness.results import Results

__version__ = "0.5.0"
__all__ = [
    "Dataset",
    "Explanation",
    "FeatureSelector",
    "InputError",
    "Jitter",
    "Results",
    "Selector",
    "compare",
    "debias",
    "explain",
    "importance",
    "load",
    "merge",
    "method",
    "p_values",
    "plot_debiased",
    "read_board",
    "read_results",
    "run",
    "select",
    "simulation",
    "source",
    "study",
]

_HOMES = {
    "Dataset": "_core.data",
    "Explanation": "_analysis.explanation",
    "FeatureSelector": "_analysis.selector",
    "InputError": "_core.errors",
    "Jitter": "_analysis.jitter",
    "Results": "_harness.results",
    "compare": "_harness.api",
    "merge": "_harness.api",
    "read_board": "_harness.api",
    "read_results": "_harness.api",
    "run": "_harness.api",
    "Selector": "_core.method",
    "debias": "_analysis.debiasing.api",
    "plot_debiased": "_analysis.debiasing.api",
    "explain": "_analysis.explain",
    "importance": "_analysis.api",
    "load": "_analysis.api",
    "method": "_core.method",
    "p_values": "_analysis.api",
    "select": "_analysis.api",
    "simulation": "_core.source",
    "source": "_core.source",
    "study": "_core.question",
}

# A wheel holds the plugin folders inside this package; a checkout holds them beside it.
if not (Path(__file__).parent / "adapters").is_dir():
    __path__.append(str(Path(__file__).parent.parent))


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'benchmarks' has no attribute {name!r}")
    return getattr(import_module(f"benchmarks.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
