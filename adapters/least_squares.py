"""The classical baseline: one linear model of all the columns, and an F test of each."""

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _linear

_SPANNED = 1e-9  # A direction with less variance than this is one that other columns repeat.

_LEAST_UNEXPLAINED = 1e-12  # keeps F finite when the fit is perfect
_BEYOND_FLOATS = -1000  # below the log of any p-value that a float can hold


def _explained(gram: Array, products: Array) -> tuple[Array, int]:
    """The share of each target's variance that least squares explains, and the model's rank.

    `gram` is X'X / n, and `products` is X'Y / n for standardised targets. With c one column of
    `products`, the share is c' pinv(gram) c.
    """
    variances, axes = np.linalg.eigh(gram)
    kept = variances > _SPANNED
    shares = (1 / variances[kept]) @ (axes[:, kept].T @ products) ** 2
    return shares, int(kept.sum())


def _log_p(data: Dataset) -> Array:
    """The log p-value of each column's F test, in the class where F is largest.

    For a column that adds d to the model's rank,
    F = ((R2 - R2 without it) / d) / ((1 - R2) / (n - 1 - rank)).
    """
    from scipy.stats import f

    X, owner = _linear.dummies(data)
    Y = np.array([(y - y.mean()) / y.std() for y in _linear.targets(data)]).T
    log_p = np.zeros(data.X.shape[1])
    if not len(owner) or not Y.size:
        return log_p

    gram = X.T @ X / len(X)
    products = X.T @ Y / len(X)
    explained, rank = _explained(gram, products)
    unexplained = np.maximum(1 - explained, _LEAST_UNEXPLAINED)
    residual_freedom = len(X) - 1 - rank
    if residual_freedom <= 0:
        return log_p

    for j in np.unique(owner):
        others = owner != j
        explained_without, rank_without = _explained(gram[np.ix_(others, others)], products[others])
        freedom = rank - rank_without
        if freedom > 0:
            F = np.max((explained - explained_without) / unexplained) * residual_freedom / freedom
            # Where p underflows, F itself keeps the columns in order.
            log_p[j] = np.nan_to_num(
                f.logsf(F, freedom, residual_freedom), neginf=_BEYOND_FLOATS - F
            )
    return log_p


def _p_values(data: Dataset, rng: np.random.Generator) -> Array:
    """With Bonferroni's correction for the number of classes that were tested."""
    n_tests = max(1, len(_linear.targets(data)))
    return np.asarray(np.minimum(1, n_tests * np.exp(_log_p(data))))


@benchmarks.method("least-squares", p_values=_p_values)
def least_squares(data: Dataset, rng: np.random.Generator) -> Array:
    """Minus log p of each column's F test in one linear model of them all; no trees."""
    return -_log_p(data)
