"""A fitted model as a function of new rows."""

from functools import partial

import numpy as np

from benchmarks._core.data import Array, Dataset, row_counts
from benchmarks._core.design import Design

from .blocks import filled
from .model import Fit, Model, fit

_FEWEST_ROWS = 6
_NUDGE = 0.01  # on the working scale, over which a slope in the target's units is taken


def trivial(data: Dataset) -> bool:
    """Whether there is nothing to fit."""
    design, counts = data.design or Design(), row_counts(data)
    events = data.y if design.event is None else design.event
    flat = not events.any() if design.sets_the_scale else np.ptp(data.y) == 0
    n = len(data.y) if counts is None else counts.sum()
    return bool(n < _FEWEST_ROWS or flat or not any(map(np.ptp, data.X.T)))


class Predictor:
    def __init__(self, model: Model, solved: Fit) -> None:
        self.model, self.solved, terms = model, solved, model.terms
        regression, columns, rows = solved.regression, model.columns, model.rows
        smooth = len(regression) - len(terms.base) - len(solved.chosen) - len(solved.added)
        self.scale = np.r_[
            terms.scale[solved.chosen], np.ones(smooth), terms.scale[list(solved.added)]
        ]
        self.slopes = regression.coefficients[:, len(terms.base) :] * self.scale
        # What the fit holds besides is a constant, which one row gives; or a trend, which all do.
        own = slice(None if rows.covariance.forecasts else 1)

        def fitted(block: slice) -> Array:
            block = block if rows.covariance.forecasts else own
            gaps = None if columns.missing is None else columns.missing[block]
            return np.asarray(self.slopes @ self.design(columns.X[block], gaps))

        Y = solved.working.Y[:, own]
        rest = Y - filled(np.empty_like(Y), fitted, len(self.scale))
        if not rows.covariance.forecasts:
            rest -= rows.unwhiten(regression.residuals)[:, own]
        self.level = rest.mean(axis=1, keepdims=True)
        self.intercepts = rows.intercepts(rows.with_effects(regression.residuals))

    def design(self, X: Array, gaps: Array | None) -> Array:
        """The terms and the surface's features, before whitening. Shape (functions, rows)."""
        columns, solved = self.model.columns, self.solved
        positions = [*solved.chosen, *solved.added]
        evaluate = partial(columns.evaluate_new, X=X, gaps=gaps)
        fixed = evaluate([self.model.terms.products[k] for k in positions])
        if solved.surface is None:
            return fixed
        smooth = solved.surface.at(columns, evaluate)
        return np.vstack([fixed[: len(solved.chosen)], smooth, fixed[len(solved.chosen) :]])

    def _fitted(self, design: Array, X: Array) -> Array:
        """On the working scale. A level that the training rows lack has an intercept of 0."""
        fitted: Array = self.slopes @ design + self.level
        for j, intercepts in self.intercepts.items():
            known = self.model.columns.many_levels[j]
            place = np.minimum(np.searchsorted(known, X[:, j]), len(known) - 1)
            fitted += intercepts[:, place] * (known[place] == X[:, j])
        return fitted

    def in_units(self, design: Array, X: Array) -> Array:
        """The mean, each class's chance, the rate or the log hazard. Shape (rows, c)."""
        working = self.solved.working
        return working.means(self._fitted(design, X), working.eta_at(design))

    def means(self, X: Array, gaps: Array | None) -> Array:
        def block(rows: slice) -> Array:
            return self.in_units(
                self.design(X[rows], None if gaps is None else gaps[rows]), X[rows]
            ).T

        found = np.empty((self.model.family.observed.shape[1], len(X)))
        return filled(found, block, len(self.scale)).T

    def noise(self, design: Array, X: Array) -> Array:
        """The residuals in the target's units, by the mean slope near those rows: shape (c, n)."""
        working, fitted = self.solved.working, self._fitted(design, X)
        eta, steps = working.eta_at(design), _NUDGE * np.eye(len(fitted))[:, :, None]
        slopes = [
            np.mean(working.means(fitted + h, eta) - working.means(fitted - h, eta), axis=0)
            for h in steps
        ]
        return np.asarray(np.transpose(slopes) @ self.solved.regression.residuals / (2 * _NUDGE))


def predict(
    data: Dataset, X: Array, gaps: Array | None, rng: np.random.Generator, parts: frozenset[str],
    family: str | None = None,
) -> Array:  # fmt: skip
    """Values on the target's own scale, or class codes. A series' new rows come in order."""
    if trivial(data):
        classes = data.task == "classification"
        return np.full(len(X), np.bincount(data.y).argmax() if classes else data.y.mean())
    model = fit(data, rng, parts, family).in_units
    lagged = model.rows.covariance.lagged
    X, gaps = lagged(X, new=True), None if gaps is None else lagged(gaps, new=True)
    return model.family.predictions(Predictor(model, model.full).means(X, gaps))
