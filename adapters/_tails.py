"""Chi-square tails that do not underflow."""

from typing import Any

import numpy as np

from benchmarks.kit import Array

_SMALLEST = 1e-300


def surprise(statistic: Any, freedom: Any) -> Array:
    """Minus the log of a chi-square p-value."""
    from scipy.special import gammaincc, gammaln

    a, x = np.maximum(freedom, 1e-9) / 2, np.maximum(statistic, 0) / 2
    p = gammaincc(a, x)
    found: Array = -np.log(np.maximum(p, _SMALLEST))
    if (p < _SMALLEST).any():  # The first term of the tail's continued fraction.
        far = x - a * np.log(np.maximum(x, 1)) + gammaln(a) + np.log(np.maximum(x + 1 - a, 1))
        found = np.where(p < _SMALLEST, far, found)
    return found
