"""Leave one covariate out, from hidimstat."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _perturbation


def _measure(table: Any, training_rows: list[Array], seed: int) -> Any:
    from hidimstat import LOCOCV

    return LOCOCV


@benchmarks.method("loco", **_perturbation.declaration(_measure, rise_per_gain=1))
def loco(data: Dataset, rng: np.random.Generator, *, seed: int, **params: Any) -> Array:
    """Rise in held-out error when ridge or LightGBM is refitted without a column (Lei 2018)."""
    scores, _ = _perturbation.scores_and_p_values(_measure, data, rng, seed=seed, **params)
    return scores
