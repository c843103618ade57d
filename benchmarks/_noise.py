"""Jitter: uniform noise on the codes of categorical columns."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from benchmarks._data import Array, Dataset, distinct
from benchmarks._errors import listing

DELTA = 1e-4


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
    kept = distinct(X[:, data.categorical].astype(np.float32))
    # A thousand candidate splits make a column as good as continuous at any n.
    lost = np.flatnonzero(data.categorical)[kept < min(len(X), 2000) / 2]
    if len(lost):
        warnings.warn(
            f"Jitter of delta={delta:g} is mostly lost to float32 in "
            f"{listing(data.names[j] for j in lost)}. Raise delta; up to 0.5 keeps levels apart.",
            stacklevel=2,
        )
