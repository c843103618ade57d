"""The functions that stand for one column: on the rows that it was fitted to, and on any others.

A few rows that differ from all the rest are *strays*: a rare level, a lone blank, a far-out value.
They get functions of their own, so that a fit can set them aside. Those functions are no evidence
for the column, and a new row that is a stray is taken as an ordinary one.
"""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from benchmarks.kit import MAX_LEVELS, Array, has_few_values, run_starts, spike_of

from .constants import (
    FAR_OUT,
    FEW_ROWS,
    FIXED_LEVELS,
    KNOTS,
    ROWS_A_FUNCTION,
    ROWS_A_LEVEL,
    ROWS_A_STRAY,
    SHORT,
    WAVES,
)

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
    STRAY = 9  # what sets a few rows apart


@dataclass(frozen=True)
class Coding:
    """Centred functions of unit variance; orthogonal too, but for value, spike and excess."""

    knots: Array  # values of an ordered column, or the levels of an unordered one
    places: Array | None  # the knots' mid-ranks, from -1 to 1; None if unordered
    waves: int
    raw_kinds: Array
    fence: tuple[float, float] = (-np.inf, np.inf)  # past which a value is far out
    spike: float | None = None
    centre: Array = field(default_factory=lambda: np.zeros(1))  # the raw functions' means
    usual: Array = field(default_factory=lambda: np.zeros(1))  # the same, where none is set apart
    mix: Array = field(default_factory=lambda: np.empty(0))  # (functions, raw functions)
    kinds: Array = field(default_factory=lambda: np.empty(0, int))

    def place(self, x: Array, gaps: Array | None) -> Array:
        """Each row's rank, from -1 to 1. A missing cell is in the middle. A level is its code."""
        if self.places is None:
            return x
        found: Array = np.interp(x, self.knots, self.places)
        return found if gaps is None else np.where(gaps, 0, found)

    def _levels(self, x: Array) -> Array:
        """A dummy for the levels of one row, and then one for each other level."""
        dummies = x == self.knots[:, None]
        return np.vstack([~dummies.any(axis=0), dummies], dtype=float)

    def _shapes(self, given: Array) -> Array:
        """Room for a blank; the trend, the bend, waves, the value, any spike, and the excess."""
        x = np.clip(given, *self.fence)
        table = np.zeros((4 + self.waves, len(x)))
        table[1] = place = self.place(x, None)
        table[2] = place**2
        # Ties crowd the ranks of a few values, so there the waves run over the values' order.
        even = np.linspace(-1, 1, 2 * len(self.knots) + 1)[1::2]
        at = np.interp(x, self.knots, even) if len(self.knots) <= MAX_LEVELS else place
        before, now = at, 2 * at * at - 1
        for row in table[3:-1]:  # Chebyshev's recurrence
            before, now = now, 2 * at * now - before
            row[:] = now
        ends = self.knots[[0, -1]]
        table[-1] = np.interp(x, np.clip(ends, *self.fence), [0, 1])
        spike = [] if self.spike is None else [x == self.spike]
        excess = np.interp(given, ends, [0, 1]) - np.interp(x, ends, [0, 1])
        return np.vstack([table, *spike, excess])

    def raw(self, x: Array, gaps: Array | None) -> Array:
        """The functions before they are centred. A blank stands at the mean of all but its own."""
        if self.places is None:
            return self._levels(x)
        table = self._shapes(x)
        if gaps is not None and gaps.any():
            table[:, gaps] = np.r_[1, self.usual[1:]][:, None]
        return table

    def strays(self, table: Array) -> Array:
        """Which rows are strays, by their `raw` functions."""
        return np.asarray(table[self.raw_kinds == Kind.STRAY].any(axis=0))

    def __call__(self, x: Array, gaps: Array | None) -> Array:
        """Shape (functions, rows), for new rows."""
        table = self.raw(np.clip(x, *self.fence), gaps)
        table[:, self.strays(table)] = self.usual[:, None]
        values: Array = self.mix @ (table - self.centre[:, None])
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


