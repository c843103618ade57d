"""Leave one covariate out, from hidimstat."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _perturbation


def _measured(
    data: Dataset, rng: np.random.Generator, seed: int, params: dict[str, Any]
) -> tuple[Array, Array]:
    from hidimstat import LOCOCV

    return _perturbation.measured(LOCOCV, data, rng, seed, **params)


def _p_values(data: Dataset, rng: np.random.Generator, *, seed: int, **params: Any) -> Array:
    return _measured(data, rng, seed, params)[1]


def _intervals(data: Dataset, rng: np.random.Generator, *, seed: int, **params: Any) -> Array:
    return _perturbation.intervals(_measured(data, rng, seed, params)[0], data)


@benchmarks.method("loco", p_values=_p_values, intervals=_intervals, **_perturbation.DECLARATION)
def loco(data: Dataset, rng: np.random.Generator, *, seed: int, **params: Any) -> Array:
    """Rise in held-out error when LightGBM is refitted without a column (Lei et al. 2018)."""
    return np.asarray(_measured(data, rng, seed, params)[0].mean(axis=1))
