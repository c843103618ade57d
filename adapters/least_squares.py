"""The classical baseline: one linear model of all the columns, and an F test of each."""

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _linear

_SPANNED = 1e-9  # A direction with less variance than this is one that other columns repeat.


def _explained(gram: Array, products: Array) -> tuple[Array, int]:
    """The share of each target's variance that least squares explains, and the model's rank."""
    variances, axes = np.linalg.eigh(gram)
    kept = variances > _SPANNED
    return (1 / variances[kept]) @ (axes[:, kept].T @ products) ** 2, int(kept.sum())


def _log_p(data: Dataset) -> Array:
    from scipy.stats import f

    (X, owner), found = _linear.dummies(data), np.zeros(data.X.shape[1])
    Y = np.array([(y - y.mean()) / y.std() for y in _linear.targets(data)]).T
    if not len(owner) or not Y.size:
        return found
    gram, products = X.T @ X / len(X), X.T @ Y / len(X)
    whole, rank = _explained(gram, products)
    freedom = len(X) - 1 - rank
    for j in np.unique(owner) if freedom > 0 else ():
        rest, lower = _explained(gram[np.ix_(owner != j, owner != j)], products[owner != j])
        if lower < rank:
            F = np.max((whole - rest) / np.maximum(1 - whole, 1e-12)) * freedom / (rank - lower)
            # Past the range of floats, F itself keeps the order.
            found[j] = np.nan_to_num(f.logsf(F, rank - lower, freedom), neginf=-1000 - F)
    return found


def _p_values(data: Dataset, rng: np.random.Generator) -> Array:
    p: Array = np.minimum(1, max(1, len(_linear.targets(data))) * np.exp(_log_p(data)))
    return p


@benchmarks.method("least-squares", p_values=_p_values)
def least_squares(data: Dataset, rng: np.random.Generator) -> Array:
    """Minus log p of each column's F test in one linear model of them all; no trees."""
    return -_log_p(data)
