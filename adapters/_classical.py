"""What the classical baselines share: one regression from statsmodels, and Wald's test."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _linear
from ._tails import surprise

# From the data and its dummies: slopes that start with the dummies', and their covariance.
Regression = Callable[[Dataset, Array], tuple[Array, Array]]


def _evidence(regression: Regression, data: Dataset) -> Array:
    """Minus log p of each column. A dummy that the earlier ones determine is left out."""
    (X, owner), found = _linear.dummies(data), np.zeros(data.X.shape[1])
    if not 0 < len(owner) < len(X) - 2 or np.ptp(data.y) == 0:
        return found
    free = np.abs(np.diag(np.linalg.qr(X, "r"))) > 1e-6 * np.sqrt(len(X))
    with warnings.catch_warnings(action="ignore"):  # A level without events does not converge.
        slopes, covariance = regression(data, X[:, free])
    for j in np.unique(owner[free]):
        own = np.flatnonzero(owner[free] == j)
        inverse = np.linalg.pinv(np.nan_to_num(covariance[np.ix_(own, own)]))
        found[j] = surprise(np.nan_to_num(slopes[own] @ inverse @ slopes[own]), len(own))
    return found


def baseline(name: str, designs: Sequence[str], regression: Regression) -> Callable[..., Any]:
    """The method whose scores and p-values come from that regression, under its summary."""

    def scores(data: Dataset, rng: np.random.Generator) -> Array:
        return _evidence(regression, data)

    scores.__doc__, scores.__module__ = regression.__doc__, regression.__module__
    return benchmarks.method(
        name, tasks=["regression"], designs=designs, extras=["statsmodels"],
        p_values=lambda data, rng: np.exp(-scores(data, rng)),
    )(scores)  # fmt: skip
