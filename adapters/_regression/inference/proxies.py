"""Whether a column's effect is only that of a shape which the model cannot quite follow.

A noisy copy of a radius or an angle carries the part of it that the model misses, and with enough
rows that part is significant. So the columns that predict the copy are held more closely:

1. A smooth surface over them joins the fit, and the column is tested again.
2. No surface follows a cliff or a pole. But neighbouring rows share what it misses. So if they
   still predict each other's residuals, or if the evidence lies in the column's tails, it is tested
   on the small differences between neighbours (Yatchew 1997).
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.glm.blocks import inner
from benchmarks.glm.constants import SCREEN
from benchmarks.kit import Array

from ..model.coding import Kind
from ..model.constants import FEW_COLUMNS, LEVEL, LONG_ROWS, ROWS_A_FUNCTION, SAMPLE
from ..model.fit import Fit
from ..model.model import Model
from ..model.regression import Regression
from ..model.smooth import Axes, Smooth, axes_of
from .alternatives import masks
from .scores import Residuals

_LANDMARKS, _ROWS_A_LANDMARK = 64, 24  # of the surface, each of which costs a degree of freedom
_NEIGHBOURS = 4
_SLACK = 0.5  # In a long table, a neighbour may be further than the nearest by this share.
_LEAVES = 32  # of the tree that says which columns make rows alike
_SHARED = 0.05  # the two-sided p-value under which neighbours predict the residuals
_WIDE = 3.0  # medians, at which a difference between neighbours has a quarter of its weight
_SURELY_LESS = 3.0  # minus log p that a slope is under 1, from which only the differences count
_STILL_BIAS = 0.3  # of what the slope loses between neighbours, as they are not quite alike


class Pairs(NamedTuple):
    """Rows, each with one of its nearest neighbours."""

    row: Array
    neighbour: Array
    distance: Array

    def among(self, kept: Array) -> "Pairs":
        return Pairs(*(own[kept] for own in self))

    def summed(self, at_row: Array, at_neighbour: Array, n: int) -> Array:
        """For each of the n rows, the sum over the pairs that it is in."""
        return np.bincount(self.row, at_row, n) + np.bincount(self.neighbour, at_neighbour, n)


def _is_predictable(fit: Fit, unit: Array) -> bool:
    """Whether the fit explains a fifth of any of the unit's lines, beyond chance."""
    columns = fit.terms.columns
    if not len(lines := columns.predicted(unit)):
        return False
    E = fit.functions(lines)
    if len(strays := columns.strays(unit)):  # The fit holds them, but they are the unit's own.
        E = Regression.fit(E, [fit.functions(strays)]).residuals
    before = np.sum(E**2, axis=1)
    after = np.sum(fit.regression.residualise(E) ** 2, axis=1)
    return bool((after * fit.rows.count < (1 - SCREEN) * fit.freedom * before).any())


def _rests_on_tails(fit: Fit, unit: Array) -> bool:
    """Whether a column's value has clear evidence, and over twice that of its rank."""
    columns, left = fit.terms.columns, Residuals.of(fit)
    own = columns.functions(unit)
    if not len(values := own[columns.kind[own] == Kind.VALUE]):
        return False
    both = fit.functions(np.r_[values, own[columns.kind[own] == Kind.TREND]])
    sets = np.split(fit.regression.residualise(both), [len(values)])
    of_values, of_ranks = (-np.nan_to_num(left.log_p(E[None])[0]) for E in sets)
    return bool(of_values > max(2 * of_ranks, -np.log(_SHARED)))


def _effect(fit: Fit, unit: Array) -> Array:
    """The fit of the residuals on those of the unit's strongest alternative, shape (m, n)."""
    columns, regression = fit.terms.columns, fit.regression
    E = regression.residualise(fit.functions(positions := columns.functions(unit)))
    left, tried = Residuals.of(fit), masks(columns.kind[positions], columns.linear[positions])
    E = E[min(tried.values(), key=lambda mask: np.nan_to_num(left.log_p(E[None, mask])[0]))]
    return np.asarray(np.linalg.lstsq(inner(E, E), inner(E, regression.residuals), 1e-6)[0].T @ E)


def _predictors(fit: Fit, unit: Array, order: Array) -> Axes:
    """Coordinates in the columns by which a tree predicts the unit, if any."""
    from sklearn.tree import DecisionTreeRegressor

    columns, sample = fit.terms.columns, order[: 2 * SAMPLE]
    held = fit.terms.owners[[*fit.chosen, *fit.added]]
    others = np.setdiff1d(np.arange(len(columns)) if len(columns) <= FEW_COLUMNS else held, unit)
    own, worth = columns.functions(unit), np.zeros(len(others))
    if len(others) and len(leads := own[columns.lead[own]]):
        tree = DecisionTreeRegressor(
            max_leaf_nodes=_LEAVES, min_samples_leaf=ROWS_A_FUNCTION, random_state=0
        )
        cells = np.column_stack([columns.coded[j].cell[sample] for j in others])
        worth = tree.fit(cells, fit.terms.raw(leads)[:, sample].T).feature_importances_ ** 2
    return axes_of(columns, others[:, None], worth)


