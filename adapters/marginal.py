"""The simplest baseline: each column alone against the target."""

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _columns
from ._tails import SMALLEST_P, surprise

_MOST_R_SQUARED = 1 - 1e-15  # keeps t finite when the ranks agree exactly


def _codes(values: Array) -> Array:
    return np.unique(values, return_inverse=True)[1]


def _kruskal_wallis(values: Array, groups: Array) -> float:
    """Minus log p that k groups, coded 0..k-1, have the same ranks.

    H is n - 1 times the share of the ranks' variance that lies between the groups, and is
    chi-square on k - 1 degrees of freedom.
    """
    from scipy.stats import rankdata

    ranks = rankdata(values) - (len(values) + 1) / 2
    counts = np.bincount(groups)
    rank_sums = np.bincount(groups, ranks)
    share_between = np.sum(rank_sums**2 / counts) / (ranks @ ranks)
    return float(surprise((len(values) - 1) * share_between, len(counts) - 1))


def _spearman(x: Array, y: Array) -> float:
    """Minus log p of the rank correlation r, by t^2 = (n - 2) r^2 / (1 - r^2)."""
    from scipy.special import stdtr
    from scipy.stats import rankdata

    freedom = len(x) - 2
    correlation = np.corrcoef(rankdata(x), rankdata(y))[0, 1]
    r_squared = min(correlation**2, _MOST_R_SQUARED)
    t = np.sqrt(freedom * r_squared / (1 - r_squared))
    p = 2 * stdtr(freedom, -t)
    if p > SMALLEST_P:
        return float(-np.log(p))
    # Where p underflows, the likelihood-ratio statistic stands in.
    return float(surprise(-freedom * np.log1p(-r_squared), 1))


def _chi_square(levels: Array, classes: Array) -> float:
    """Minus log p of Pearson's test of independence, for two columns that are coded from 0."""
    counts = np.zeros((levels.max() + 1, classes.max() + 1))
    np.add.at(counts, (levels, classes), 1)
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / len(levels)
    statistic = np.sum((counts - expected) ** 2 / expected)
    freedom = levels.max() * classes.max()
    return float(surprise(statistic, freedom))


def _evidence(x: Array, y: Array, *, unordered: bool, classify: bool) -> float:
    """Minus log p of the test that suits the kinds of the column and the target."""
    if len(x) < 3 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return 0.0
    if unordered and classify:
        return _chi_square(_codes(x), _codes(y))
    if unordered:
        return _kruskal_wallis(y, _codes(x))
    if classify:
        return _kruskal_wallis(x, _codes(y))
    return _spearman(x, y)


def _score(data: Dataset, j: int) -> float:
    x = data.X[:, j]
    classify = data.task == "classification"
    unordered = _columns.is_unordered(data, j)
    if unordered or data.missing is None or not data.missing[:, j].any():
        return _evidence(x, data.y, unordered=unordered, classify=classify)

    gaps = data.missing[:, j]
    of_values = _evidence(x[~gaps], data.y[~gaps], unordered=False, classify=classify)
    of_gaps = _evidence(1.0 * gaps, data.y, unordered=True, classify=classify)
    # Fisher's combination: -2 log(p1 p2) is chi-square on 4 degrees of freedom.
    return float(surprise(2 * (of_values + of_gaps), 4))


def _p_values(data: Dataset, rng: np.random.Generator) -> Array:
    return np.asarray(np.exp(-marginal(data, rng)))


@benchmarks.method("marginal", p_values=_p_values)
def marginal(data: Dataset, rng: np.random.Generator) -> Array:
    """Minus log p of a rank or k-sample test of each column alone; no trees."""
    return np.array([_score(data, j) for j in range(data.X.shape[1])])
