"""Each column as at most 255 bins, and one more for its missing cells."""

from typing import NamedTuple

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, each

from .._trees.compiled import inline, kernel, u

SIZE = 256
MISSING = SIZE - 1
_CELLS = 250_000  # in one piece of work


class Bins(NamedTuple):
    codes: Array  # (p, rows) uint8: the training rows, then any rows to predict
    counts: Array  # (p, SIZE) training rows in each bin
    centres: Array  # (p, SIZE) a typical value of each bin
    unordered: Array  # (p,)


@inline
def _cut(ordered: Array, starts: Array, centres: Array) -> None:
    """A bin for each value if they fit; else bins of about equal counts that keep ties together."""
    n = len(ordered)
    while n and np.isnan(ordered[n - 1]):
        n -= 1
    distinct = 1
    for i in range(1, n):
        distinct += ordered[i] != ordered[i - 1]
    used = first = 0
    while first < n:
        end = first + 1 if distinct <= MISSING else first + max(1, (n - first) // (MISSING - used))
        begin = end - 1
        while begin > first and ordered[begin - 1] == ordered[end - 1]:
            begin -= 1
        while end < n and ordered[end] == ordered[end - 1]:
            end += 1
        if begin > first and 2 * begin < first + end and used < MISSING - 1:
            end = begin  # A long run of ties waits for a bin of its own.
        starts[used], centres[used] = ordered[first], ordered[(first + end) // 2]
        used, first = used + 1, end


@kernel
def _code(columns: Array, ordered: Array, codes: Array, counts: Array, centres: Array) -> None:
    starts = np.empty(SIZE)
    for j in range(len(columns)):
        starts[:] = np.inf
        _cut(ordered[j], starts, centres[j])
        for row in range(columns.shape[1]):
            x, code = columns[j, row], u(0)
            for step in (128, 64, 32, 16, 8, 4, 2, 1):  # A binary search with no branch
                code += u(step) * u(starts[code + u(step)] <= x)
            codes[j, row] = MISSING if np.isnan(x) else code
        for row in range(ordered.shape[1]):
            counts[j, codes[j, row]] += 1


def _by_frequency(x: Array, n: int) -> Array:
    """Levels numbered by count, then by first appearance, so that their labels play no part."""
    levels, first, counts = np.unique(x[:n], return_index=True, return_counts=True)
    place = np.argsort(np.lexsort((first, -counts)))
    found = np.minimum(np.searchsorted(levels, x), len(levels) - 1)
    return np.where(levels[found] == x, np.minimum(place[found], MISSING - 1), np.nan)


def binned(data: Dataset, new: Array | None = None, gaps: Array | None = None) -> Bins:
    """Bins cut on `data`, with codes for its rows and then for the rows of `new`."""
    (n, p), extra = data.X.shape, 0 if new is None else len(new)
    unordered = np.zeros(p, bool) if data.unordered is None else data.unordered
    bins = Bins(
        np.empty((p, n + extra), np.uint8),
        np.zeros((p, SIZE), np.int32),
        np.zeros((p, SIZE)),
        unordered,
    )
    step = max(1, _CELLS // (n + extra))

    def fill(first: int) -> None:
        own = slice(first, first + step)
        columns = np.empty((len(unordered[own]), n + extra))
        for X, missing, part in (
            (data.X, data.missing, columns[:, :n]),
            (new, gaps, columns[:, n:]),
        ):
            if X is not None:
                part[:] = X[:, own].T
            if missing is not None:
                part[(missing[:, own] & ~unordered[own]).T] = np.nan
        for j in np.flatnonzero(unordered[own]):
            columns[j] = _by_frequency(np.rint(columns[j]), n)
        _code(
            columns, np.sort(columns[:, :n]), bins.codes[own], bins.counts[own], bins.centres[own]
        )

    list(each(fill, range(0, p, step)))
    return bins
