"""The functions that stand for one column: on the rows that it was fitted to, and on any others.

A few rows that differ from all the rest are *strays*: a rare level, a lone blank, a far-out value.
They get functions of their own, so that a fit can set them aside. Those functions are no evidence
for the column, and a new row that is a stray is taken as an ordinary one.

Throughout, `values` are a column's distinct values in rising order, `counts` the observations at
each, and `cumulative` the observations at or below each.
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
    RARE_END_ROWS,
    ROWS_A_FUNCTION,
    ROWS_A_LEVEL,
    ROWS_A_STRAY,
    TAIL_ROWS,
    WAVES,
)

_MOST_VALUES = 65_000  # A column with more distinct values is rounded.
# It is rounded to one part in so many of its range, and of its ranks. That moves under a millionth
# of a normal column's variance.
_CELLS = 4096
_SPANNED = 1e-6  # A function with less of its variance left repeats the earlier ones.
_CONSTANT = 1e-14  # A function with no more variance than this is a constant.


class Kind(IntEnum):
    """What a function is."""

    TREND = 0  # the rank, which no outlier can dominate
    VALUE = 1  # the value itself, as in least squares
    BEND = 2  # the square of the rank
    WAVE = 3  # higher polynomials in it
    GAP = 4  # whether the cell is missing
    LEVEL = 5  # an unordered level
    STEP = 6  # whether the rank lies in a range
    PRODUCT = 7  # of several columns' functions
    SPIKE = 8  # whether it is an end value that many rows share
    STRAY = 9  # what sets a few rows apart


CURVES = (Kind.BEND, Kind.WAVE)
PROPOSED = (Kind.STEP, Kind.PRODUCT)  # These are not among a column's own functions.
SHAPES = (*CURVES, *PROPOSED)


@dataclass(frozen=True)
class Coding:
    """Centred functions of unit variance; orthogonal too, but for value, spike and excess.

    They are `mix @ (raw - centre)`, for the `raw` functions.
    """

    knots: Array  # values of an ordered column, or the levels of an unordered one
    places: Array | None  # the knots' mid-ranks, from -1 to 1; None if unordered
    waves: int
    raw_kinds: Array
    fence: tuple[float, float] = (-np.inf, np.inf)  # past which a value is far out
    spike: float | None = None
    centre: Array = field(default_factory=lambda: np.zeros(1))  # the raw functions' means
    usual: Array = field(default_factory=lambda: np.zeros(1))  # the same, over the ordinary rows
    mix: Array = field(default_factory=lambda: np.empty(0))  # (functions, raw functions)
    kinds: Array = field(default_factory=lambda: np.empty(0, int))

    def place(self, x: Array, gaps: Array | None) -> Array:
        """Each row's rank, from -1 to 1. A missing cell is in the middle. A level is its code."""
        if self.places is None:
            return x
        ranks: Array = np.interp(x, self.knots, self.places)
        return ranks if gaps is None else np.where(gaps, 0, ranks)

    def _dummies(self, x: Array) -> Array:
        """One dummy for all the levels of one row, and then one for each other level."""
        dummies = x == self.knots[:, None]
        return np.vstack([~dummies.any(axis=0), dummies], dtype=float)

    def _shapes(self, x: Array) -> Array:
        """Zeros for the blank; the trend, the bend, waves, the value, any spike, and the excess."""
        fenced = np.clip(x, *self.fence)
        ranks = self.place(fenced, None)
        ends = self.knots[[0, -1]]
        table = np.zeros((len(self.raw_kinds), len(x)))
        table[1] = ranks
        table[2] = ranks**2
        value_row = 3 + self.waves
        self._fill_waves(table[3:value_row], fenced, ranks)
        table[value_row] = np.interp(fenced, np.clip(ends, *self.fence), [0, 1])
        if self.spike is not None:
            table[value_row + 1] = fenced == self.spike
        table[-1] = np.interp(x, ends, [0, 1]) - np.interp(fenced, ends, [0, 1])
        return table

    def _fill_waves(self, waves: Array, x: Array, ranks: Array) -> None:
        """Chebyshev's polynomials from the cubic on, by T_(k+1) = 2 t T_k - T_(k-1)."""
        if len(self.knots) <= MAX_LEVELS:
            # Ties crowd the ranks of a few values, so there the waves run over the values' order.
            evenly_spaced = np.linspace(-1, 1, 2 * len(self.knots) + 1)[1::2]
            t = np.interp(x, self.knots, evenly_spaced)
        else:
            t = ranks
        previous = t
        current = 2 * t * t - 1
        for wave in waves:
            wave[:] = 2 * t * current - previous
            previous = current
            current = wave

    def raw(self, x: Array, gaps: Array | None) -> Array:
        """The functions before they are centred. Shape (raw functions, rows).

        A missing cell has 1 in the blank's function, and the usual value in every other.
        """
        if self.places is None:
            return self._dummies(x)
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


