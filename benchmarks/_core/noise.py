"""Jitter: uniform noise on the codes of categorical columns."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from benchmarks._core.data import Array, Dataset
from benchmarks._core.errors import listing

DELTA = 1e-4  # the noise's default half-width
TIED = 1e-7  # scikit-learn's trees do not split between values this close.
_ENOUGH_VALUES = 1000  # So many candidate splits make a column as good as continuous at any n.
_ENOUGH_CUTS = 100  # Fewer cuts at the root will do, as gaps widen in smaller nodes.


def noise(data: Dataset, rng: np.random.Generator, delta: float) -> Callable[[], Array]:
    """A function that returns the predictors with fresh noise, and warns once if it is lost.

    Parameters
    ----------
    data : Dataset
    rng : numpy.random.Generator
    delta : float
        Each categorical cell gets Uniform(-delta, delta). Too small a value is lost to rounding.
    """
    warned = delta == 0

    def draw() -> Array:
        nonlocal warned
        X = data.X.copy()
        X[:, data.categorical] += rng.uniform(-delta, delta, (len(X), data.categorical.sum()))
        if not warned:
            _warn_if_lost(data, X, delta)
            warned = True
        return X

    return draw


def jitter(data: Dataset, rng: np.random.Generator, *, delta: float = DELTA) -> Dataset:
    """Add Uniform(-delta, delta) to each categorical column, whose levels are already codes.

    Parameters
    ----------
    data : Dataset
    rng : numpy.random.Generator
    delta : float
        The noise's half-width. Up to 0.5 keeps the levels apart.
    """
    return replace(data, X=noise(data, rng, delta)())


def _warn_if_lost(data: Dataset, X: Array, delta: float) -> None:
    values = np.sort(X[:, data.categorical].astype(np.float32), axis=0)
    n_values = 1 + (values[1:] > values[:-1]).sum(axis=0)
    n_cuts = (values[1:] > values[:-1] + np.float32(TIED)).sum(axis=0)
    few_values = n_values < min(len(X) / 2, _ENOUGH_VALUES)
    few_cuts = n_cuts < min(len(X) // 4, _ENOUGH_CUTS)
    lost = np.flatnonzero(data.categorical)[few_values | few_cuts]
    if len(lost):
        warnings.warn(
            f"Jitter of delta={delta:g} is mostly lost to rounding in "
            f"{listing(data.names[j] for j in lost)}. Raise delta; up to 0.5 keeps levels apart.",
            stacklevel=2,
        )
