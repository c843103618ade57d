"""How well scores order the columns, against the truth."""

import numpy as np

from benchmarks._core.data import Array, Dataset, useless

from ._columns import midranks

SAME_GAIN = 1.25  # Two gains within this ratio have no right order.
_NO_GAIN = 0.001  # Nor have two under this share of the target's variance.


def auc(scores: Array, active: Array) -> float:
    """The chance that an active predictor outscores an inactive one; a tie counts half.

    It is Mann and Whitney's U over the number of pairs: (R - m (m + 1) / 2) / (m n), where the m
    active columns' ranks sum to R, and n columns are inactive.

    Parameters
    ----------
    scores : array of shape (columns,)
    active : boolean array of shape (columns,)
    """
    n_active = int(active.sum())
    n_inactive = len(scores) - n_active
    pairs_won = midranks(scores)[active].sum() - n_active * (n_active + 1) / 2
    return float(pairs_won / (n_active * n_inactive))


def counted(data: Dataset, scores: Array) -> tuple[Array, Array]:
    """The scores of the active and the useless columns, and which of those are active."""
    active = np.asarray(data.active)
    is_counted = active | useless(data)
    return scores[is_counted], active[is_counted]


def auc_of(data: Dataset, scores: Array) -> float:
    """The AUC of a table's active columns against its useless ones. Any others are left out."""
    return auc(*counted(data, scores))


def concordance(scores: Array, gains: Array) -> float | None:
    """The share of pairs of unequal gain that the scores put in order; a tie counts half.

    Parameters
    ----------
    scores, gains : arrays of shape (columns,)

    Returns
    -------
    float or None
        None if no gain exceeds both `SAME_GAIN` times another and `_NO_GAIN`.
    """
    has_more_gain = gains[:, None] > np.maximum(SAME_GAIN * gains, _NO_GAIN)
    ranks = midranks(scores)
    credit = (1 + np.sign(ranks[:, None] - ranks)) / 2
    return float(credit[has_more_gain].mean()) if has_more_gain.any() else None


def order_of(data: Dataset, scores: Array) -> dict[str, float]:
    """The metric `order`, if the active columns have known gains that differ."""
    if data.gains is None:
        return {}
    active = np.asarray(data.active)
    share = concordance(scores[active], data.gains[active])
    return {} if share is None else {"order": share}
