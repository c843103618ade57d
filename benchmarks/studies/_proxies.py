"""Which useless columns go with an active one, and so do tell of the target when taken alone."""

import numpy as np

from benchmarks._core.data import Array, Dataset

from ._columns import midranks

_FALSE_ALARM = 0.01  # the chance that an unrelated column is taken for a proxy
_MAX_LEVELS = 30  # An unordered column is represented by its commonest levels.


def _basis(data: Dataset, j: int) -> Array:
    """Orthonormal, centred columns that span its ranks, or its levels if they have no order."""
    _, level, counts = np.unique(data.X[:, j], return_inverse=True, return_counts=True)
    if len(counts) < 2:
        return np.zeros((len(level), 1))
    if data.unordered is not None and data.unordered[j]:
        n_indicators = min(len(counts) - 1, _MAX_LEVELS)
        commonest = np.argsort(-counts)[:n_indicators]
        coded = (level[:, None] == commonest).astype(float)
    else:
        coded = midranks(level)[:, None]
    basis, _ = np.linalg.qr(coded - coded.mean(axis=0))
    return np.asarray(basis)


def proxies(data: Dataset, among: Array) -> Array:
    """Which of some columns are associated with an active column.

    The test is Pillai's, with Bonferroni's correction: n - 1 times the sum of the squared canonical
    correlations is chi-square. For two ordered columns that is Spearman's test.

    Parameters
    ----------
    data : Dataset
        Its `active` must be known.
    among : boolean array of shape (columns,)
        The columns to test.

    Returns
    -------
    boolean array of shape (columns,)
    """
    from scipy.special import chdtrc

    active_bases = [_basis(data, int(j)) for j in np.flatnonzero(np.asarray(data.active))]
    widths = np.array([basis.shape[1] for basis in active_bases])
    starts = np.cumsum(widths) - widths
    side_by_side = np.hstack(active_bases)
    is_proxy = np.zeros(len(among), bool)
    for j in np.flatnonzero(among):
        basis = _basis(data, int(j))
        squared_correlations = np.sum((basis.T @ side_by_side) ** 2, axis=0)
        traces = np.add.reduceat(squared_correlations, starts)  # Pillai's, with each active column
        freedom = widths * basis.shape[1]
        p_values = chdtrc(freedom, (len(data.y) - 1) * traces)
        is_proxy[j] = p_values.min() < _FALSE_ALARM / len(active_bases)
    return is_proxy
