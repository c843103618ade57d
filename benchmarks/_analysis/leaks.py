"""Columns that alone set the target."""

import numpy as np

from benchmarks._core.data import Array, Dataset, take_rows
from benchmarks._core.values import run_starts

from .neighbours import ranks as ranked

_ROWS = 5000  # that are looked at
_GIVEN_AWAY = 0.002  # of the target's variation, left by a column that leaks it


def leaks(data: Dataset) -> list[str]:
    """The columns that alone set the target: by their order, their levels, blanks or a few cuts."""
    data, found = take_rows(data, np.arange(0, len(data.y), 1 + len(data.y) // _ROWS)), list[str]()
    if (n := len(data.y)) < 30:
        return found
    shuffled = np.random.default_rng(0).permutation(n)  # Ties then fall at random.
    y = (ranked(data.y) if data.task == "regression" else data.y)[shuffled]
    for j in range(data.X.shape[1]):
        x = data.X[shuffled, j]
        x = x if data.missing is None else np.where(data.missing[shuffled, j], -np.inf, x)
        order = np.argsort(x)
        if len(starts := run_starts(x[order])) == 1:
            continue
        if (_sets_ranks if data.task == "regression" else _sets_classes)(y[order], starts):
            found.append(data.names[j])
    return found


def _sets_ranks(ranks: Array, starts: Array) -> bool:
    """`ranks` are the target's in the column's order, whose values begin at `starts`."""
    n, sums = len(ranks), np.add.reduceat(ranks, starts)
    sizes = np.append(starts[1:], n) - starts
    own = starts + (sizes - n) / 2
    between = np.sum(sums**2 / sizes) if len(starts) - 1 < n / 5 else 0
    return bool(1 - max((own @ sums) ** 2 / (own**2 @ sizes), between) < _GIVEN_AWAY)


def _sets_classes(y: Array, starts: Array) -> bool:
    """In the column's order, the class then changes only at the cuts."""
    n, cuts = len(y), len(starts) - 1
    changes, shares = np.count_nonzero(y[1:] != y[:-1]), np.bincount(y) / n
    expected, needed = n * (1 - shares @ shares), int(np.count_nonzero(shares)) - 1
    needed = max(needed, cuts) if cuts < min(n / 10, 20) else needed
    return bool(expected > 5 * needed + 10 and changes <= needed + _GIVEN_AWAY * expected)
