"""A column's curve with the other columns held fixed: accumulated local effects (Apley and Zhu).

Each row is moved only between the two nearest values of a grid, and the mean changes are summed.
So no model is asked about a row far from the data, as it would be for partial dependence.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from .data import MAX_LEVELS, Array, Dataset, row_counts
from .findings import Curve

CURVE_LEVELS = 40  # the commonest, which a figure can name
_POINTS = 15  # the most in the grid of a continuous column
_TAIL = 0.02  # the share of rows beyond each end of a grid
_ROWS_A_STEP = 200  # the most that are moved between two points
_ROWS_SEARCHED_FIRST = 30 * _ROWS_A_STEP  # They mostly hold enough, which spares a whole pass.
_SPIKE_CAP = 8  # No value weighs over 1/8 of the rows beside the commonest: a spike is one point.


def _between(low: float, high: float, x: Array) -> Array:
    return (x >= low) & (x <= high)


def _first(rows: Array, x: Array, wanted: Callable[[Array], Array]) -> Array:
    """The first of those rows whose value is wanted, enough for a step."""
    head = rows[:_ROWS_SEARCHED_FIRST]
    first = head[wanted(x[head])]
    if len(first) < _ROWS_A_STEP:
        first = rows[wanted(x[rows])]
    return np.asarray(first[:_ROWS_A_STEP])


def _usable_rows(data: Dataset, j: int, unordered: bool, skipped: Array | None) -> Array:
    """The rows that are neither missing in an ordered column nor skipped, unless none is left."""
    if data.missing is None or unordered or data.missing[:, j].all():
        rows = np.arange(len(data.y))
    else:
        rows = np.flatnonzero(~data.missing[:, j])
    if skipped is None or skipped[rows].all():
        return rows
    return np.asarray(rows[~skipped[rows]])


def _points(sizes: Array) -> Array:
    """Which of a column's rising values, with so many rows each, are points of its grid."""
    if len(sizes) <= MAX_LEVELS:
        return np.arange(len(sizes))
    cap = (sizes.sum() - sizes.max()) / _SPIKE_CAP
    cumulative = np.cumsum(np.minimum(sizes, cap))
    quantiles = np.linspace(_TAIL, 1 - _TAIL, _POINTS) * cumulative[-1]
    points = np.unique(np.searchsorted(cumulative, quantiles))
    return points if len(points) > 1 else np.array([0, len(sizes) - 1])


@dataclass(frozen=True)
class Grid:
    """The values of a column at which its curve is drawn, and the rows moved between them.

    Attributes
    ----------
    values : array of shape (m,)
        The points, which are values that the column takes.
    start : integer array of shape (m - 1,)
        For each point after the first, the point that its step is measured from.
    rows : list of m - 1 integer arrays
        For each step, the rows that are moved.
    shares : array of shape (m,)
        The share of the rows that is nearest to each point.
    """

    values: Array
    start: Array
    rows: list[Array]
    shares: Array

    @classmethod
    def of(cls, data: Dataset, j: int, skipped: Array | None = None) -> "Grid":
        """The grid of one column.

        Parameters
        ----------
        data : Dataset
        j : int
            The column's position.
        skipped : boolean array of shape (n,), optional
            Rows whose values are to have no point.
        """
        unordered = data.unordered is not None and bool(data.unordered[j])
        usable = _usable_rows(data, j, unordered, skipped)
        x = data.X[:, j]
        values, sizes = np.unique(x[usable], return_counts=True)
        counts = row_counts(data)
        if counts is not None:
            sizes = np.bincount(np.searchsorted(values, x[usable]), counts[usable])
        usable = np.random.default_rng(0).permutation(usable)
        if unordered:
            return cls._of_levels(x, usable, values, sizes)
        return cls._of_ordered(x, usable, values, sizes)

    @classmethod
    def _of_levels(cls, x: Array, usable: Array, values: Array, sizes: Array) -> "Grid":
        """Each level is measured from the commonest."""
        kept = np.argsort(-sizes, kind="stable")[:CURVE_LEVELS]
        pairs = (values[[kept[0], k]] for k in kept[1:])
        rows = [_first(usable, x, partial(np.isin, test_elements=pair)) for pair in pairs]
        shares = sizes[kept] / sizes[kept].sum()
        return cls(values[kept], np.zeros(len(rows), int), rows, shares)

    @classmethod
    def _of_ordered(cls, x: Array, usable: Array, values: Array, sizes: Array) -> "Grid":
        """Each point is measured from the one below it."""
        kept = _points(sizes)
        rows = [_first(usable, x, partial(_between, *ends)) for ends in pairwise(values[kept])]
        nearest = np.rint(np.interp(np.arange(len(values)), kept, np.arange(len(kept)))).astype(int)
        shares = np.bincount(nearest, sizes) / sizes.sum()
        return cls(values[kept], np.arange(len(rows)), rows, shares)

    def ends(self) -> tuple[Array, Array, Array]:
        """All the steps' rows in one array, and the values that they are moved from and to."""
        sizes = list(map(len, self.rows))
        rows = np.concatenate([np.empty(0, int), *self.rows])
        return rows, np.repeat(self.values[self.start], sizes), np.repeat(self.values[1:], sizes)

    def by_step(self, changes: Array) -> list[Array]:
        """The rows' changes, split into one array for each step.

        Parameters
        ----------
        changes : array
            Its first axis follows the rows that `ends` returns.
        """
        return np.split(changes, np.cumsum(list(map(len, self.rows))))[:-1]

    @property
    def summing(self) -> Array:
        """The matrix that turns the steps' changes into a centred curve: shape (m, m - 1)."""
        matrix = np.zeros((len(self.values), len(self.start)))
        for step, start in enumerate(self.start):
            matrix[step + 1] = matrix[start]
            matrix[step + 1, step] = 1
        return np.asarray(matrix - self.shares @ matrix)

    def accumulated(self, changes: Array) -> Curve:
        """The curve S d, where S is `summing` and d holds each step's mean change.

        Its covariance is that of sampling the rows: S diag(v) S', where v holds the variance of
        each step's mean.

        Parameters
        ----------
        changes : array of shape (rows, c)
            How each prediction changes as the rows of `ends` are moved.
        """
        steps = self.by_step(changes)
        summing = self.summing
        variances = np.array([step.var(axis=0) / len(step) for step in steps]).T
        effect = summing @ [step.mean(axis=0) for step in steps]
        covariance = (summing * variances[:, None]) @ summing.T
        return Curve(self.values, effect.T, covariance)
