"""A fitted model as a function of new rows."""

import numpy as np

from benchmarks._core.data import Array, Dataset, row_counts

from .columns import blocks
from .model import Fit, Model, fit
from .rates import Rates
from .regression import Regression
from .series import Series, lagged

_FEWEST_ROWS = 6


def trivial(data: Dataset) -> bool:
    """Whether there is nothing to fit."""
    rates, counts = Rates.of(data), row_counts(data)
    flat = np.ptp(data.y) == 0 if rates is None else not rates.events.any()
    n = len(data.y) if counts is None else counts.sum()
    return bool(n < _FEWEST_ROWS or flat or not np.ptp(data.X, axis=0).any())


class Predictor:
    def __init__(self, model: Model, solved: Fit) -> None:
        self.model, self.solved, terms = model, solved, model.terms
        self.products = [terms.products[k] for k in solved.chosen]
        regression: Regression = solved.regression
        self.slopes = regression.coefficients(regression.Y)[:, len(terms.base) :]
        self.slopes[:, : len(solved.chosen)] *= terms.scale[solved.chosen]
        left = solved.Y - self._sum(model.columns.X, model.columns.missing)
        self.level = np.average(left, 1, model.rows.weight)[:, None]
        self.residuals = left - self.level

    def design(self, X: Array, gaps: Array | None) -> Array:
        """The terms and the surface's features, before whitening."""
        columns, solved = self.model.columns, self.solved
        fixed = columns.evaluate_new(self.products, X, gaps)
        if solved.surface is None:
            return fixed
        axes = [(columns.factor(k),) for k in np.asarray(solved.axes)]
        return np.vstack(
            [fixed, solved.surface(solved.stretch * columns.evaluate_new(axes, X, gaps))]
        )

    def _sum(self, X: Array, gaps: Array | None) -> Array:
        found = np.empty((len(self.slopes), len(X)))
        for rows in blocks(len(X), self.slopes.shape[1]):
            found[:, rows] = self.slopes @ self.design(
                X[rows], None if gaps is None else gaps[rows]
            )
        return found

    def means(self, X: Array, gaps: Array | None) -> Array:
        """The expected target, or each class's chance. Shape (rows, c)."""
        return self.model.outcome.means(self._sum(X, gaps) + self.level, self.residuals)


def predict(
    data: Dataset, X: Array, gaps: Array | None, rng: np.random.Generator, parts: frozenset[str]
) -> Array:
    """Values on the target's own scale, or class codes. A series' new rows come in order."""
    classes = data.task == "classification"
    if trivial(data):
        return np.full(len(X), np.bincount(data.y).argmax() if classes else data.y.mean())
    model = fit(data, rng, parts)
    if model.rows.series is not None:
        order = Series.of(np.arange(len(X)), None)
        X, gaps = lagged(X, order), None if gaps is None else lagged(gaps, order)
    means = Predictor(model, model.full).means(X, gaps)
    return means.argmax(axis=1) if classes else means[:, 0]
