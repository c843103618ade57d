"""Studies of what changes with the sample size."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from benchmarks._core.data import take_rows
from benchmarks._core.supply import Supply

from .base import Outcome, Study, Trial

_FULLY_GROWN = {"max_features": None, "min_samples_split": 2, "min_samples_leaf": 1}


def _timing(trial: Trial) -> Outcome:
    """Seconds to score once, on one thread, with matched tree settings."""
    data = trial.supply.draw(trial.data_rng(), trial.job.point)
    few = take_rows(data, np.arange(min(len(data.y), 100)))
    trial.adapter.with_defaults({"n_estimators": 2}).importance(few, trial.seed)
    started = time.perf_counter()
    trial.adapter.importance(data, trial.seed)
    return Outcome({f"n={trial.job.point}": {"seconds": time.perf_counter() - started}})


def _theory(trial: Trial) -> Outcome:
    """The share of one fully grown tree's importance that goes to continuous predictors."""
    data = trial.supply.draw(trial.data_rng(), trial.job.point)
    scores = np.maximum(trial.adapter.importance(data, trial.seed), 0)
    if not scores.any():
        return Outcome({})
    share = float(scores[~data.categorical].sum() / scores.sum())
    return Outcome({f"n={trial.job.point}": {"continuous_share": share}})


def _needs_both_types(supply: Supply, options: Mapping[str, Any]) -> str | None:
    categorical = supply.example.categorical
    return None if 0 < categorical.sum() < len(categorical) else "its predictors are of one type"


TIMING = Study(
    "timing",
    _timing,
    {"sizes": [250, 500, 1000, 2000, 4000, 8000]},
    axis=("n", "sizes"),
    params={**_FULLY_GROWN, "n_estimators": 100, "bootstrap": True},
    timed=True,
)
THEORY = Study(
    "theory",
    _theory,
    {"sizes": [25, 50, 100, 200, 400, 800, 1600]},
    axis=("n", "sizes"),
    params={**_FULLY_GROWN, "n_estimators": 1, "bootstrap": False},
    unfit=_needs_both_types,
)
