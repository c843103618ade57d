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
from benchmarks.kit import Array

from ..model.coding import Kind
from ..model.constants import LONG_ROWS
from ..model.fit import Fit
from ..model.model import Model
from ..model.regression import Regression
from ..model.smooth import Axes, Smooth, axes_of
from .alternatives import masks
from .scores import Residuals

# Which units are held more closely
LEAST_EVIDENCE = -np.log(0.1)  # With less, a unit would not be selected at the usual FDR anyway.
_PREDICTABLE_SHARE = 0.2  # of a line's variance. If the fit explains less, the unit is no proxy.
_TAILS_EVIDENCE = -np.log(0.05)  # that a column's value must have for it to rest on its tails

# The tree that says which columns make rows alike
_TREE_LEAVES = 32
_TREE_ROWS_A_LEAF = 8
_TREE_ROWS = 4000  # They stand for all, as only a pattern is wanted.
_TREE_COLUMNS = 20  # In a wider table, the tree sees only the columns that the fit holds.

# The surface. Each landmark costs a degree of freedom.
_MOST_LANDMARKS = 64
_ROWS_A_LANDMARK = 24

# The differences between neighbours
_NEIGHBOURS = 4
_SLACK = 0.5  # In a long table, a neighbour may be further than the nearest by this share.
_SHARED_EVIDENCE = -np.log(0.05)  # two-sided, from which neighbours predict the residuals
_WIDE_STEP = 3.0  # medians, at which a difference between neighbours has a quarter of its weight
_SURELY_LESS = 3.0  # minus log p that a slope is under 1, from which only the differences count
_STILL_BIAS = 0.3  # of what the slope loses between neighbours, as they are not quite alike


class Pairs(NamedTuple):
    """Rows, each with one of its nearest neighbours. Each array has shape (pairs,)."""

    row: Array
    neighbour: Array
    distance: Array

    def among(self, is_kept: Array) -> "Pairs":
        return Pairs(self.row[is_kept], self.neighbour[is_kept], self.distance[is_kept])

    def summed(self, at_row: Array, at_neighbour: Array, n: int) -> Array:
        """For each of the n rows, the sum over the pairs that it is in."""
        return np.bincount(self.row, at_row, n) + np.bincount(self.neighbour, at_neighbour, n)


def _evidence_of(E: Array, residuals: Residuals) -> float:
    """Minus log p for one set of functions, shape (size, n); 0 if it has no test."""
    return float(-np.nan_to_num(residuals.log_p(E[None])[0]))


def _is_predictable(fit: Fit, unit: Array) -> bool:
    """Whether the fit explains a fair share of any of the unit's lines, beyond chance."""
    columns = fit.terms.columns
    positions = columns.predicted(unit)
    if not len(positions):
        return False
    lines = fit.functions(positions)
    strays = columns.strays(unit)
    if len(strays):  # The fit holds them, but they are the unit's own.
        lines = Regression.fit(lines, [fit.functions(strays)]).residuals
    before = np.sum(lines**2, axis=1)
    after = np.sum(fit.regression.residualise(lines) ** 2, axis=1)
    return bool((after * fit.rows.count < (1 - _PREDICTABLE_SHARE) * fit.freedom * before).any())


def _rests_on_tails(fit: Fit, unit: Array) -> bool:
    """Whether a column's value has clear evidence, and over twice that of its rank."""
    columns = fit.terms.columns
    functions = columns.functions(unit)
    values = functions[columns.kind[functions] == Kind.VALUE]
    ranks = functions[columns.kind[functions] == Kind.TREND]
    if not len(values):
        return False
    residuals = Residuals.of(fit)
    E = fit.regression.residualise(fit.functions(np.r_[values, ranks]))
    of_values = _evidence_of(E[: len(values)], residuals)
    of_ranks = _evidence_of(E[len(values) :], residuals)
    return bool(of_values > max(2 * of_ranks, _TAILS_EVIDENCE))


def _effect(fit: Fit, unit: Array) -> Array:
    """The fit of the residuals on those of the unit's strongest alternative, shape (k, n)."""
    columns = fit.terms.columns
    functions = columns.functions(unit)
    E = fit.regression.residualise(fit.functions(functions))
    residuals = Residuals.of(fit)
    by_alternative = masks(columns.kind[functions], columns.linear[functions])
    strongest = max(by_alternative.values(), key=lambda mask: _evidence_of(E[mask], residuals))
    E = E[strongest]
    slopes = np.linalg.lstsq(inner(E, E), inner(E, fit.regression.residuals), rcond=1e-6)[0]
    return np.asarray(slopes.T @ E)


def _predictors(fit: Fit, unit: Array, shuffled_rows: Array) -> Axes:
    """Coordinates in the columns by which a tree predicts the unit, if any."""
    from sklearn.tree import DecisionTreeRegressor

    columns = fit.terms.columns
    if len(columns) <= _TREE_COLUMNS:
        others = np.setdiff1d(np.arange(len(columns)), unit)
    else:
        others = np.setdiff1d(fit.terms.owners[[*fit.chosen, *fit.added]], unit)
    functions = columns.functions(unit)
    leads = functions[columns.lead[functions]]
    worth = np.zeros(len(others))
    if len(others) and len(leads):
        sample = shuffled_rows[:_TREE_ROWS]
        cells = np.column_stack([columns.coded[j].cell[sample] for j in others])
        tree = DecisionTreeRegressor(
            max_leaf_nodes=_TREE_LEAVES, min_samples_leaf=_TREE_ROWS_A_LEAF, random_state=0
        )
        tree.fit(cells, fit.terms.raw(leads)[:, sample].T)
        worth = tree.feature_importances_**2
    return axes_of(columns, others[:, None], worth)


