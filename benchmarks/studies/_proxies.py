"""Which useless columns go with an active one, and so do tell of the target when taken alone."""

import numpy as np

from benchmarks._core.data import Array, Dataset

from ._columns import midranks

_LEVEL = 0.01  # the chance that an unrelated column is taken for a proxy
_LEVELS = 30  # An unordered column is represented by its commonest levels.


def _basis(data: Dataset, j: int) -> Array:
    """Orthonormal, centred columns that span its ranks, or its levels if they have no order."""
    _, level, counts = np.unique(data.X[:, j], return_inverse=True, return_counts=True)
    if len(counts) < 2:
        return np.zeros((len(level), 1))
    if data.unordered is not None and data.unordered[j]:
        coded = 1.0 * (level[:, None] == np.argsort(-counts)[: min(len(counts) - 1, _LEVELS)])
    else:
        coded = midranks(level)[:, None]
    return np.asarray(np.linalg.qr(coded - coded.mean(axis=0))[0])


def proxies(data: Dataset, among: Array) -> Array:
    """A mask of the columns `among` which are associated with some active column.

    The test is Pillai's, with Bonferroni's correction: n - 1 times the sum of the squared canonical
    correlations is chi-square. For two ordered columns that is Spearman's test.
    """
    from scipy.special import chdtrc

    found = np.zeros(len(among), bool)
    actives = [_basis(data, int(j)) for j in np.flatnonzero(np.asarray(data.active))]
    widths, joined = np.array([basis.shape[1] for basis in actives]), np.hstack(actives)
    for j in np.flatnonzero(among):
        basis = _basis(data, int(j))
        shared = np.add.reduceat(np.sum((basis.T @ joined) ** 2, 0), np.cumsum(widths) - widths)
        p = chdtrc(widths * basis.shape[1], (len(data.y) - 1) * shared)
        found[j] = p.min() < _LEVEL / len(actives)
    return found