def _pairs(fit: Fit, axes: Axes) -> Pairs:
    """Two rows of one subject are no pair, as they may be alike for another reason."""
    from scipy.spatial import KDTree

    points = axes.on(fit.terms.columns)[:, :].T
    slack = _SLACK if len(points) >= LONG_ROWS else 0.0
    distances, nearest = KDTree(points).query(points, _NEIGHBOURS + 1, eps=slack)
    pairs = Pairs(
        np.arange(len(points)).repeat(_NEIGHBOURS + 1), nearest.ravel(), distances.ravel()
    )
    subject = fit.rows.clusters.level if fit.rows.clusters else np.arange(len(points))
    return pairs.among(subject[pairs.row] != subject[pairs.neighbour])


def _damped(sizes: Array, scale: float) -> Array:
    """Weights from 1, which are a quarter at that scale and then fall fast."""
    return np.asarray(1 / (1 + (sizes / (scale + 1e-12)) ** 2) ** 2)


def _differences(u: Array, pairs: Pairs) -> Array:
    """Each row's u less its neighbours'. Pairs far apart, or across a cliff, weigh little."""
    steps = u[pairs.row] - u[pairs.neighbour]
    steps = steps * _damped(steps, _WIDE * float(np.median(np.abs(steps))))
    steps *= _damped(pairs.distance, float(np.median(pairs.distance)))
    return pairs.summed(steps, -steps, len(u))


def _along(fit: Fit, effect: Array) -> tuple[Array, Residuals]:
    """The effect and the residuals, as one output: that along which the effect is largest."""
    axis = np.linalg.eigh(inner(effect, effect))[1][:, -1:].T
    left = Residuals.of(fit)
    known = None if left.known is None else axis @ left.known @ axis.T
    u, R = ((axis @ own).astype(left.R.dtype) for own in (effect, left.R))
    return u[0], replace(left, R=R, known=known)


def _evidence(function: Array, left: Residuals) -> float:
    """Minus log p that the residuals rise with a function; 0 if they fall."""
    if function @ left.R[0] <= 0:
        return 0.0
    scaled = (function / function.std()).astype(left.R.dtype)
    return float(-np.nan_to_num(left.log_p(scaled[None, None])[0]))


def _between_neighbours(evidence: float, fit: Fit, unit: Array, axes: Axes, tails: bool) -> float:
    """What stands of the unit's minus log p.

    The residuals R have a slope of 1 on the unit's effect u. A real effect has the same slope on
    the differences a between neighbours, a'R / a'u, and a proxy's is near 0. The evidence falls
    towards that of the differences, as it becomes clear that their slope is under 1.
    """
    pairs = _pairs(fit, axes)
    u, left = _along(fit, _effect(fit, unit))
    of_neighbours = pairs.summed(u[pairs.neighbour], u[pairs.row], len(u))
    if not tails and _evidence(of_neighbours, left) < -np.log(_SHARED):
        return evidence
    cells = np.array([fit.terms.columns.coded[j].cell for j in unit])
    differ = (cells[:, pairs.row] != cells[:, pairs.neighbour]).any(axis=0)
    if not differ.any() or (shown := (a := _differences(u, pairs.among(differ))) @ u) <= 0:
        return evidence
    bias = _STILL_BIAS * max(1 - float(a @ left.R[0] / shown), 0)
    local = _evidence(a, replace(left, R=left.R - bias * u))
    shortfall = _evidence(a, replace(left, R=u - left.R))
    return min(evidence, max(local, evidence * max(1 - shortfall / _SURELY_LESS, 0) ** 2))


def held_closely(
    evidence: float, test: Callable[[Fit], float], model: Model, fit: Fit, unit: Array, count: float
) -> float:
    """What stands of a unit's minus log p, which is its `test` on a fit that lacks it.

    `count` is the observations.
    """
    if not _is_predictable(fit, unit):
        return evidence
    if not (tails := _rests_on_tails(fit, unit)) and not model.is_curved(fit):
        return evidence
    if not len((axes := _predictors(fit, unit, model.order)).functions):
        return evidence
    if landmarks := int(min(_LANDMARKS, count // _ROWS_A_LANDMARK)):
        surface = Smooth.over(model.columns, axes, model.order, landmarks)
        fit = fit.beside(surface.stored(model.columns))
        evidence = test(fit)
    if evidence < -np.log(LEVEL):
        return evidence
    return _between_neighbours(evidence, fit, unit, axes, tails)
