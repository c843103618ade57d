"""The target as columns that least squares can be trusted with."""

import numpy as np

from .data import Array, Dataset, row_counts

_MOST_OUTPUTS = 16
_RARE = 10  # A class with fewer rows weighs less, or one row's luck would pass for evidence.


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
        shares = np.bincount(data.y, counts) / n
        spread, axes = np.linalg.eigh(np.diag(shares) - np.outer(shares, shares))
        kept = np.flatnonzero(spread > 1e-12)[::-1][:_MOST_OUTPUTS]
        floor = min(_RARE / n, spread[-1])
        axes = axes[:, kept] / np.sqrt(np.maximum(spread[kept], floor))
        contrasts: Array = (axes - shares @ axes)[data.y]
        return contrasts
    y = standardised(data.y, counts)
    if abs(np.average(y**3, weights=counts)) > 1 or np.average(y**4, weights=counts) > 4.5:
        from scipy.special import ndtri

        level = np.unique(y, return_inverse=True)[1]
        tied = np.bincount(level, counts)
        y = standardised(ndtri((np.cumsum(tied) - (tied - 1) / 2) / (n + 1))[level], counts)
    return y[:, None]


def standardised(y: Array, counts: Array | None = None) -> Array:
    y = (y - y.min()) / (np.ptp(y) or 1.0)
    y = y - np.average(y, weights=counts)
    scaled: Array = y / (np.sqrt(np.average(y**2, weights=counts)) or 1.0)
    return scaled
