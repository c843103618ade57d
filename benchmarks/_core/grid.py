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
_POINTS = 15
_TAIL = 0.02  # the share of rows beyond each end of a grid
_ROWS_A_STEP = 200


def _between(low: float, high: float, x: Array) -> Array:
    return (x >= low) & (x <= high)


def _first(rows: Array, x: Array, wanted: Callable[[Array], Array]) -> Array:
    """The first of those rows whose value is wanted, enough for a step."""
    head = rows[: 30 * _ROWS_A_STEP]  # It mostly has enough, which spares a pass over the rest.
    first = head[wanted(x[head])]
    if len(first) < _ROWS_A_STEP:
        first = rows[wanted(x[rows])]
    return np.asarray(first[:_ROWS_A_STEP])


@dataclass(frozen=True)
class Grid:
    """The values of a column at which its curve is drawn, and the rows moved between them."""

    values: Array  # (m,) that the column takes
    start: Array  # (m - 1,) the point that each further point is measured from
    rows: list[Array]  # for each of those steps, the rows that are moved
    shares: Array  # (m,) of the rows, nearest each point

    @classmethod
    def of(cls, data: Dataset, j: int, skipped: Array | None = None) -> "Grid":
        """`skipped` is a mask of rows whose values are to have no point."""
        unordered = data.unordered is not None and bool(data.unordered[j])
        gappy = data.missing is not None and not unordered and not data.missing[:, j].all()
        seen = (
            np.flatnonzero(~data.missing[:, j])
            if gappy and data.missing is not None
            else np.arange(len(data.y))
        )
        seen = seen if skipped is None or skipped[seen].all() else seen[~skipped[seen]]
        x, counts = data.X[:, j], row_counts(data)
        values, sizes = np.unique(x[seen], return_counts=True)
        if counts is not None:
            sizes = np.bincount(np.searchsorted(values, x[seen]), counts[seen])
        seen = np.random.default_rng(0).permutation(seen)
        if unordered:  # Each level is measured from the commonest.
            kept = np.argsort(-sizes, kind="stable")[:CURVE_LEVELS]
            pairs = (values[[kept[0], k]] for k in kept[1:])
            rows = [_first(seen, x, partial(np.isin, test_elements=own)) for own in pairs]
            return cls(
                values[kept], np.zeros(len(rows), int), rows, sizes[kept] / sizes[kept].sum()
            )
        kept = np.arange(len(values))
        if len(values) > MAX_LEVELS:
            below = np.cumsum(
                np.minimum(sizes, (sizes.sum() - sizes.max()) / 8)
            )  # A spike is one point.
            places = np.linspace(_TAIL, 1 - _TAIL, _POINTS) * below[-1]
            kept = np.unique(np.searchsorted(below, places))
            kept = kept if len(kept) > 1 else np.array([0, len(values) - 1])
        rows = [_first(seen, x, partial(_between, *ends)) for ends in pairwise(values[kept])]
        nearest = np.rint(np.interp(np.arange(len(values)), kept, np.arange(len(kept)))).astype(int)
        return cls(
            values[kept], np.arange(len(rows)), rows, np.bincount(nearest, sizes) / sizes.sum()
        )

    def ends(self) -> tuple[Array, Array, Array]:
        """All the steps' rows in one array, and the values that they are moved from and to."""
        sizes = list(map(len, self.rows))
        rows = np.concatenate([np.empty(0, int), *self.rows])
        return rows, np.repeat(self.values[self.start], sizes), np.repeat(self.values[1:], sizes)

    def by_step(self, changes: Array) -> list[Array]:
        """The rows' changes, along the first axis, for each step."""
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
        """From the rows' changes, shape (rows, c). The covariance is that of sampling the rows."""
        steps, summing = self.by_step(changes), self.summing
        variances = np.array([step.var(axis=0) / len(step) for step in steps]).T
        effect = summing @ [step.mean(axis=0) for step in steps]
        return Curve(self.values, effect.T, (summing * variances[:, None]) @ summing.T)
