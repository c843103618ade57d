"""A column's curve with the other columns held fixed: accumulated local effects (Apley and Zhu).

Each row is moved only between the two nearest values of a grid, and the mean changes are summed.
So no model is asked about a row far from the data, as it would be for partial dependence.
"""

from dataclasses import dataclass, replace

import numpy as np

from benchmarks._core.data import MAX_LEVELS, Array, Dataset, row_counts
from benchmarks._core.findings import Curve
from benchmarks._model.constants import CURVE_LEVELS, CURVE_POINTS, CURVE_TAIL, ROWS_A_STEP
from benchmarks._model.predictor import Predictor

from .conditional import ConditionalTest
from .gains import simple_functions


@dataclass(frozen=True)
class Grid:
    values: Array  # (m,) that the column takes
    start: Array  # (m - 1,) the point that each further point is measured from
    rows: list[Array]  # for each of those steps, the rows that are moved
    shares: Array  # (m,) of the rows, nearest each point

    @classmethod
    def of(cls, data: Dataset, j: int) -> "Grid":
        unordered = data.unordered is not None and bool(data.unordered[j])
        gappy = data.missing is not None and not unordered and not data.missing[:, j].all()
        seen = (
            np.flatnonzero(~data.missing[:, j])
            if gappy and data.missing is not None
            else np.arange(len(data.y))
        )
        seen = np.random.default_rng(0).permutation(seen)
        x, counts = data.X[seen, j], row_counts(data)
        values, level = np.unique(x, return_inverse=True)
        sizes = np.bincount(level, None if counts is None else counts[seen])
        if unordered:  # Each level is measured from the commonest.
            kept = np.argsort(-sizes, kind="stable")[:CURVE_LEVELS]
            rows = [seen[np.isin(level, (kept[0], k))][:ROWS_A_STEP] for k in kept[1:]]
            return cls(
                values[kept], np.zeros(len(rows), int), rows, sizes[kept] / sizes[kept].sum()
            )
        kept = np.arange(len(values))
        if len(values) > MAX_LEVELS:
            places = np.linspace(CURVE_TAIL, 1 - CURVE_TAIL, CURVE_POINTS) * sizes.sum()
            kept = np.unique(np.searchsorted(np.cumsum(sizes), places))
            kept = kept if len(kept) > 1 else np.array([0, len(values) - 1])
        steps = zip(kept, kept[1:], strict=False)
        rows = [seen[(level >= low) & (level <= high)][:ROWS_A_STEP] for low, high in steps]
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


def curve(test: ConditionalTest, data: Dataset, j: int) -> Curve:
    """From the full fit, with the column's own simple functions and its stand-ins added.

    The curve is linear in the coefficients, whose covariance gives the band. That is taken on the
    model's scale, and carried to the target's by the mean slope between the two. Where the column
    interacts, the rows that are moved differ in their slopes, which widens it.
    """
    model, grid = test.model.in_units, Grid.of(data, j)
    columns, size = model.columns, len(grid.values)
    outputs = model.family.observed.shape[1]
    if size < 2:
        return Curve(grid.values, np.zeros((outputs, size)), np.zeros((outputs, size, size)))
    lags = np.arange(j, len(columns), len(data.names))  # In a series, the change lasts.
    more = simple_functions(model, lags)
    # A column that the others determine cannot move while they stay, so they are not held.
    if not any(j in block for block in test.stand_ins.blocks):
        more = np.r_[more, test.stand_ins.of(lags)]
    fit = model.widened(model.full, more)
    predictor, (rows, *ends) = Predictor(model, fit), grid.ends()
    X, gaps = columns.X[rows], None if columns.missing is None else columns.missing[rows]
    designs, means = [], []
    for values in ends:
        X[:, lags] = values[:, None]
        designs.append(predictor.design(X, gaps).astype(float))
        means.append(predictor.in_units(designs[-1], X))
    found, R = grid.accumulated(means[1] - means[0]), predictor.noise(designs[1], X)
    contrasts = grid.summing @ [
        own.mean(axis=0) for own in grid.by_step((designs[1] - designs[0]).T)
    ]
    covariance = found.covariance + predictor.covariance(contrasts, R)
    if effect := model.rows.absorbed.get(j):  # An intercept's posterior variance
        level = np.searchsorted(columns.many_levels[j], grid.values)
        spread = np.diag((effect.shrinkage / effect.sizes)[level])
        covariance += np.mean(R**2, axis=1)[:, None, None] * spread
    return replace(found, covariance=covariance)
