"""Jitter: uniform noise on the codes of categorical columns."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from benchmarks._core.data import Array, Dataset
from benchmarks._core.errors import listing

DELTA = 1e-4
TIED = 1e-7  # scikit-learn's trees do not split between values this close.


def noise(data: Dataset, rng: np.random.Generator, delta: float) -> Callable[[], Array]:
    """A function that returns the predictors with fresh noise, and warns once if it is lost."""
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
    """Add Uniform(-delta, delta) to each categorical column, whose levels are already codes."""
    return replace(data, X=noise(data, rng, delta)())


def _warn_if_lost(data: Dataset, X: Array, delta: float) -> None:
    values = np.sort(X[:, data.categorical].astype(np.float32), axis=0)
    kept = 1 + (values[1:] > values[:-1]).sum(axis=0)
    cuts = (values[1:] > values[:-1] + np.float32(TIED)).sum(axis=0)
    # A thousand candidate splits make a column as good as continuous at any n. Fewer cuts will do,
    # as gaps widen in smaller nodes.
    few = (kept < min(len(X), 2000) / 2) | (cuts < min(len(X) // 4, 100))
    lost = np.flatnonzero(data.categorical)[few]
    if len(lost):
        warnings.warn(
            f"Jitter of delta={delta:g} is mostly lost to rounding in "
            f"{listing(data.names[j] for j in lost)}. Raise delta; up to 0.5 keeps levels apart.",
            stacklevel=2,
        )
