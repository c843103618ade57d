"""From p-values to q-values."""

import numpy as np

from benchmarks._core.data import Array


def q_values(p: Array) -> Array:
    """By Benjamini and Hochberg (1995). SciPy's takes half a second to import."""
    order = np.argsort(p, kind="stable")
    q = np.empty(len(p))
    q[order] = np.minimum.accumulate((p[order] * (len(p) / np.arange(1, len(p) + 1)))[::-1])[::-1]
    return np.minimum(q, 1)
