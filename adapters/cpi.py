"""Conditional permutation importance, from hidimstat, which calls it CFI."""

from functools import partial
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _perturbation

_DRAWS = 10  # of each column, in each fold


def _measured(
    data: Dataset, rng: np.random.Generator, seed: int, params: dict[str, Any]
) -> tuple[Array, Array]:
    from hidimstat import CFICV

    # Every column is redrawn by permuting what ridge regression on the others leaves of it.
    measure = partial(CFICV, n_permutations=_DRAWS, feature_types="continuous", random_state=seed)
    return _perturbation.measured(measure, data, rng, seed, **params)


def _p_values(data: Dataset, rng: np.random.Generator, *, seed: int, **params: Any) -> Array:
    return _measured(data, rng, seed, params)[1]


def _intervals(data: Dataset, rng: np.random.Generator, *, seed: int, **params: Any) -> Array:
    """A redrawn column costs twice what a missing one does (Sobol-CPI)."""
    return _perturbation.intervals(_measured(data, rng, seed, params)[0] / 2, data)


@benchmarks.method("cpi", p_values=_p_values, intervals=_intervals, **_perturbation.DECLARATION)
def cpi(data: Dataset, rng: np.random.Generator, *, seed: int, **params: Any) -> Array:
    """Rise in LightGBM's error when a column is redrawn given the others (Chamma et al. 2023)."""
    return np.asarray(_measured(data, rng, seed, params)[0].mean(axis=1))
