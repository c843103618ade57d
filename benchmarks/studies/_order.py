"""How well scores order the columns, against the truth."""

import numpy as np

from benchmarks._core.data import Array, Dataset, useless

from ._columns import midranks

SAME_GAIN = 1.25  # Two gains within this ratio have no right order.
_NO_GAIN = 0.001  # Nor have two under this share of the target's variance.


def auc(scores: Array, active: Array) -> float:
    """The chance that an active predictor outscores an inactive one; a tie counts half."""
    n_active = int(active.sum())
    pairs_won = midranks(scores)[active].sum() - n_active * (n_active + 1) / 2
    return float(pairs_won / (n_active * (len(scores) - n_active)))


def counted(data: Dataset, scores: Array) -> tuple[Array, Array]:
    """The scores of the active and the useless columns, and which of those are active."""
    active = np.asarray(data.active)
    counts = active | useless(data)
    return scores[counts], active[counts]


def auc_of(data: Dataset, scores: Array) -> float:
    return auc(*counted(data, scores))


def concordance(scores: Array, gains: Array) -> float | None:
    """The share of pairs of unequal gain that the scores put in order; a tie counts half."""
    greater = gains[:, None] > np.maximum(SAME_GAIN * gains, _NO_GAIN)
    ranks = midranks(scores)
    agree = (1 + np.sign(ranks[:, None] - ranks)) / 2
    return float(agree[greater].mean()) if greater.any() else None


def order_of(data: Dataset, scores: Array) -> dict[str, float]:
    """The metric `order`, if the active columns have known gains that differ."""
    if data.gains is None:
        return {}
    active = np.asarray(data.active)
    share = concordance(scores[active], data.gains[active])
    return {} if share is None else {"order": share}
