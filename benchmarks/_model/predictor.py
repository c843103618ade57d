"""A fitted model as a function of new rows."""

import numpy as np

from benchmarks._core.data import Array, Dataset, row_counts

from .blocks import combined, filled, summed
from .model import Fit, Model, fit
from .rates import Rates
from .series import Series, lagged

_FEWEST_ROWS = 6
_NUDGE = 0.1  # on the model's scale, over which a slope in the target's units is taken


def trivial(data: Dataset) -> bool:
    """Whether there is nothing to fit."""
    rates, counts = Rates.of(data), row_counts(data)
    flat = np.ptp(data.y) == 0 if rates is None else not rates.events.any()
    n = len(data.y) if counts is None else counts.sum()
    return bool(n < _FEWEST_ROWS or flat or not np.ptp(data.X, axis=0).any())


class Predictor:
    def __init__(self, model: Model, solved: Fit) -> None:
        self.model, self.solved, terms = model, solved, model.terms
        regression = solved.regression
        smooth = len(regression) - len(terms.base) - len(solved.chosen) - len(solved.added)
        self.scale = np.r_[
            terms.scale[solved.chosen], np.ones(smooth), terms.scale[list(solved.added)]
        ]
        self.slopes = regression.coefficients[:, len(terms.base) :] * self.scale
        if model.rows.series is None:
            self.residuals = model.rows.unwhiten(regression.residuals)
        else:
            self.residuals = solved.Y - self._sum(model.columns.X, model.columns.missing)
            self.residuals -= self.residuals.mean(axis=1, keepdims=True)
        first = self._sum(
            model.columns.X[:1],
            None if model.columns.missing is None else model.columns.missing[:1],
        )
        self.level = (solved.Y - self.residuals)[:, :1] - first

    def design(self, X: Array, gaps: Array | None) -> Array:
        """The terms and the surface's features, before whitening."""
        columns, solved = self.model.columns, self.solved
        positions = [*solved.chosen, *solved.added]
        fixed = columns.evaluate_new([self.model.terms.products[k] for k in positions], X, gaps)
        if solved.surface is None:
            return fixed
        axes = [(columns.factor(k),) for k in np.asarray(solved.axes)]
        smooth = solved.surface(solved.stretch * columns.evaluate_new(axes, X, gaps))
        return np.vstack([fixed[: len(solved.chosen)], smooth, fixed[len(solved.chosen) :]])

    def _sum(self, X: Array, gaps: Array | None) -> Array:
        return filled(
            np.empty((len(self.slopes), len(X))),
            lambda rows: self.slopes @ self.design(X[rows], None if gaps is None else gaps[rows]),
            self.slopes.shape[1],
        )

    def means(self, X: Array, gaps: Array | None) -> Array:
        """The expected target, or each class's chance. Shape (rows, c)."""
        return self.model.outcome.means(self._sum(X, gaps) + self.level, self.residuals)

    def _units(self, fitted: Array) -> Array:
        outcome, rates = self.model.outcome, self.model.outcome.rates
        if rates is None:
            return outcome.means(fitted, self.residuals)
        if rates.exposure is None:
            return fitted.T
        usual = outcome.means(self.solved.Y - self.residuals, self.residuals)[:, 0] * rates.exposure
        return np.asarray(
            outcome.means(fitted, self.residuals)
            * rates.mean
            / np.average(usual, weights=rates.weight)
        )

    def in_units(self, design: Array) -> Array:
        """The target, each class's chance, the rate or the log hazard. Shape (rows, c)."""
        return self._units(self.slopes @ design + self.level)

    def covariance(self, contrasts: Array, design: Array) -> Array:
        """That of contrasts of the coefficients, in those units near those rows: (c, m, m).

        It is the posterior's, widened by the sandwich where that is larger.
        """
        regression, first = self.solved.regression, len(self.model.terms.base)
        shown = (contrasts * self.scale) @ regression.root[:, first:].T
        fitted = self.slopes @ design + self.level
        steps = _NUDGE * np.eye(len(fitted))[:, :, None]
        slopes = np.array(
            [np.mean(self._units(fitted + h) - self._units(fitted - h), 0) for h in steps]
        )
        R = slopes.T @ regression.residuals / (2 * _NUDGE)
        usual = np.sum(R**2, axis=1) / max(regression.freedom, 1)
        variances = np.maximum(usual, self._sandwich(shown @ regression.root, R))
        return np.asarray(variances[:, None, None] * (shown @ shown.T))

    def _sandwich(self, weights: Array, R: Array) -> Array:
        """For each row of R, the noise's variance as the estimates `weights F y` feel it."""
        rows, design = self.model.rows, self.solved.regression.design

        def block(own: slice) -> Array:
            influence = combined(weights, design, own)
            squares = np.einsum("mn,mn->n", influence, influence)
            if rows.member is None:
                return np.append(rows.each(R[:, own] ** 2, own) @ squares, squares.sum())
            return np.append([np.sum(rows.sums(influence * r) ** 2) for r in R], squares.sum())

        sums = (
            summed(block, rows.n, weights.shape[1]) if rows.member is None else block(slice(None))
        )
        return np.asarray(sums[:-1] / max(sums[-1], 1e-300))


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
