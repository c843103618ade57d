"""The simplest baseline: each column alone against the target."""

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from ._tails import surprise


def _kruskal(values: Array, codes: Array) -> float:
    from scipy.stats import rankdata

    ranks = rankdata(values) - (len(values) + 1) / 2
    counts, sums = np.bincount(codes), np.bincount(codes, ranks)
    between = np.sum(sums**2 / counts) / (ranks @ ranks)
    return float(surprise((len(values) - 1) * between, len(counts) - 1))


def _spearman(x: Array, y: Array) -> float:
    from scipy.special import stdtr
    from scipy.stats import rankdata

    freedom, squared = len(x) - 2, min(np.corrcoef(rankdata(x), rankdata(y))[0, 1] ** 2, 1 - 1e-15)
    p = 2 * stdtr(freedom, -np.sqrt(freedom * squared / (1 - squared)))
    return float(-np.log(p) if p > 1e-300 else surprise(-freedom * np.log1p(-squared), 1))


def _pearson(a: Array, b: Array) -> float:
    counts = np.zeros((a.max() + 1, b.max() + 1))
    np.add.at(counts, (a, b), 1)
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / len(a)
    return float(surprise(np.sum((counts - expected) ** 2 / expected), a.max() * b.max()))


def _evidence(x: Array, unordered: bool, y: Array, classes: bool) -> float:
    if len(x) < 3 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return 0.0
    a, b = (np.unique(each, return_inverse=True)[1] for each in (x, y))
    if classes:
        return _pearson(a, b) if unordered else _kruskal(x, b)
    return _kruskal(y, a) if unordered else _spearman(x, y)


def _scores(data: Dataset) -> Array:
    scores, classes = np.zeros(data.X.shape[1]), data.task == "classification"
    for j, x in enumerate(data.X.T):
        unordered = data.unordered is not None and bool(data.unordered[j])
        if unordered or data.missing is None or not data.missing[:, j].any():
            scores[j] = _evidence(x, unordered, data.y, classes)
            continue
        gaps = data.missing[:, j]
        parts = _evidence(x[~gaps], False, data.y[~gaps], classes)
        parts += _evidence(1.0 * gaps, True, data.y, classes)
        scores[j] = surprise(2 * parts, 4)  # Fisher's combination of the values and the gaps
    return scores


@benchmarks.method("marginal", p_values=lambda data, rng: np.exp(-_scores(data)))
def marginal(data: Dataset, rng: np.random.Generator) -> Array:
    """Minus log p of a rank or k-sample test of each column alone; no trees."""
    return _scores(data)
