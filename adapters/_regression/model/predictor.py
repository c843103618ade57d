"""A fitted model as a function of new rows."""

from functools import partial

import numpy as np

from benchmarks import Dataset
from benchmarks.glm.blocks import Lazy, by_block, filled, products
from benchmarks.kit import Array, Design, row_counts

from .building import fitted
from .columns import Columns
from .constants import SAMPLE, TAIL
from .model import Model

_FEWEST_ROWS = 6


def trivial(data: Dataset) -> bool:
    """Whether there is nothing to fit."""
    design, counts = data.design or Design(), row_counts(data)
    events = data.y if design.event is None else design.event
    flat = not events.any() if design.sets_the_scale else np.ptp(data.y) == 0
    n = len(data.y) if counts is None else counts.sum()
    return bool(n < _FEWEST_ROWS or flat or not any(map(np.ptp, data.X.T)))


def _bulk(columns: Columns, rows: Array) -> tuple[Array, Array]:
    """Each number's range on those rows, but for its tails.

    A log link would turn a line that is drawn on along a tail into a steep curve.
    """
    low, high = np.quantile(columns.X[rows], [TAIL, 1 - TAIL], axis=0)
    numbers = np.array([own.places is not None for own in columns.codings]) & (low < high)
    return np.where(numbers, low, -np.inf), np.where(numbers, high, np.inf)


class Hull:
    """The box that holds the training rows' terms, along their principal axes.

    A new row can be ordinary in each column and yet unlike any that was seen, as a pool with an
    area but no grade is. Slopes that cancelled on the training rows would then run away.
    """

    def __init__(self, terms: Lazy) -> None:
        self._axes = np.linalg.eigh(products([terms], terms))[1]

        def ends(rows: slice) -> Array:
            along = self._axes.T @ terms[:, rows]
            return np.array([along.min(axis=1), along.max(axis=1)])

        of_blocks = np.concatenate(list(by_block(ends, terms.n, len(terms))))
        self._low = of_blocks.min(axis=0)[:, None]
        self._high = of_blocks.max(axis=0)[:, None]

    def nearest(self, terms: Array) -> Array:
        """The closest points within it. Both have the shape (functions, rows)."""
        return np.asarray(self._axes @ np.clip(self._axes.T @ terms, self._low, self._high))


class Predictor:
    """The full fit's means. What every model holds, such as a trend, stands at its average."""

    def __init__(self, model: Model) -> None:
        self.model, fit, terms = model, model.full, model.terms
        solution, regression, rows = fit.solution, fit.regression, model.order[:SAMPLE]
        scale = np.r_[terms.scale[fit.chosen], np.ones(len(fit.smooth or ()))]
        self.steps = regression.coefficients[:, len(regression) - len(scale) :] * scale
        size = 0 if solution.family.linear else len(fit.chosen)
        self.slopes = solution.slopes[:, solution.slopes.shape[1] - size :]
        columns = model.columns
        self._bulk = _bulk(columns, rows) if solution.family.multiplies else (-np.inf, np.inf)
        self._hull = Hull(terms.raw(fit.chosen))
        seen = self._design(
            columns.X[rows], None if columns.missing is None else columns.missing[rows]
        )
        whole = solution.residuals - fit.rows.errors(regression.residuals, predicted=False)
        self.step = np.mean(whole[:, rows] - self.steps @ seen, axis=1, keepdims=True)
        self.level = np.mean(solution.eta[:, rows] - self.slopes @ seen[:size], 1, keepdims=True)
        self.intercepts = fit.rows.intercepts(fit.rows.with_effects(regression.residuals))

    def _design(self, X: Array, gaps: Array | None) -> Array:
        """The terms and the smooth term's features, before whitening. Shape (functions, rows)."""
        columns, fit = self.model.columns, self.model.full
        evaluate = partial(columns.evaluate_new, X=np.clip(X, *self._bulk), gaps=gaps)
        fixed = self._hull.nearest(evaluate([self.model.terms.products[k] for k in fit.chosen]))
        return fixed if fit.smooth is None else np.vstack([fixed, fit.smooth.at(columns, evaluate)])

    def means(self, X: Array, gaps: Array | None) -> Array:
        """The mean, each class's chance, the rate or the log hazard. Shape (rows, c).

        A level that the training rows lack has an intercept of 0.
        """

        def block(rows: slice) -> Array:
            design = self._design(X[rows], None if gaps is None else gaps[rows])
            step = self.steps @ design + self.step
            for j, intercepts in self.intercepts.items():
                known = self.model.columns.many_levels[j]
                place = np.minimum(np.searchsorted(known, X[rows, j]), len(known) - 1)
                step += intercepts[:, place] * (known[place] == X[rows, j])
            eta = self.slopes @ design[: self.slopes.shape[1]] + self.level
            return self.model.full.means(eta, step).T

        means = np.empty((self.model.family.observed.shape[1], len(X)))
        return filled(means, block, self.steps.shape[1]).T


def predict(
    data: Dataset, X: Array, gaps: Array | None, parts: frozenset[str], family: str | None = None
) -> Array:
    """Values on the target's own scale, or class codes. A series' new rows come in order."""
    if trivial(data):
        classes = data.task == "classification"
        return np.full(len(X), np.bincount(data.y).argmax() if classes else data.y.mean())
    model = fitted(data, parts, family).in_units
    X, gaps = model.lags.of_new_rows(X), None if gaps is None else model.lags.of_new_rows(gaps)
    return model.family.predictions(Predictor(model).means(X, gaps))