class Coded(NamedTuple):
    """A column's functions on the training rows, looked up by each row's value."""

    cell: Array  # (n,) which of the distinct values each row has
    table: Array  # (functions, values)
    places: Array  # (values,) their ranks


def has_many_levels(counts: Array) -> bool:
    """Whether levels with so many rows each are a random effect, and so have no functions."""
    most_levels = min(FIXED_LEVELS, max(2, counts.sum() / ROWS_A_LEVEL))
    return bool(np.sum(counts > 1) > most_levels)


def few_rows(n: float) -> int:
    """The most rows that are strays, among so many."""
    return int(np.clip(n // ROWS_A_STRAY, 1, FEW_ROWS))


def rare(counts: Array, n: float) -> Array:
    """Which of the levels with so many rows are strays. Where all are small, none is."""
    typical_count = np.average(counts, weights=counts)
    return np.asarray(counts <= np.clip(typical_count / 2, 1, few_rows(n)))


def _raw_coding_of_levels(values: Array, counts: Array, n: int) -> Coding:
    """The strays come first, so that the other functions are 0 there once made orthogonal."""
    commonest_first = np.argsort(-counts, kind="stable")
    if has_many_levels(counts):
        with_dummy = commonest_first[:0]
    else:
        with_dummy = commonest_first[counts[commonest_first] > 1]
    is_stray = rare(counts, n)[with_dummy]
    strays = with_dummy[is_stray]
    ordinary = with_dummy[~is_stray]
    # The levels of one row share the first dummy.
    kinds = [Kind.STRAY] * (1 + len(strays)) + [Kind.LEVEL] * len(ordinary)
    return Coding(
        knots=values[np.r_[strays, ordinary]], places=None, waves=0, raw_kinds=np.array(kinds, int)
    )


def _fence(values: Array, counts: Array, cumulative: Array) -> tuple[float, float]:
    """The range of all but the few outermost rows, widened by a multiple of itself.

    A short table shows less of a tail, so its fence is further out. In any other, a column of a few
    values is not widened: each value can have its own effect, so a rare end is like a rare level.
    """
    n = int(cumulative[-1])
    n_outermost = min(few_rows(n), (n - 1) // 2)
    inner_ends = np.searchsorted(cumulative, [n_outermost + 1, n - n_outermost])
    low, high = values[inner_ends].tolist()
    if n >= RARE_END_ROWS and has_few_values(counts):
        return low, high
    margin = FAR_OUT * max(TAIL_ROWS / n, 1) * (high - low)
    return low - margin, high + margin


def _count_waves(counts: Array, n: int) -> int:
    """As many as the values and the rows allow, beside the constant, the trend and the bend."""
    wanted = len(counts) - 3 if len(counts) <= MAX_LEVELS else WAVES
    varied_rows = min(n, 2 * (n - counts.max()))  # Rows that share a value say nothing of a shape.
    room = varied_rows // ROWS_A_FUNCTION - 2
    return int(max(0, min(wanted, room)))


def _raw_coding_of_numbers(values: Array, counts: Array, cumulative: Array, n: int) -> Coding:
    n_present = cumulative[-1]
    knots: Array | slice = slice(None)
    if len(values) > KNOTS:
        quantiles = np.searchsorted(cumulative, np.linspace(1, n_present, KNOTS))
        knots = quantiles[run_starts(quantiles)]
    mid_ranks = (2 * cumulative[knots] - counts[knots]) / n_present - 1
    waves = _count_waves(counts, n)
    spike = spike_of(values, counts)
    blank = Kind.GAP if n - n_present > few_rows(n) else Kind.STRAY
    kinds = [blank, Kind.TREND, Kind.BEND, *[Kind.WAVE] * waves, Kind.VALUE]
    if spike is not None:
        kinds.append(Kind.SPIKE)
    kinds.append(Kind.STRAY)  # the excess over the fence
    return Coding(
        knots=values[knots],
        places=mid_ranks,
        waves=waves,
        raw_kinds=np.array(kinds, int),
        fence=_fence(values, counts, cumulative),
        spike=spike,
    )


def _rounded(values: Array, counts: Array, cumulative: Array) -> tuple[Array, Array, Array]:
    """Merge each run of values that is narrow both in rank and in value into its mean.

    Returns those means, their counts, and the position of each run's first value.
    """
    rank_cell = np.floor(cumulative / cumulative[-1] * _CELLS)
    value_cell = np.floor((values - values[0]) / (values[-1] - values[0]) * _CELLS)
    # Each end stays by itself, as it may be a spike.
    firsts = np.union1d([1, len(values) - 1], run_starts(rank_cell + value_cell))
    merged_counts = np.add.reduceat(counts, firsts)
    means = np.add.reduceat(values * counts, firsts) / merged_counts
    return np.r_[values[0], means[1:-1], values[-1]], merged_counts, firsts


def _cells(n_rows: int, order: Array, starts: Array) -> Array:
    """Which value each row has, where each value's run in `order` begins at its `starts`.

    A row that is not in `order` is missing, and gets the number after the last value's.
    """
    n_values = len(starts)
    cells = np.full(n_rows, n_values, np.min_scalar_type(n_values))
    run_lengths = np.diff(starts, append=len(order))
    cells[order] = np.arange(n_values, dtype=cells.dtype).repeat(run_lengths)
    return cells


def _orthonormal(covariance: Array, only_scaled: Array) -> tuple[Array, Array]:
    """Gram and Schmidt's process as a matrix, and which functions add anything.

    A function in the mask `only_scaled` is not made orthogonal. It is kept unless it repeats a
    single one of the others.
    """
    mix = np.eye(len(covariance))
    kept = np.zeros(len(covariance), bool)
    for k, variance in enumerate(np.diag(covariance).tolist()):
        if variance <= _CONSTANT:
            continue
        overlap = mix[kept] @ covariance[k]
        explained = np.max(overlap**2, initial=0) if only_scaled[k] else overlap @ overlap
        left = variance - explained
        if left > max(_SPANNED * variance, _CONSTANT):
            if only_scaled[k]:
                mix[k] /= np.sqrt(variance)
            else:
                mix[k] -= overlap @ mix[kept]
                mix[k] /= np.sqrt(left)
            kept[k] = True
    return mix[kept], kept


def _standardised(
    raw_coding: Coding, values: Array, counts: Array, is_blank: Array | None, n: int
) -> tuple[Coding, Array]:
    """The finished coding, and its functions at those values. If any is the blank, the last is."""
    unordered = raw_coding.places is None
    table = raw_coding.raw(values, None)
    ordinary_counts = counts
    if unordered:
        ordinary_counts = counts * ~raw_coding.strays(table)
    elif is_blank is not None:
        ordinary_counts = counts * ~is_blank
    usual = table @ ordinary_counts / max(ordinary_counts.sum(), 1)
    usual *= raw_coding.raw_kinds != Kind.STRAY
    if is_blank is not None:
        table[:, -1] = np.r_[1, usual[1:]]

    centre = table @ counts / n
    table -= centre[:, None]
    only_scaled = np.isin(raw_coding.raw_kinds, (Kind.VALUE, Kind.SPIKE))
    if not unordered:
        only_scaled[-1] = True  # the excess
    mix, kept = _orthonormal((table * counts) @ table.T / n, only_scaled)
    kinds = raw_coding.raw_kinds[kept]
    return replace(raw_coding, centre=centre, usual=usual, mix=mix, kinds=kinds), mix @ table


def code(
    x: Array, gaps: Array | None, unordered: bool, copies: Array | None = None
) -> tuple[Coding, Coded]:
    """A column's coding, and its functions on these rows.

    Parameters
    ----------
    x : array of shape (rows,)
        The numbers, or the codes of the levels.
    gaps : boolean array of shape (rows,), or None
        The missing cells. They are ignored in an unordered column, and if all cells are missing.
    unordered : bool
    copies : array of shape (rows,), optional
        How many observations each row stands for.
    """
    if gaps is not None and (unordered or not gaps.any() or gaps.all()):
        gaps = None
    n = len(x) if copies is None else int(copies.sum())

    order = np.argsort(x) if gaps is None else np.flatnonzero(~gaps)[np.argsort(x[~gaps])]
    rising = x.take(order)
    starts = run_starts(rising)
    ends = np.append(starts[1:], len(order))
    values = rising.take(starts)
    cumulative = ends if copies is None else np.cumsum(copies.take(order)).take(ends - 1)
    counts = np.diff(cumulative, prepend=0)

    if unordered:
        raw_coding = _raw_coding_of_levels(values, counts, n)
    else:
        raw_coding = _raw_coding_of_numbers(values, counts, cumulative, n)
        if len(values) > _MOST_VALUES:
            values, counts, firsts = _rounded(values, counts, cumulative)
            starts = starts[firsts]
    cells = _cells(len(x), order, starts)

    is_blank = None
    if gaps is not None:  # The missing cells are one more value.
        values = np.r_[values, values[0]]
        counts = np.r_[counts, n - counts.sum()]
        is_blank = np.arange(len(values)) == len(values) - 1
    coding, table = _standardised(raw_coding, values, counts, is_blank, n)
    return coding, Coded(cells, table, coding.place(values, is_blank))
