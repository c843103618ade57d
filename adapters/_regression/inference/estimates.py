"""The fit behind a column's curve and contrasts, and the variance of what is read from it.

It holds the lines that the test holds. The search keeps any shape that might matter, which suits a
test; an estimate keeps only those that the data clearly shows.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from threading import Lock

import numpy as np

from benchmarks.glm import storage
from benchmarks.glm.blocks import Matrix, joined, linear, stacked
from benchmarks.glm.solver import Equations, penalties, solve
from benchmarks.kit import Array, has_few_values

from ..model.coding import Kind
from ..model.columns import Factor, Product
from ..model.constants import CLEAR, LONG_ROWS, MOST_SLOPES, WAVES
from ..model.model import Model
from ..model.search import Target, stepwise
from .conditional import ConditionalTest
from .scores import Residuals, design_effect

_NUDGE = 1e-4  # of eta, over which a slope is taken
_MOST_LINES = 500  # that a fit holds for every column's sake
_PLENTY_ROWS_A_LINE = 4  # With so many, holding every line costs no precision.


class Estimate:
    """Those terms and any smooth term, solved in full. `levels` of column `j` are fixed effects."""

    def __init__(
        self, model: Model, positions: Array, smooth: bool, j: int = 0, levels: Sequence[float] = ()
    ) -> None:
        self.columns = columns = model.columns
        rows = model.rows
        family = model.family
        full = model.full
        self.products = [model.terms.products[k] for k in positions]
        dummies: list[Product] = [(Factor(j, None, np.nextafter(v, -np.inf), v),) for v in levels]
        if j in rows.ratios and dummies:
            random = ~np.isin(columns.many_levels[j], levels)
            rows = replace(rows, ratios={**rows.ratios, j: rows.ratios[j] * random})
        self.products += dummies
        self.base = rows.fixed(columns.dtype)
        penalty = penalties(family, rows, len(self.products))
        penalty[len(penalty) - len(dummies) :] /= len(columns.many_levels.get(j, [0]))
        parts: list[Matrix] = [self.base, columns.lazily(self.products)]
        slopes = len(family.level) * (len(penalty) + len(full.smooth or ()))
        self.smooth = full.smooth if smooth and model.is_smooth and slopes <= MOST_SLOPES else None
        if self.smooth:
            parts.append(self.smooth.stored(columns))
            information = np.trace(full.solution.information) / len(full.solution.whitening)
            penalty = np.r_[penalty, np.full(len(self.smooth), information / full.regression.ratio)]
        self.functions = stacked(parts)
        self.penalty = penalty
        self.solution = solve(family, rows, self.functions, penalty)
        self.inverse = np.linalg.inv(
            Equations(self.solution, self.functions, penalty).information()
        )
        self.family = self.solution.family
        self.rows = self.solution.rows
        used = len(penalty) - penalty @ np.diag(self.inverse).reshape(-1, len(penalty)).mean(axis=0)
        # Only a variance that is summed over a grouping needs the fixed effects.
        n_fixed = len(self.base) + len(self.products) if self.rows.groupings else 0
        fixed = joined(self.functions, columns.dtype)[:n_fixed]
        self._scores = self.rows.whiten(self.solution.local.scores / self.solution.weights)
        known = np.array([[design_effect(self.solution)]]) if family.discrete else None
        self._residuals = Residuals(
            self._scores,
            self.rows,
            rows.count - used,
            [storage.whitened(self.rows, fixed)] if n_fixed else [],
            known,
        )

    def moved(self, rows: Array, columns: Array, values: Array) -> tuple[Array, Array]:
        """Those rows with those columns set to a value each: their functions, and their eta."""
        evaluate = partial(
            self.columns.evaluate_moved, rows=rows, columns=columns.tolist(), values=values
        )
        smooth = [self.smooth.at(self.columns, evaluate)] if self.smooth else []
        D = np.vstack([self.base[:, rows], evaluate(self.products), *smooth], dtype=float)
        return D, self.solution.slopes @ D

    def means(self, eta: Array) -> tuple[Array, Array]:
        """In the target's units, shape (rows, c); and their slopes in eta, shape (c, k, rows)."""
        at = self.family.means(eta)
        above = [self.family.means(eta + step[:, None]) for step in _NUDGE * np.eye(len(eta))]
        return at, np.moveaxis((np.array(above) - at) / _NUDGE, 2, 0)

    def covariance(self, gradients: Array) -> Array:
        """That of c sets of m estimates, from gradients (c, m, k, functions). Shape (c, m, m).

        It is g A^-1 g' by the delta method, times the test's variance for the direction of the
        least sure estimate, and widened from the normal's interval to Student's. It is NaN if the
        rows say nothing of that estimate.
        """
        from scipy.special import ndtri, stdtrit

        flat = gradients.reshape(*gradients.shape[:2], -1)
        directions = flat @ self.inverse.T
        usual = directions @ flat.swapaxes(1, 2)
        variances = np.einsum("cmm->cm", usual)
        direction = directions[np.unravel_index(variances.argmax(), variances.shape)]
        direction = direction.reshape(gradients.shape[2:])
        is_fixed = np.arange(len(self.penalty)) < len(self.base) + len(self.products)
        prior = np.sum(direction**2 * self.penalty * is_fixed)
        if not prior < 0.99 * variances.max():
            return np.asarray(np.nan * usual)
        variance, freedom = self._variance(self.rows.whiten(linear(direction, self.functions)))
        wider = (stdtrit(max(freedom, 1), 0.975) / ndtri(0.975)) ** 2
        return np.asarray((usual + usual.swapaxes(1, 2)) / 2 * variance * wider)

    def _variance(self, loading: Array) -> tuple[float, float]:
        """Of the scores times a whitened loading (k, n), over its information; and the freedom."""
        solution = self.solution
        local = solution.local
        information = np.sum(local.weights * loading**2, axis=0)
        if local.coupling is not None:
            information -= np.sum(local.coupling * loading, axis=0) ** 2
        e = np.sqrt(np.maximum(information / solution.weights, 1e-300))
        e *= np.sign(loading[np.abs(loading).sum(axis=1).argmax()] + 1e-300)
        R = np.sqrt(solution.mean_weight) * np.sum(loading * self._scores, axis=0) / e
        Q = e[None, None] / np.linalg.norm(e)
        # The direction is among what was fitted, so its degree of freedom is given back.
        residuals = replace(self._residuals, R=R[None], freedom=self._residuals.freedom + 1)
        variance, _, freedom = residuals.variance(Q, np.zeros((1, 1, 1)), np.ones(1, int))
        return float(variance[0]), float(freedom[0])


