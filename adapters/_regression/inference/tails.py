"""Logs of p-values, which do not underflow; and one from several. NaN stands for no test."""

import numpy as np

from benchmarks.kit import Array

_SMALLEST = 1e-290


def log_f(F: Array, used: Array, left: Array) -> Array:
    """The upper tail of F on those degrees of freedom."""
    from scipy.special import betaincc, betaln

    a, b = np.maximum(used, 1e-9) / 2, np.maximum(left, 1e-9) / 2
    x = np.clip(a * F / (a * F + b), 1e-300, 1 - 1e-15)
    p = betaincc(a, b, x)
    far = (
        (a - 1) * np.log(x) + b * np.log1p(-x) - np.log(b) - betaln(a, b)
    )  # its series' first term
    found = np.where(p < _SMALLEST, far, np.log(np.maximum(p, _SMALLEST)))
    return np.where((used > 0) & (left > 0), found, np.nan)


def log_chi_square(statistic: Array, freedom: float) -> Array:
    """The upper tail of chi-square."""
    from scipy.special import chdtrc, log_ndtr

    if abs(freedom - 1) < 1e-9:
        return np.asarray(np.log(2) + log_ndtr(-np.sqrt(statistic)))
    p, ratio = chdtrc(freedom, statistic), np.maximum(statistic / freedom, 1)
    far = np.minimum(freedom * (1 + np.log(ratio) - ratio) / 2, np.log(_SMALLEST))  # Chernoff's
    return np.asarray(np.where(p < _SMALLEST, far, np.log(np.maximum(p, _SMALLEST))))


def cauchy(log_p: Array, weights: Array) -> Array:
    """One log p from those along the last axis, however they depend (Liu and Xie 2020).

    T = sum w cot(pi p) has a standard Cauchy's tail if the weights sum to 1 at most. A test that
    was not made adds 0; with none, p is 1. Each p is cut at 0.95, so that it cannot veto the rest.
    """
    weights, log_p = np.where(np.isnan(log_p), 0, weights), np.nan_to_num(log_p)
    T = np.sum(weights / np.tan(np.pi * np.exp(np.clip(log_p, -600, np.log(0.95)))), axis=-1)
    with np.errstate(divide="ignore"):  # Far out, that is the harmonic mean.
        far = -np.logaddexp.reduce(np.log(weights) - log_p, axis=-1)
    joined = np.where(far < -500, far, np.log(np.arctan2(1, T) / np.pi))
    return np.where(weights.any(axis=-1), joined, 0.0)