def _nearest_pairs(fit: Fit, axes: Axes) -> Pairs:
    """Two rows of one subject are no pair, as they may be alike for another reason."""
    from scipy.spatial import KDTree

    points = axes.on(fit.terms.columns)[:, :].T
    n = len(points)
    slack = _SLACK if n >= LONG_ROWS else 0.0
    n_nearest = _NEIGHBOURS + 1  # Each row finds itself too.
    distances, nearest = KDTree(points).query(points, n_nearest, eps=slack)
    pairs = Pairs(np.arange(n).repeat(n_nearest), nearest.ravel(), distances.ravel())
    subject = fit.rows.clusters.level if fit.rows.clusters else np.arange(n)
    return pairs.among(subject[pairs.row] != subject[pairs.neighbour])


def _damping(sizes: Array, scale: float) -> Array:
    """Weights from 1, which are a quarter at that scale and then fall fast."""
    return np.asarray(1 / (1 + (sizes / (scale + 1e-12)) ** 2) ** 2)


def _differences(effect: Array, pairs: Pairs) -> Array:
    """Each row's effect less its neighbours'. Pairs far apart, or across a cliff, weigh little."""
    steps = effect[pairs.row] - effect[pairs.neighbour]
    steps = steps * _damping(steps, _WIDE_STEP * float(np.median(np.abs(steps))))
    steps *= _damping(pairs.distance, float(np.median(pairs.distance)))
    return pairs.summed(steps, -steps, len(effect))


def _as_one_output(fit: Fit, effect: Array) -> tuple[Array, Residuals]:
    """The effect, shape (n,), and the residuals, in the direction where the effect is largest."""
    _, directions = np.linalg.eigh(inner(effect, effect))
    direction = directions[:, -1:].T
    residuals = Residuals.of(fit)
    known = None if residuals.known is None else direction @ residuals.known @ direction.T
    dtype = residuals.R.dtype
    R = (direction @ residuals.R).astype(dtype)
    return (direction @ effect).astype(dtype)[0], replace(residuals, R=R, known=known)


def _evidence_of_rise(function: Array, residuals: Residuals) -> float:
    """Minus log p that the residuals rise with a function; 0 if they fall."""
    if function @ residuals.R[0] <= 0:
        return 0.0
    scaled = (function / function.std()).astype(residuals.R.dtype)
    return _evidence_of(scaled[None], residuals)


def _between_neighbours(
    evidence: float, fit: Fit, unit: Array, axes: Axes, rests_on_tails: bool
) -> float:
    """What stands of the unit's evidence, once each row is compared with its neighbours.

    The residuals R have a slope of 1 on the unit's effect u. A real effect has the same slope on
    the differences a between neighbours, a'R / a'u, and a proxy's is near 0. The evidence falls
    towards that of the differences, as it becomes clear that their slope is under 1.
    """
    pairs = _nearest_pairs(fit, axes)
    effect, residuals = _as_one_output(fit, _effect(fit, unit))
    neighbours_effect = pairs.summed(effect[pairs.neighbour], effect[pairs.row], len(effect))
    if not rests_on_tails and _evidence_of_rise(neighbours_effect, residuals) < _SHARED_EVIDENCE:
        return evidence

    cells = np.array([fit.terms.columns.coded[j].cell for j in unit])
    differ_in_unit = (cells[:, pairs.row] != cells[:, pairs.neighbour]).any(axis=0)
    if not differ_in_unit.any():
        return evidence
    differences = _differences(effect, pairs.among(differ_in_unit))
    effect_in_differences = differences @ effect
    if effect_in_differences <= 0:
        return evidence

    R = residuals.R
    slope = float(differences @ R[0] / effect_in_differences)
    bias = _STILL_BIAS * max(1 - slope, 0)
    slope_over_bias = _evidence_of_rise(differences, replace(residuals, R=R - bias * effect))
    slope_under_one = _evidence_of_rise(differences, replace(residuals, R=effect - R))
    discounted = evidence * max(1 - slope_under_one / _SURELY_LESS, 0) ** 2
    return min(evidence, max(slope_over_bias, discounted))


def held_closely(
    evidence: float, test: Callable[[Fit], float], model: Model, fit: Fit, unit: Array, count: float
) -> float:
    """What stands of a unit's evidence, if it may be a proxy.

    Parameters
    ----------
    evidence : float
        `test(fit)`.
    test : callable
        It gives the unit's minus log p on any fit that lacks the unit.
    model : Model
    fit : Fit
    unit : array of column positions
    count : float
        The number of observations.
    """
    if not _is_predictable(fit, unit):
        return evidence
    rests_on_tails = _rests_on_tails(fit, unit)
    if not rests_on_tails and not model.is_curved(fit):
        return evidence
    axes = _predictors(fit, unit, model.order)
    if not len(axes.functions):
        return evidence
    if n_landmarks := int(min(_MOST_LANDMARKS, count // _ROWS_A_LANDMARK)):
        surface = Smooth.over(model.columns, axes, model.order, n_landmarks)
        fit = fit.beside(surface.stored(model.columns))
        evidence = test(fit)
    if evidence < LEAST_EVIDENCE:
        return evidence
    return _between_neighbours(evidence, fit, unit, axes, rests_on_tails)
