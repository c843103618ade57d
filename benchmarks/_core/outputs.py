"""The target as columns that least squares can be trusted with."""

import numpy as np

from .data import Array, Dataset

_MOST_OUTPUTS = 16
_RARE = 10  # A class with fewer rows weighs less, or one row's luck would pass for evidence.


def outputs(data: Dataset) -> Array:
    """Centred columns of about unit variance, shape (n, k), or (n, 0) if the target is constant.

    Classes become whitened contrasts. A quantity that is skewed or heavy-tailed becomes its normal
    scores, which keeps a few rows from deciding everything.
    """
    if np.ptp(data.y) == 0:
        return np.empty((len(data.y), 0))
    if data.task == "classification":
        shares = np.bincount(data.y) / len(data.y)
        spread, axes = np.linalg.eigh(np.diag(shares) - np.outer(shares, shares))
        kept = np.flatnonzero(spread > 1e-12)[::-1][:_MOST_OUTPUTS]
        floor = min(_RARE / len(data.y), spread[-1])
        axes = axes[:, kept] / np.sqrt(np.maximum(spread[kept], floor))
        contrasts: Array = (axes - shares @ axes)[data.y]
        return contrasts
    y = standardised(data.y)
    if abs(np.mean(y**3)) > 1 or np.mean(y**4) > 4.5:
        from scipy.special import ndtri
        from scipy.stats import rankdata

        y = standardised(ndtri(rankdata(y) / (len(y) + 1)))
    return y[:, None]


def standardised(y: Array) -> Array:
    y = (y - y.min()) / np.ptp(y)
    scaled: Array = (y - y.mean()) / y.std()
    return scaled
