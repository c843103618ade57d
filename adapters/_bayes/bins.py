"""A table as the trees see it: each cell is a bin, and all columns' bins share one numbering."""

from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array

MOST_LEVELS = 1024  # The rarer levels of a column share one more bin.
SHAPE_PRIORS = (0.25, 0.25, 0.1, 0.2)  # of a line, a line in the ranks, a bend, and being blank
SHAPES = len(SHAPE_PRIORS)
_LINE, _RANKS, _BEND, _BLANK = range(SHAPES)


class Column(NamedTuple):
    """How one column's values become bins. A blank, or a level that is new, takes the last."""

    unordered: bool
    keys: Array  # the levels, sorted; or the values at which a new bin begins
    shapes: Array  # (SHAPES, bins) each smooth term's value in each bin
    shape_priors: Array  # (SHAPES,) 0 for a term that the column lacks
    line: Array  # (bins,) one standardised number: the rank, or a flag for the commonest level

    @property
    def size(self) -> int:
        return int(self.shapes.shape[1])

    @property
    def ends(self) -> Array:
        """For each bin of a number, the value at which the next begins."""
        return np.concatenate([self.keys, np.full(self.size - len(self.keys), np.inf)])

    def binned(self, x: Array) -> Array:
        """Each value's bin. Blanks are NaN, and take the middle bin if the fit saw none."""
        if self.unordered:
            place = np.searchsorted(self.keys, x).clip(max=len(self.keys) - 1)
            return np.where(self.keys[place] == x, place, self.size - 1)
        middle = np.abs(self.line).argmin()
        blank = self.size - 1 if self.shape_priors[_BLANK] else middle
        return np.where(np.isnan(x), blank, np.searchsorted(self.keys, x, side="right"))


class Bins(NamedTuple):
    """All columns' bins, end to end, for the compiled code."""

    first: Array  # (p + 1,) each column's first bin
    unordered: Array  # (p,)
    shapes: Array  # (SHAPES, all bins)
    shape_priors: Array  # (p, SHAPES)
    lines: Array  # (all bins,) of which products are made
    ends: Array  # (all bins,) the value at which the next bin of a number begins


def _levels(values: Array, counts: Array) -> Column:
    """A bin for each of the commonest levels, and a last one for all other values."""
    commonest = np.sort(np.argsort(-counts, kind="stable")[:MOST_LEVELS])
    size = len(commonest) + 1
    share = counts.max() / counts.sum()
    is_mode = np.arange(size) == counts[commonest].argmax()
    line = (is_mode - share) / np.sqrt(share * (1 - share))
    return Column(True, values[commonest], np.zeros((SHAPES, size)), np.zeros(SHAPES), line)


def _quantiles(values: Array, counts: Array, blanks: bool, bins: int) -> Column:
    """Each distinct value has a bin, unless there are more than `bins`."""
    share = counts / counts.sum()
    rank = np.cumsum(share) - share / 2
    label = np.floor(rank * bins) if len(values) > bins else np.arange(len(values))
    starts = np.flatnonzero(np.diff(label, prepend=-1))
    bin_shares = np.add.reduceat(share, starts)
    size = len(starts)

    shapes = np.zeros((SHAPES, size + blanks))
    scaled = values / (np.abs(values).max() or 1.0)
    for shape, curve in ((_LINE, scaled), (_RANKS, rank), (_BEND, (rank - 0.5) ** 2)):
        means = np.add.reduceat(share * curve, starts) / bin_shares
        means -= bin_shares @ means
        deviation = np.sqrt(bin_shares @ means**2)
        shapes[shape, :size] = means / (deviation or 1.0)
    shapes[_BLANK, size:] = 1
    has_lines = size > 2  # A line through two bins is the same term as their cut.
    has_bend = size > 3
    priors = np.where([has_lines, has_lines, has_bend, blanks], SHAPE_PRIORS, 0.0)
    return Column(False, values[starts[1:]], shapes, priors, shapes[_RANKS])


def column(x: Array, unordered: bool, bins: int) -> Column:
    """The bins of x, whose blanks are NaN."""
    blank = np.isnan(x)
    values, counts = np.unique(x[~blank], return_counts=True)
    if not len(values):
        return Column(False, values, np.zeros((SHAPES, 1)), np.zeros(SHAPES), np.zeros(1))
    if unordered and len(values) > 2:
        return _levels(values, counts)
    return _quantiles(values, counts, bool(blank.any()), bins)


def joined(columns: list[Column]) -> Bins:
    """Lay the columns' bins end to end."""
    return Bins(
        first=np.cumsum([0, *(column.size for column in columns)]),
        unordered=np.array([column.unordered for column in columns]),
        shapes=np.hstack([column.shapes for column in columns]),
        shape_priors=np.array([column.shape_priors for column in columns]),
        lines=np.concatenate([column.line for column in columns]),
        ends=np.concatenate([column.ends for column in columns]),
    )
