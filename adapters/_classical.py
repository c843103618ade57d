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

# `regression(data, dummies)` returns the slopes, the dummies' first, and their covariance.
Regression = Callable[[Dataset, Array], tuple[Array, Array]]

_LEAST_SPREAD = 1e-6  # A dummy that varies less, given the earlier ones, is determined by them.


def _wald_tests(regression: Regression, data: Dataset) -> Array:
    """Minus log p of each column, shape (p,).

    With b the slopes of the column's dummies and V their covariance, b' V^-1 b is chi-square on
    len(b) degrees of freedom. A dummy that the earlier ones determine is left out.
    """
    X, owner = _linear.dummies(data)
    minus_log_p = np.zeros(data.X.shape[1])
    has_enough_rows = len(X) > len(owner) + 2
    if not len(owner) or not has_enough_rows or np.ptp(data.y) == 0:
        return minus_log_p

    residual_norms = np.abs(np.diag(np.linalg.qr(X, "r")))
    independent = residual_norms > _LEAST_SPREAD * np.sqrt(len(X))
    owner = owner[independent]
    with warnings.catch_warnings(action="ignore"):  # A level without events does not converge.
        slopes, covariance = regression(data, X[:, independent])

    for j in np.unique(owner):
        positions = np.flatnonzero(owner == j)
        precision = np.linalg.pinv(np.nan_to_num(covariance[np.ix_(positions, positions)]))
        statistic = np.nan_to_num(slopes[positions] @ precision @ slopes[positions])
        minus_log_p[j] = surprise(statistic, len(positions))
    return minus_log_p


def baseline(name: str, designs: Sequence[str], regression: Regression) -> Callable[..., Any]:
    """Declare the method that tests each column in `regression`, whose docstring describes it."""

    def scores(data: Dataset, rng: np.random.Generator) -> Array:
        return _wald_tests(regression, data)

    def p_values(data: Dataset, rng: np.random.Generator) -> Array:
        return np.asarray(np.exp(-scores(data, rng)))

    scores.__doc__ = regression.__doc__
    scores.__module__ = regression.__module__
    declare = benchmarks.method(
        name, tasks=["regression"], designs=designs, extras=["statsmodels"], p_values=p_values
    )
    return declare(scores)
