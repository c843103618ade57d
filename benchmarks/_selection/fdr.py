"""From p-values to q-values."""

import numpy as np

from benchmarks._core.data import Array


def q_values(p: Array) -> Array:
    """The least false discovery rate at which each test is rejected (Benjamini and Hochberg 1995).

    Of m p-values in rising order, the i-th has q = the least of m p_j / j over j >= i.

    Parameters
    ----------
    p : array of shape (m,)

    Returns
    -------
    array of shape (m,)
    """
    # SciPy has this too, but takes half a second to import.
    order = np.argsort(p, kind="stable")
    ranks = np.arange(1, len(p) + 1)
    rates = p[order] * (len(p) / ranks)
    q = np.empty(len(p))
    q[order] = np.minimum.accumulate(rates[::-1])[::-1]
    return np.minimum(q, 1)
