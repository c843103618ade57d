"""Chi-square tails that do not underflow."""

from typing import Any

import numpy as np

from benchmarks.kit import Array

SMALLEST_P = 1e-300  # Near here, floats run out.


def surprise(statistic: Any, freedom: Any) -> Array:
    """Minus the log of a chi-square p-value. The arguments are numbers or arrays that broadcast.

    The p-value is the regularised upper gamma function Q(a, x), at half the degrees of freedom and
    half the statistic. Where that underflows, the first term of its continued fraction is used:
    Q(a, x) = x^a exp(-x) / (Gamma(a) (x + 1 - a)).
    """
    from scipy.special import gammaincc, gammaln

    a = np.maximum(freedom, 1e-9) / 2
    x = np.maximum(statistic, 0) / 2
    p = gammaincc(a, x)
    minus_log_p: Array = -np.log(np.maximum(p, SMALLEST_P))
    underflows = p < SMALLEST_P
    if underflows.any():
        far_tail = x - a * np.log(np.maximum(x, 1)) + gammaln(a) + np.log(np.maximum(x + 1 - a, 1))
        minus_log_p = np.where(underflows, far_tail, minus_log_p)
    return minus_log_p
