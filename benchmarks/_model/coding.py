"""The functions that stand for one column: on the rows that it was fitted to, and on any others."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from benchmarks._core.data import MAX_LEVELS, Array

from .constants import FIXED_LEVELS, KNOTS, ROWS_A_FUNCTION, ROWS_A_LEVEL, SPIKE, WAVES

# A column with more values is rounded to 1 / _CELLS of its range, and of its ranks. That moves
# under a millionth of a normal column's variance.
_MOST_VALUES, _CELLS = 65_000, 4096
_SPANNED = 1e-6  # A function with less of its variance left repeats the earlier ones.


class Kind(IntEnum):
    TREND = 0  # the rank, which no outlier can dominate
    VALUE = 1  # the value itself, as in least squares
    BEND = 2  # the square of the rank
    WAVE = 3  # higher polynomials in it
    GAP = 4  # whether the cell is missing
    LEVEL = 5  # an unordered level
    STEP = 6  # whether the rank lies in a range
    PRODUCT = 7
    SPIKE = 8  # whether it is an end value that many rows share


@dataclass(frozen=True)
class Coding:
    """Centred functions of unit variance; orthogonal too, but for the value and a spike."""

    knots: Array  # values of an ordered column, or the levels of an unordered one
    places: Array | None  # the knots' mid-ranks, from -1 to 1; None if unordered
    waves: int
    centre: Array
    mix: Array  # (functions, raw functions)
    kinds: Array
    spike: float | None = None

    def place(self, x: Array, gaps: Array | None) -> Array:
        """Each row's rank, from -1 to 1. A missing cell is in the middle. A level is its code."""
        if self.places is None:
            return x
        found: Array = np.interp(x, self.knots, self.places)
        return found if gaps is None else np.where(gaps, 0, found)

    def _raw(self, x: Array, gaps: Array | None) -> Array:
        if self.places is None:
            levels: Array = 1.0 * (x == self.knots[:, None])
            return levels
        table, place = np.zeros((4 + self.waves, len(x))), self.place(x, None)
        table[1], table[2] = place, place**2
        # Ties crowd the ranks of a few values, so there the waves run over the values' order.
        even = np.linspace(-1, 1, 2 * len(self.knots) + 1)[1::2]
        at = np.interp(x, self.knots, even) if len(self.knots) <= MAX_LEVELS else place
        before, now = at, 2 * at * at - 1
        for row in table[3:-1]:  # Chebyshev's recurrence
            before, now = now, 2 * at * now - before
            row[:] = now
        table[-1] = np.interp(x, self.knots[[0, -1]], [0, 1])
        if self.spike is not None:
            table = np.vstack([table, x == self.spike])
        if gaps is not None and gaps.any():
            table[:, gaps] = np.r_[1, self.centre[1:]][:, None]
        return table

    def __call__(self, x: Array, gaps: Array | None) -> Array:
        """Shape (functions, rows)."""
        values: Array = self.mix @ (self._raw(x, gaps) - self.centre[:, None])
        return values


def _orthonormal(covariance: Array, free: Array) -> tuple[Array, Array]:
    """Gram and Schmidt's process as a matrix, and which functions add anything.

    A `free` function is only scaled, and is kept unless it is one of the others.
    """
    mix, kept = np.eye(len(covariance)), np.zeros(len(covariance), bool)
    for k, variance in enumerate(np.diag(covariance).tolist()):
        if variance <= 1e-14:
            continue
        overlap = mix[kept] @ covariance[k]
        left = variance - (np.max(overlap**2, initial=0) if free[k] else overlap @ overlap)
        if left > max(_SPANNED * variance, 1e-14):
            mix[k] -= 0 if free[k] else overlap @ mix[kept]
            mix[k] /= np.sqrt(variance if free[k] else left)
            kept[k] = True
    return mix[kept], kept


class Coded(NamedTuple):
    """A column's functions on the training rows, looked up by each row's value."""

    cell: Array  # (n,) which of the distinct values each row has
    table: Array  # (functions, values)
    places: Array  # (values,) their ranks


def run_starts(rising: Array) -> Array:
    """Where each run of equal numbers begins."""
    return np.flatnonzero(np.concatenate([[True], rising[1:] != rising[:-1]]))


def _narrow_cells(values: Array, below: Array) -> Array:
    """The first of each run of values that is narrow both in rank and in value."""
    shares = below / below[-1], (values - values[0]) / (values[-1] - values[0])
    return run_starts(np.floor(shares[0] * _CELLS) + np.floor(shares[1] * _CELLS))


