"""A column's curve with the other columns held fixed: accumulated local effects (Apley and Zhu).

Each row is moved only between the two nearest values of a grid, and the mean changes are summed.
So no model is asked about a row far from the data, as it would be for partial dependence.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from benchmarks._core.data import MAX_LEVELS, Array, Dataset, row_counts
from benchmarks._core.findings import Curve
from benchmarks._model.constants import CURVE_LEVELS, CURVE_POINTS, CURVE_TAIL, SAMPLE

from .estimates import Estimates


def _between(low: float, high: float, x: Array) -> Array:
    return (x >= low) & (x <= high)


def _first(rows: Array, x: Array, wanted: Callable[[Array], Array]) -> Array:
    """The first of those rows whose value is wanted, enough for a step."""
    head, enough = rows[: 3 * SAMPLE], SAMPLE // 10
    first = head[wanted(x[head])]
    return np.asarray((first if len(first) >= enough else rows[wanted(x[rows])])[:enough])


@dataclass(frozen=True)
class Grid:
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
            places = np.linspace(CURVE_TAIL, 1 - CURVE_TAIL, CURVE_POINTS) * below[-1]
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


def _within(effect: Array, reach: float) -> Array:
    """Small steps can add up to more than the target's whole range. The ends are then cut off."""
    middle = (effect.max(axis=1, keepdims=True) + effect.min(axis=1, keepdims=True)) / 2
    return np.asarray(np.clip(effect, middle - reach / 2, middle + reach / 2))


def curve(estimates: Estimates, data: Dataset, columns: Array) -> Curve:
    """`columns` are the copies of one column: in a series, the change lasts.

    The band is by the delta method. Where the moved rows differ in slope, that widens it.
    """
    model, j = estimates.model, int(columns[0])
    distinct, place = np.unique(data.X[:, j], return_inverse=True)
    grid = Grid.of(data, j, model.columns.are_strays(j, distinct)[place])
    outputs = model.family.observed.shape[1]
    if len(grid.values) < 2:
        return Curve(grid.values, np.zeros((outputs, 1)), np.full((outputs, 1, 1), np.nan))
    estimate, (rows, *ends) = estimates.of(columns, grid.values.tolist()), grid.ends()
    (D0, eta0), (D1, eta1) = (estimate.moved(rows, columns, values) for values in ends)
    (mu0, slope0), (mu1, slope1) = estimate.means(eta0), estimate.means(eta1)
    steps = [
        (slope1[..., k] @ D1[:, k].T - slope0[..., k] @ D0[:, k].T) / len(k)
        for k in grid.by_step(np.arange(len(rows)))
    ]
    gradients = np.moveaxis(np.tensordot(grid.summing, steps, 1), 1, 0)
    sampled = grid.accumulated(mu1 - mu0)
    covariance = sampled.covariance + estimate.covariance(gradients)
    return Curve(grid.values, _within(sampled.effect, model.family.reach), covariance)
