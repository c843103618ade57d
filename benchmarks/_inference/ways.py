"""The ways in which a column can matter, and one p-value from those of them all."""

from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache

import numpy as np

from benchmarks._core.data import Array
from benchmarks._model.coding import Kind
from benchmarks._model.constants import CURVED, SHORT, STRAIGHT, VALUE_WITH_RANK

from .tails import log_chi_square, simes


class Way(IntEnum):
    TREND = 0
    VALUE = 1
    BEND = 2
    SHAPE = 3  # all of a column's own functions, or its levels
    GAP = 4
    LOCAL = 5  # its bins
    SPREAD = 6
    WITH_USED = 7  # times a term of the model, or the model's fit
    WITH_ANY = 8  # times any other column
    WITH_PAIR = 9  # times two others


_OWN = slice(Way.LOCAL)  # the ways of a column's own functions, which overlap
_SINGLE = {Way.TREND: Kind.TREND, Way.VALUE: Kind.VALUE, Way.BEND: Kind.BEND, Way.GAP: Kind.GAP}
_DRAWS = 4000
_SHARES = np.array([0.02, 0.05, *np.arange(1, 10) / 10, 0.95, 0.98])  # where the null is tabulated
_FAR = -12.0  # the log p below which Simes's test is taken as exact


def masks(kind: Array) -> dict[Way, Array]:
    """Which of a unit's functions each of its own ways tests."""
    found = {way: kind == own for way, own in _SINGLE.items()}
    if np.sum(kind != Kind.VALUE) > 1 or Kind.LEVEL in kind:
        found[Way.SHAPE] = kind != Kind.VALUE
    return {way: mask for way, mask in found.items() if mask.any()}


def _prior(curved: float) -> Array:
    return np.asarray(curved * CURVED + (1 - curved) * STRAIGHT)


@lru_cache(maxsize=512)
def _null(kinds: tuple[int, ...], curved: float) -> Array:
    """Quantiles of Simes's log p over a unit's own ways, when the scores are standard normal.

    The ways overlap, so the test is cautious, and the more so for a column of many functions.
    """
    kind = np.array(kinds)
    z = np.random.default_rng(0).normal(size=(_DRAWS, len(kind)))
    values = np.flatnonzero(kind == Kind.VALUE)
    ranks = np.flatnonzero(kind == Kind.TREND)[: len(values)]
    z[:, values] = VALUE_WITH_RANK * z[:, ranks] + np.sqrt(1 - VALUE_WITH_RANK**2) * z[:, values]
    own = masks(kind)
    log_p = [log_chi_square(np.sum(z[:, mask] ** 2, axis=1), mask.sum()) for mask in own.values()]
    return np.asarray(np.quantile(simes(np.transpose(log_p), _prior(curved)[list(own)]), _SHARES))


def joined(log_p: Array, kinds: Sequence[Array], rows: float, bent: float) -> Array:
    """One log p for each unit, from one for each way. A unit that has no test gets log 1.

    Its own ways are joined first, and made uniform under the null, so that no kind of column starts
    ahead. They always weigh the same in all. The other ways are about independent of them.

    `log_p` has shape (units, ways). Shapes other than a line weigh less in a short table, and as
    `bent`, from 0 to 1, falls.
    """
    curved = round(bent * rows**2 / (rows**2 + SHORT**2), 1)
    prior = _prior(curved)
    own = simes(log_p[:, _OWN], prior[_OWN])
    for k in np.flatnonzero((own > _FAR) & (np.sum(~np.isnan(log_p[:, _OWN]), axis=1) > 1)):
        null = _null(tuple(sorted(kinds[int(k)].tolist())), curved)
        own[k] = np.interp(own[k], [_FAR, *null, 0], [_FAR, *np.log(_SHARES), 0])
    # Bins are tested only where a screen found something. Elsewhere the test counts as failed.
    every = np.column_stack([own, np.nan_to_num(log_p[:, Way.LOCAL]), log_p[:, Way.SPREAD :]])
    weights = np.r_[prior[: Way.GAP].sum(), prior[Way.LOCAL :]]
    return np.nan_to_num(np.minimum(simes(every, weights), 0))