def _narrow_cells(values: Array, below: Array) -> Array:
    """The first of each run of values that is narrow both in rank and in value."""
    shares = below / below[-1], (values - values[0]) / (values[-1] - values[0])
    return run_starts(np.floor(shares[0] * _CELLS) + np.floor(shares[1] * _CELLS))


def has_many_levels(counts: Array) -> bool:
    """Whether levels with so many rows each are a random effect, and so have no functions."""
    return bool(np.sum(counts > 1) > min(FIXED_LEVELS, max(2, counts.sum() / ROWS_A_LEVEL)))


def few_rows(n: float) -> int:
    """The most rows that are strays, among so many."""
    return int(np.clip(n // ROWS_A_STRAY, 1, FEW_ROWS))


def rare(counts: Array, n: float) -> Array:
    """Which of the levels with so many rows are strays. Where all are small, none is."""
    usual = np.average(counts, weights=counts)
    return np.asarray(counts <= np.clip(usual / 2, 1, few_rows(n)))


def _of_levels(values: Array, counts: Array, n: int) -> Coding:
    """The strays come first, so that the other functions are 0 there."""
    order = np.argsort(-counts, kind="stable")
    order = order[:0] if has_many_levels(counts) else order[counts[order] > 1]
    strays = rare(counts, n)[order]
    kinds = [Kind.STRAY] * (1 + strays.sum()) + [Kind.LEVEL] * (~strays).sum()
    return Coding(values[np.r_[order[strays], order[~strays]]], None, 0, np.array(kinds, int))


def _fence(values: Array, counts: Array, below: Array) -> tuple[float, float]:
    """Beyond all but the few outermost rows, by a multiple of the range of those others.

    A short table shows less of a tail, so its fence is further out. In any other, where each value
    can have an effect of its own, a rare one at an end is as a rare level.
    """
    n = int(below[-1])
    few = min(few_rows(n), (n - 1) // 2)
    low, high = values[np.searchsorted(below, [few + 1, n - few])].tolist()
    if n >= SHORT and has_few_values(counts):
        return low, high
    margin = FAR_OUT * max(2 * SHORT / n, 1) * (high - low)
    return low - margin, high + margin


def _of_numbers(values: Array, counts: Array, below: Array, n: int) -> Coding:
    at: Array | slice = slice(None)
    if len(values) > KNOTS:
        at = np.searchsorted(below, np.linspace(1, below[-1], KNOTS))
        at = at[run_starts(at)]
    places = (2 * below[at] - counts[at]) / below[-1] - 1
    varied = min(n, 2 * (n - counts.max()))  # Rows that share one value say nothing of a shape.
    room = varied // ROWS_A_FUNCTION - 2
    waves = max(0, min(len(values) - 3 if len(values) <= MAX_LEVELS else WAVES, room))
    spike = spike_of(values, counts)
    blank = Kind.GAP if n - below[-1] > few_rows(n) else Kind.STRAY
    kinds = [blank, Kind.TREND, Kind.BEND, *[Kind.WAVE] * waves, Kind.VALUE]
    kinds += [Kind.SPIKE] * (spike is not None) + [Kind.STRAY]
    return Coding(
        values[at], places, waves, np.array(kinds, int), _fence(values, counts, below), spike
    )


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
    bare = _of_levels(values, counts, n) if unordered else _of_numbers(values, counts, below, n)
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
    table = bare.raw(values, None)
    ordinary = counts * ~bare.strays(table) if unordered else counts
    ordinary = ordinary if gaps is None else ordinary * ~gaps
    usual = table @ ordinary / max(ordinary.sum(), 1) * (bare.raw_kinds != Kind.STRAY)
    if gaps is not None:
        table[:, -1] = np.r_[1, usual[1:]]
    centre = table @ counts / n
    table -= centre[:, None]
    free = np.isin(bare.raw_kinds, (Kind.VALUE, Kind.SPIKE))
    free[-1] |= not unordered  # the excess
    mix, kept = _orthonormal((table * counts) @ table.T / n, free)
    coding = replace(bare, centre=centre, usual=usual, mix=mix, kinds=bare.raw_kinds[kept])
    return coding, Coded(cells, mix @ table, coding.place(values, gaps))