def has_many_levels(counts: Array) -> bool:
    """Whether levels with so many rows each are a random effect, and so have no functions."""
    return bool(np.sum(counts > 1) > min(FIXED_LEVELS, max(2, counts.sum() / ROWS_A_LEVEL)))


def has_few_values(counts: Array) -> bool:
    """Whether values with so many rows each can all have effects of their own."""
    return bool(len(counts) <= max(3, min(MAX_LEVELS // 2, counts.sum() // ROWS_A_LEVEL)))


def spike_of(values: Array, counts: Array) -> float | None:
    """The value at one end that many rows share, such as 0 for none or -1 for never."""
    end = 0 if counts[0] >= counts[-1] else -1
    shared = counts[end] >= max(SPIKE * counts.sum(), 2 * np.delete(counts, end).max(initial=0))
    return float(values[end]) if shared and not has_few_values(counts) else None


def _blank(values: Array, counts: Array, below: Array, unordered: bool, n: int) -> Coding:
    """Which functions a column gets, before they are centred and made orthogonal."""
    room, spike = n // ROWS_A_FUNCTION, None
    if unordered:
        common = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts > 1)]
        common = common[:0] if has_many_levels(counts) else common
        knots, places, waves, kinds = values[common], None, 0, [Kind.LEVEL] * len(common)
    else:
        at: Array | slice = slice(None)
        if len(values) > KNOTS:
            at = np.searchsorted(below, np.linspace(1, below[-1], KNOTS))
            at = at[run_starts(at)]
        knots, places = values[at], (2 * below[at] - counts[at]) / below[-1] - 1
        waves = max(0, min(len(values) - 3 if len(values) <= MAX_LEVELS else WAVES, room - 2))
        kinds = [Kind.GAP, Kind.TREND, Kind.BEND, *[Kind.WAVE] * waves, Kind.VALUE]
        spike = spike_of(values, counts)
        kinds += [Kind.SPIKE] * (spike is not None)
    centre = np.zeros(len(kinds))
    return Coding(knots, places, waves, centre, np.empty(0), np.array(kinds, int), spike)


def code(
    x: Array, gaps: Array | None, unordered: bool, copies: Array | None = None
) -> tuple[Coding, Coded]:
    """A column's coding, and its functions on these rows, each of which may stand for `copies`."""
    gaps = None if gaps is None or unordered or not gaps.any() or gaps.all() else gaps
    n = len(x) if copies is None else int(copies.sum())
    order = np.argsort(x) if gaps is None else np.flatnonzero(~gaps)[np.argsort(x[~gaps])]
    starts = run_starts(rising := x.take(order))
    ends, values = np.append(starts[1:], len(order)), rising.take(starts)
    below = ends if copies is None else np.cumsum(copies.take(order)).take(ends - 1)
    counts = np.diff(below, prepend=0)
    blank = _blank(values, counts, below, unordered, n)
    if len(values) > _MOST_VALUES and not unordered:  # Each cell becomes its mean.
        first = np.union1d([1, len(values) - 1], _narrow_cells(values, below))  # An end may spike.
        sums, counts = np.add.reduceat(values * counts, first), np.add.reduceat(counts, first)
        values, starts = np.r_[values[0], (sums / counts)[1:-1], values[-1]], starts[first]
    cells = np.full(len(x), len(values), np.min_scalar_type(len(values)))
    cell = np.arange(len(values), dtype=cells.dtype)
    cells[order] = cell.repeat(np.diff(starts, append=len(order)))
    if gaps is not None:  # The missing cells are one more value.
        values, counts = np.r_[values, values[0]], np.r_[counts, n - counts.sum()]
        gaps = np.arange(len(values)) == len(values) - 1
    table = blank._raw(values, gaps)
    centre = table @ counts / n
    if gaps is not None:  # They stand at the mean of the others in all but the first function.
        centre[1:] /= 1 - centre[0]
        table[1:, -1] = centre[1:]
    table -= centre[:, None]
    free = np.isin(blank.kinds, (Kind.VALUE, Kind.SPIKE))
    mix, kept = _orthonormal((table * counts) @ table.T / n, free)
    coding = replace(blank, centre=centre, mix=mix, kinds=blank.kinds[kept])
    return coding, Coded(cells, mix @ table, coding.place(values, gaps))
