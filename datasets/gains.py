"""A simulation that knows each column's true gain."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, unknown, within

from ._columns import chain
from ._signals import dataset

_SMOOTH, _BINARY = 8, 4  # columns; the binary ones are independent
_MONTE_CARLO = 200_000
# Each has two strong effects and two weak ones, of which one of each is binary.
_SHAPES: dict[str, Callable[[Array], Array]] = {
    "linear": lambda X: 0.9 * X[:, 0] + 0.2 * X[:, 3],
    "bent": lambda X: np.sin(2 * X[:, 0]) + 0.3 * np.abs(X[:, 3]),
    "product": lambda X: 0.8 * X[:, 0] * np.tanh(X[:, 1]) + 0.2 * X[:, 3],
    "ridge": lambda X: 1.5 * np.tanh(X[:, 0] - X[:, 1] + 0.3 * X[:, 3]),
}


def _columns(rng: np.random.Generator, n: int, rho: float) -> Array:
    return np.hstack([chain(rng, n, _SMOOTH, rho), rng.integers(2, size=(n, _BINARY))])


def _mean(X: Array, shape: str, classes: bool) -> Array:
    mean: Array = _SHAPES[shape](X) + (X[:, _SMOOTH] - 0.5) + 0.3 * (X[:, _SMOOTH + 1] - 0.5)
    return 1 / (1 + np.exp(-1.5 * mean)) if classes else mean


@cache
def _true_gains(shape: str, rho: float, classes: bool) -> Array:
    """Half the mean squared change when a column is redrawn given the others (Jansen 1999)."""
    rng = np.random.default_rng(0)
    X, lags = _columns(rng, _MONTE_CARLO, rho), np.arange(_SMOOTH)
    precision, mean = np.linalg.inv(rho ** np.abs(lags - lags[:, None])), _mean(X, shape, classes)
    found = np.zeros(X.shape[1])
    for j in range(X.shape[1]):
        own = X[:, j].copy()
        if j < _SMOOTH:
            centre = own - X[:, :_SMOOTH] @ precision[j] / precision[j, j]
            X[:, j] = centre + rng.normal(0, precision[j, j] ** -0.5, len(X))
        else:
            X[:, j] = rng.integers(2, size=len(X))
        found[j], X[:, j] = np.mean((_mean(X, shape, classes) - mean) ** 2) / 2, own
    return np.asarray(found / (mean.mean() * (1 - mean.mean()) if classes else mean.var() + 1))


@benchmarks.simulation("gains")
def gains(
    rng: np.random.Generator, n: int = 300, shape: str = "linear", rho: float = 0.5,
    classes: bool = False,
) -> Dataset:  # fmt: skip
    """Strong, weak and useless columns, correlated along a chain, whose true gains are known."""
    if shape not in _SHAPES:
        raise unknown("shape", shape, _SHAPES)
    X, true = _columns(rng, n, within("rho", rho, 0, 0.99)), _true_gains(shape, rho, classes)
    mean = _mean(X, shape, classes)
    y = (rng.random(n) < mean).astype(int) if classes else mean + rng.normal(size=n)
    return replace(dataset(X[:, :_SMOOTH], X[:, _SMOOTH:], y, np.flatnonzero(true)), gains=true)
