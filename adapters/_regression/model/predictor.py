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

_FEWEST_ROWS = 6  # Fewer observations get no model.


def trivial(data: Dataset) -> bool:
    """Whether there is nothing to fit."""
    design = data.design or Design()
    counts = row_counts(data)
    n = len(data.y) if counts is None else counts.sum()
    if design.sets_the_scale:
        events = data.y if design.event is None else design.event
        target_is_flat = not events.any()
    else:
        target_is_flat = np.ptp(data.y) == 0
    if n < _FEWEST_ROWS or target_is_flat:
        return True
    return not any(np.ptp(column) for column in data.X.T)


def _bulk(columns: Columns, rows: Array) -> tuple[Array, Array]:
    """Each number's range on those rows, but for its tails.

    A log link would turn a line that is drawn on along a tail into a steep curve.
    """
    low, high = np.quantile(columns.X[rows], [TAIL, 1 - TAIL], axis=0)
    is_ordered = np.array([coding.places is not None for coding in columns.codings])
    is_bounded = is_ordered & (low < high)
    return np.where(is_bounded, low, -np.inf), np.where(is_bounded, high, np.inf)


class Hull:
    """The box that holds the training rows' terms, along their principal axes.

    A new row can be ordinary in each column and yet unlike any that was seen, as a pool with an
    area but no grade is. Slopes that cancelled on the training rows would then run away.
    """

    def __init__(self, terms: Lazy) -> None:
        _, self._axes = np.linalg.eigh(products([terms], terms))

        def ends(rows: slice) -> Array:
            along = self._axes.T @ terms[:, rows]
            return np.array([along.min(axis=1), along.max(axis=1)])

        block_ends = np.concatenate(list(by_block(ends, terms.n, len(terms))))
        self._low = block_ends.min(axis=0)[:, None]
        self._high = block_ends.max(axis=0)[:, None]

    def nearest(self, terms: Array) -> Array:
        """The closest points within it. Both have the shape (functions, rows)."""
        return np.asarray(self._axes @ np.clip(self._axes.T @ terms, self._low, self._high))


class Predictor:
    """The full fit's means. What every model holds, such as a trend, stands at its average.

    A mean follows from two sums, as in `Fit.means`: the family's linear predictor eta, over the
    terms; and the regression's step from it, over the terms and the smooth term's features.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        fit = model.full
        solution = fit.solution
        regression = fit.regression
        columns = model.columns
        sample = model.order[:SAMPLE]

        # In both sums, the slopes of what every model holds come first, and are left out.
        n_features = 0 if fit.smooth is None else len(fit.smooth)
        scale = np.r_[model.terms.scale[fit.chosen], np.ones(n_features)]
        self._step_slopes = regression.coefficients[:, len(regression) - len(scale) :] * scale
        self._n_eta_terms = 0 if solution.family.linear else len(fit.chosen)
        self._eta_slopes = solution.slopes[:, solution.slopes.shape[1] - self._n_eta_terms :]

        self._bulk = _bulk(columns, sample) if solution.family.multiplies else (-np.inf, np.inf)
        self._hull = Hull(model.terms.raw(fit.chosen))

        # Each sum's constant gives it the mean that it has in the fit, on the sample.
        gaps = None if columns.missing is None else columns.missing[sample]
        design = self._design(columns.X[sample], gaps)
        step = solution.residuals - fit.rows.errors(regression.residuals, predicted=False)
        rest_of_step = step[:, sample] - self._step_slopes @ design
        rest_of_eta = solution.eta[:, sample] - self._eta_slopes @ design[: self._n_eta_terms]
        self._step_constant = np.mean(rest_of_step, axis=1, keepdims=True)
        self._eta_constant = np.mean(rest_of_eta, axis=1, keepdims=True)
        self._intercepts = fit.rows.intercepts(fit.rows.with_effects(regression.residuals))

    def _design(self, X: Array, gaps: Array | None) -> Array:
        """The terms and the smooth term's features, before whitening. Shape (functions, rows)."""
        columns = self.model.columns
        fit = self.model.full
        evaluate = partial(columns.evaluate_new, X=np.clip(X, *self._bulk), gaps=gaps)
        chosen = [self.model.terms.products[k] for k in fit.chosen]
        fixed = self._hull.nearest(evaluate(chosen))
        if fit.smooth is None:
            return fixed
        return np.vstack([fixed, fit.smooth.at(columns, evaluate)])

    def means(self, X: Array, gaps: Array | None) -> Array:
        """The mean, each class's chance, the rate or the log hazard.

        A level that the training rows lack has an intercept of 0.

        Parameters
        ----------
        X : array of shape (rows, columns)
            With the model's columns, which in a series include the lags.
        gaps : boolean array of the same shape, or None
            The missing cells.

        Returns
        -------
        array of shape (rows, classes), or (rows, 1)
        """

        def block(rows: slice) -> Array:
            design = self._design(X[rows], None if gaps is None else gaps[rows])
            step = self._step_slopes @ design + self._step_constant
            for j, intercepts in self._intercepts.items():
                levels = self.model.columns.many_levels[j]
                place = np.minimum(np.searchsorted(levels, X[rows, j]), len(levels) - 1)
                was_seen = levels[place] == X[rows, j]
                step += intercepts[:, place] * was_seen
            eta = self._eta_slopes @ design[: self._n_eta_terms] + self._eta_constant
            return self.model.full.means(eta, step).T

        means = np.empty((self.model.family.observed.shape[1], len(X)))
        return filled(means, block, self._step_slopes.shape[1]).T


def predict(
    data: Dataset, X: Array, gaps: Array | None, parts: frozenset[str], family: str | None = None
) -> Array:
    """Fit the model, and predict values on the target's own scale, or class codes.

    Parameters
    ----------
    data : Dataset
        The training rows.
    X : array of shape (rows, p)
        The new rows. Those of a series must come in order.
    gaps : boolean array of the same shape, or None
        Their missing cells.
    parts, family
        As in `building.grown`.
    """
    if trivial(data):
        if data.task == "classification":
            return np.full(len(X), np.bincount(data.y).argmax())
        return np.full(len(X), data.y.mean())
    model = fitted(data, parts, family).in_units
    X = model.lags.of_new_rows(X)
    if gaps is not None:
        gaps = model.lags.of_new_rows(gaps)
    return model.family.predictions(Predictor(model).means(X, gaps))
