"""The study of intervals for each column's gain."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from benchmarks._core.supply import Supply

from .base import Outcome, Study, Trial

_WEAK = 0.03  # of the target's variance


def _coverage(trial: Trial) -> Outcome:
    """How often a method's 95% intervals hold the true gain, and how wide they are."""
    data = trial.data()
    (_, low, high), true = trial.adapter.intervals(data, trial.seed), np.asarray(data.gains)
    kinds = {"": true >= 0, "useless_": true == 0, "weak_": (true > 0) & (true < _WEAK)}
    values = {}
    for prefix, kind in (kinds | {"strong_": true >= _WEAK}).items():
        if kind.any():
            values[f"{prefix}coverage"] = float(np.mean(((low <= true) & (true <= high))[kind]))
            values[f"{prefix}width"] = float(np.mean((high - low)[kind]))
    return Outcome({"": values})


def _needs_gains(supply: Supply, options: Mapping[str, Any]) -> str | None:
    return "its true gains are unknown; try sim:gains" if supply.example.gains is None else None


COVERAGE = Study("coverage", _coverage, unfit=_needs_gains, intervals=True)
