"""Columns that alone set the target."""

import numpy as np

from benchmarks._core.data import Array, Dataset, take_rows
from benchmarks._core.values import run_starts

from .neighbours import ranks as ranked

_ROWS = 5000  # that are looked at
_GIVEN_AWAY = 0.002  # of the target's variation, left by a column that leaks it
_LEAST_ROWS = 30  # With fewer, a column may set the target by chance.
_ROWS_A_MEAN = 5  # on average, for the target's mean at each of a column's values to count
_ROWS_A_CUT = 10  # on average, for each of a column's values to be allowed a class of its own
_MOST_CUTS = 20  # likewise


def leaks(data: Dataset) -> list[str]:
    """The columns that alone set the target: by their order, their levels, blanks or a few cuts."""
    stride = 1 + len(data.y) // _ROWS
    data = take_rows(data, np.arange(0, len(data.y), stride))
    if len(data.y) < _LEAST_ROWS:
        return []
    shuffled = np.random.default_rng(0).permutation(len(data.y))  # Ties then fall at random.
    is_quantity = data.task == "regression"
    y = (ranked(data.y) if is_quantity else data.y)[shuffled]
    sets_target = _sets_ranks if is_quantity else _sets_classes
    leaking = []
    for j in range(data.X.shape[1]):
        x = data.X[shuffled, j]
        if data.missing is not None:
            x = np.where(data.missing[shuffled, j], -np.inf, x)
        order = np.argsort(x)
        starts = run_starts(x[order])
        if len(starts) > 1 and sets_target(y[order], starts):
            leaking.append(data.names[j])
    return leaking


def _sets_ranks(ranks: Array, starts: Array) -> bool:
    """Whether the column explains nearly all the variance of the target's ranks.

    `ranks` are the target's, centred and of unit length, in the order of the column, whose values
    begin at `starts`. The share explained is Spearman's correlation squared; or, if it is larger
    and the values are few, the share that lies between them.
    """
    n = len(ranks)
    sums = np.add.reduceat(ranks, starts)
    sizes = np.append(starts[1:], n) - starts
    midranks = starts + (sizes - n) / 2  # the column's, centred
    by_order = (midranks @ sums) ** 2 / (midranks**2 @ sizes)
    by_level = np.sum(sums**2 / sizes) if len(starts) - 1 < n / _ROWS_A_MEAN else 0
    return bool(1 - max(by_order, by_level) < _GIVEN_AWAY)


def _sets_classes(y: Array, starts: Array) -> bool:
    """Whether the class hardly changes along the column's order, where chance would often.

    `y` is in the order of the column, whose values begin at `starts`. In a random order, classes
    with the shares s change about n (1 - s's) times.
    """
    n = len(y)
    changes = np.count_nonzero(y[1:] != y[:-1])
    shares = np.bincount(y) / n
    by_chance = n * (1 - shares @ shares)
    allowed = int(np.count_nonzero(shares)) - 1
    cuts = len(starts) - 1
    if cuts < min(n / _ROWS_A_CUT, _MOST_CUTS):
        allowed = max(allowed, cuts)
    chance_makes_far_more = by_chance > 5 * allowed + 10
    return bool(chance_makes_far_more and changes <= allowed + _GIVEN_AWAY * by_chance)
