"""The target as columns that least squares can be trusted with."""

import numpy as np

from .data import Array, Dataset, row_counts

_MOST_OUTPUTS = 16  # contrasts between classes; those of the largest variance are kept
_RARE = 10  # A class with fewer rows weighs less, or one row's luck would pass for evidence.
_NO_VARIANCE = 1e-12  # An eigenvalue up to this is rounding error.
_MOST_SKEWNESS = 1.0  # of a quantity that is used as it is
_MOST_KURTOSIS = 4.5  # likewise; a normal one has 3


def outputs(data: Dataset) -> Array:
    """Centred columns of about unit variance, shape (n, k), or (n, 0) if the target is constant.

    Classes become whitened contrasts. A quantity that is skewed or heavy-tailed becomes its normal
    scores, which keeps a few rows from deciding everything.
    """
    if np.ptp(data.y) == 0:
        return np.empty((len(data.y), 0))
    counts = row_counts(data)
    n = len(data.y) if counts is None else counts.sum()
    if data.task == "classification":
        return _whitened_contrasts(data.y, counts, n)
    y = standardised(data.y, counts)
    is_skewed = abs(np.average(y**3, weights=counts)) > _MOST_SKEWNESS
    if is_skewed or np.average(y**4, weights=counts) > _MOST_KURTOSIS:
        y = standardised(_normal_scores(y, counts, n), counts)
    return y[:, None]


def _whitened_contrasts(codes: Array, counts: Array | None, n: float) -> Array:
    """The class indicators on the principal axes of their covariance, diag(s) - s s'.

    Here s holds the classes' shares of the n observations.
    """
    shares = np.bincount(codes, counts) / n
    variances, axes = np.linalg.eigh(np.diag(shares) - np.outer(shares, shares))
    kept = np.flatnonzero(variances > _NO_VARIANCE)[::-1][:_MOST_OUTPUTS]
    floor = min(_RARE / n, variances[-1])
    axes = axes[:, kept] / np.sqrt(np.maximum(variances[kept], floor))
    contrasts: Array = (axes - shares @ axes)[codes]
    return contrasts


def _normal_scores(y: Array, counts: Array | None, n: float) -> Array:
    """The standard normal quantile at midrank / (n + 1), for each row."""
    from scipy.special import ndtri

    level = np.unique(y, return_inverse=True)[1]
    tied = np.bincount(level, counts)
    midranks = np.cumsum(tied) - (tied - 1) / 2
    return np.asarray(ndtri(midranks / (n + 1))[level])


def standardised(y: Array, counts: Array | None = None) -> Array:
    """At mean 0 and variance 1. The range is divided out first, so that no square overflows."""
    y = (y - y.min()) / (np.ptp(y) or 1.0)
    y = y - np.average(y, weights=counts)
    scaled: Array = y / (np.sqrt(np.average(y**2, weights=counts)) or 1.0)
    return scaled
