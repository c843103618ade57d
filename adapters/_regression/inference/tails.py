"""Logs of p-values, which do not underflow; and one p-value from several. NaN means no test."""

import numpy as np

from benchmarks.kit import Array

_SMALLEST_P = 1e-290  # Under this a tail is about to underflow, and an approximation takes over.
_LARGEST_JOINED_P = 0.95  # A p-value near 1 would veto all those that it is joined with.


def log_f(F: Array, numerator_freedom: Array, denominator_freedom: Array) -> Array:
    """The log of the upper tail of the F distribution; NaN unless both freedoms are positive.

    With a and b half the degrees of freedom, the tail is 1 - I_x(a, b) at x = a F / (a F + b),
    where I is the regularised incomplete beta function. Far out, it is the first term of its
    series. The arguments broadcast together.
    """
    from scipy.special import betaincc, betaln

    a = np.maximum(numerator_freedom, 1e-9) / 2
    b = np.maximum(denominator_freedom, 1e-9) / 2
    x = np.clip(a * F / (a * F + b), 1e-300, 1 - 1e-15)
    p = betaincc(a, b, x)
    log_first_term = (a - 1) * np.log(x) + b * np.log1p(-x) - np.log(b) - betaln(a, b)
    log_p = np.where(p < _SMALLEST_P, log_first_term, np.log(np.maximum(p, _SMALLEST_P)))
    return np.where((numerator_freedom > 0) & (denominator_freedom > 0), log_p, np.nan)


def log_chi_square(statistic: Array, freedom: float) -> Array:
    """The log of the upper tail of chi-square.

    Far out it is Chernoff's bound, d (1 + log r - r) / 2, for d degrees of freedom and
    r = statistic / d.
    """
    from scipy.special import chdtrc, log_ndtr

    if abs(freedom - 1) < 1e-9:
        return np.asarray(np.log(2) + log_ndtr(-np.sqrt(statistic)))
    p = chdtrc(freedom, statistic)
    ratio = np.maximum(statistic / freedom, 1)
    log_bound = np.minimum(freedom * (1 + np.log(ratio) - ratio) / 2, np.log(_SMALLEST_P))
    return np.asarray(np.where(p < _SMALLEST_P, log_bound, np.log(np.maximum(p, _SMALLEST_P))))


def cauchy(log_p: Array, weights: Array) -> Array:
    """One log p from those along the last axis, however they depend (Liu and Xie 2020).

    T = sum w cot(pi p) has a standard Cauchy's tail if the weights w sum to 1 at most. A test that
    was not made adds 0. If none was made, p is 1.

    Parameters
    ----------
    log_p : array of shape (..., tests)
        NaN for a test that was not made.
    weights : array that broadcasts to `log_p`
    """
    weights = np.where(np.isnan(log_p), 0, weights)
    log_p = np.nan_to_num(log_p)
    p = np.exp(np.clip(log_p, -600, np.log(_LARGEST_JOINED_P)))
    T = np.sum(weights / np.tan(np.pi * p), axis=-1)
    # Far out, where T would overflow, its tail is the weighted harmonic mean of the p-values.
    with np.errstate(divide="ignore"):
        log_harmonic_mean = -np.logaddexp.reduce(np.log(weights) - log_p, axis=-1)
    log_tail = np.log(np.arctan2(1, T) / np.pi)
    joined = np.where(log_harmonic_mean < -500, log_harmonic_mean, log_tail)
    return np.where(weights.any(axis=-1), joined, 0.0)