class Estimates:
    def __init__(self, test: ConditionalTest, significant: Array) -> None:
        """`significant` are the columns whose own test passes at 0.05."""
        self.test = test
        self.model = model = test.model.in_units
        columns = model.columns
        self._lock = Lock()
        self._fits: dict[tuple[bytes, tuple[float, ...]], Estimate] = {}
        most = min(MOST_SLOPES / max(len(model.family.level), 1), _MOST_LINES)
        # If it holds every line, one fit serves all columns.
        plenty = test.rows_a_line >= _PLENTY_ROWS_A_LINE and columns.linear.sum() <= most
        self.holds_all = test.holds_all or plenty
        # Many classes on many rows are too costly to fit again beside each column's confounders.
        self._costly = model.rows.n >= LONG_ROWS and len(model.family.level) > 1
        self.shared = self.holds_all or self._costly
        held = np.arange(len(columns)) if self.holds_all else model.used
        lines = columns.lines(held[model.lags.steps[held] == 0])
        self.target = Target.of(model.terms, model.Y)
        # A shape that its column's test does not bear out must be far clearer.
        borne_out = np.isin(model.terms.owners, significant).all(axis=1)
        self._costs = model.terms.costs + CLEAR * np.where(borne_out, 1, 3)
        self.positions = self._pruned(model.chosen, lines)
        shapes = np.setdiff1d(self.positions, lines)
        shaped = shapes[np.isin(model.terms.kind[shapes], (Kind.BEND, Kind.WAVE, Kind.STEP))]
        # A column with a clear shape has all its functions, but for a few-valued one's fast waves.
        curves = columns.functions(np.unique(model.terms.owners[shaped, 0]))
        place = curves - columns.first[columns.column[curves]]
        curves = np.union1d(
            lines, curves[(columns.kind[curves] != Kind.WAVE) | (place < 2 + WAVES)]
        )
        if len(shapes) + len(curves) <= min(most, test.rows_a_line * columns.linear.sum() / 4):
            self.positions = self._pruned(shapes, curves)

    def _pruned(self, offered: Array, held: Array) -> Array:
        """The held functions, and the offered terms that are clear beside them."""
        terms = self.model.terms
        start = np.union1d(offered, held).astype(int)
        allowed = np.isin(np.arange(len(terms.kind)), start)
        costs = self._costs.copy()
        costs[held] = -np.inf
        terms.expect(start)
        return np.union1d(stepwise(terms, self.target, start, allowed, costs), held).astype(int)

    def can_hold_apart(self, j: int) -> bool:
        """Whether each of a column's few values can be given an effect of its own."""
        columns = self.model.columns
        counts = columns.counts(j)
        return has_few_values(counts) and columns.sizes[j] >= len(counts) - 1 and not self._costly

    def of(self, columns: Array, levels: Sequence[float] = (), apart: bool = False) -> Estimate:
        """A fit that includes those copies of one column, and those `levels` if it has many.

        With `apart` it holds all of the column's functions. Columns that must move with this one
        are not held.
        """
        model = self.model
        j = int(columns[0])
        mates = [k for k in self.test.confounders.exact.followers(j) if k not in columns]
        needed = model.columns.functions([j]) if apart else model.columns.lines([j])
        positions = np.union1d(self.positions, needed).astype(int)
        if not self.shared:
            positions = np.union1d(positions, self.test.confounders.of(columns)).astype(int)
        positions = positions[~model.terms.using(mates)[positions]]
        fixed = tuple(levels) if j in model.columns.many_levels else ()
        # A fit that serves this column alone is not worth keeping for long.
        if mates or fixed or apart or not self.holds_all:
            with self._lock:
                self._fits = dict(list(self._fits.items())[-1:])
        key = positions.tobytes(), (j, *fixed) if fixed else ()
        with self._lock:
            if key not in self._fits:
                self._fits[key] = Estimate(model, positions, not mates, j, fixed)
            return self._fits[key]
