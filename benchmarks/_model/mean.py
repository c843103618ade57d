"""The model of the mean, solved in full, for estimates that are quoted.

With D the functions, U the rows' scores, w their information, L a penalty and ~ for whitened:

    D~ U~ = L b,    A = D~ (w D)~' + L,    Cov b = A^-1 (M + phi L) A^-1'

For independent rows that is the GLM, and otherwise a generalised estimating equation (Liang and
Zeger 1986). M is the variance of D~ U~: by the family's variance function, or by the sandwich.
"""

from functools import cached_property, partial

import numpy as np

from benchmarks._core.data import Array

from . import storage
from .blocks import Lazy, Matrix, joined, linear, pieces, products, stacked, summed, weighed
from .constants import ESTIMATES_PRIOR, KEPT_SURFACE, NEWTON_STEPS
from .families import Family
from .families.base import Local
from .model import Model

_RIDGE = 1e-9  # of the information, in case two functions repeat
_NUDGE = 1e-3  # of eta, over which a slope is taken
_SETTLED = 1e-3  # the squared length of a step, in standard errors, that ends the fit
_HALVINGS = 8


class Mean:
    """`positions` are among the model's terms. The family has one row of eta."""

    def __init__(self, model: Model, family: Family, positions: Array, smooth: bool) -> None:
        full, columns, self.rows = model.full, model.columns, model.rows
        self.columns, self.products = columns, [model.terms.products[k] for k in positions]
        smooth = smooth and full.regression.evidence > KEPT_SURFACE
        self.surface, self.base = full.surface if smooth else None, self.rows.covariance.base()
        parts: list[Matrix] = [joined([self.base], columns.dtype), model.raw(positions)]
        start = full.working.eta if family is model.family else family.level[:, None]
        self.family, self.eta = family, start + np.zeros(self.rows.n)
        usual = float(family.average(family.at(self.eta).weights[0]))
        prior = ESTIMATES_PRIOR * (not family.linear) * self.rows.n / family.weight.sum()
        self.penalty = np.r_[np.zeros(len(self.base)), np.full(len(positions), prior)]
        if self.surface is not None:
            make, own = self.surface.on(columns), np.arange(len(self.surface))
            lazy = Lazy(lambda k, rows: make(rows)[k], own, self.rows.n, columns.dtype)
            parts.append(lazy if self.rows.separate else storage.features(columns, make, len(own)))
            self.penalty = np.r_[self.penalty, np.full(len(own), usual / full.regression.ratio)]
        self.penalty += _RIDGE * usual * self.rows.n
        self.design = stacked(parts)
        self.slopes, information = self._solve()
        self.family = family.fitted(self.eta)
        self._variances(information)

    @cached_property
    def _raw(self) -> Lazy:
        return joined(self.design, float)

    @cached_property
    def _white(self) -> Matrix:
        """D~."""
        if not self.rows.separate:
            return storage.whitened(self.columns, self.rows, self._raw)
        return weighed(self._raw, self.rows.root)

    def _times(self, values: Array) -> Array:
        return products([self._white], self.rows.whiten(values))

    def _scoring(self, local: Local) -> tuple[Array, Array]:
        """A, and the slopes that fit the working response eta + U / w."""
        raw, w = self._raw, local.weights
        response = self.rows.whiten(w * self.eta + local.scores)

        whole = None  # Weights that differ must be applied before dependent rows are whitened.
        if not self.rows.separate and np.ptp(w):
            whole = storage.whitened(self.columns, self.rows, weighed(raw, w[0]))

        def block(rows: slice) -> Array:
            D = self._white[:, rows]
            right = D * w[:, rows] if whole is None else whole[:, rows]
            return np.asarray(D @ np.vstack([right, response[:, rows]]).T)

        sums = summed(block, self.rows.n, 2 * len(raw))
        information = sums[:, :-1] + np.diag(self.penalty)
        return information, np.linalg.solve(information, sums[:, -1])

    def _solve(self) -> tuple[Array, Array]:
        """Fisher scoring. Among independent rows, a step is halved until the deviance falls."""
        local, slopes, cost = self.family.at(self.eta), None, np.inf
        weight = self.rows.root.astype(float) ** 2
        for _ in range(1 if self.family.linear else NEWTON_STEPS):
            information, tried = self._scoring(local)
            step, settled = tried if slopes is None else tried - slopes, False
            for _ in range(_HALVINGS):
                self.eta = linear(tried[None], self.design)
                local = self.family.at(self.eta)
                new = float(weight @ local.deviance + self.penalty @ tried**2)
                if slopes is None or new < cost or not self.rows.separate:
                    break
                tried = (tried + slopes) / 2
            else:
                settled = True
            slopes, cost = tried, new
            if settled or step @ information @ step < _SETTLED:
                break
        return np.asarray(slopes), information

    def _profiled(self, information: Array) -> Array:
        """A, less what a baseline hazard or the cuts take: the equations' own slope."""
        scores, found = self.family.at(self.eta).scores, []
        for part in self.design:
            for own in pieces(len(part), self.rows.n):
                moved = [self.family.at(self.eta + _NUDGE * f).scores[0] for f in part[own, :]]
                found.append(self._times(np.asarray(scores - moved) / _NUDGE))
        level = np.outer(information[:, 0], information[0]) / information[0, 0]
        return np.asarray(np.hstack(found) + level + np.diag(self.penalty))

    def _variances(self, information: Array) -> None:
        rows, local = self.rows, self.family.at(self.eta)
        scores, expected = rows.whiten(local.scores)[0], local.weights[0] * rows.root**2

        def block(own: slice) -> Array:
            D, each = self._white[:, own], (expected, scores**2)[: 1 + rows.rowwise]
            return np.array([(D * rows.each(v[own], own)) @ D.T for v in each])

        usual, *sandwich = summed(block, rows.n, 2 * len(self.penalty))
        if not rows.rowwise:
            runs = pieces(len(self.penalty), rows.n)
            sums = np.vstack([rows.sums(self._white[own, :] * scores) for own in runs])
            sandwich = [sums @ sums.T * rows.units / max(rows.units - 1, 1)]
        inverse = np.linalg.inv(information)
        used = len(inverse) - self.penalty @ np.diag(inverse)
        self.freedom = max(min(rows.count - used, rows.units - 1), 1.0)
        more = rows.count / max(rows.count - used, 1)
        dispersion = more * np.sum(scores**2) / expected.sum()
        spreads = usual * dispersion, sandwich[0] * more
        prior = dispersion * np.diag(self.penalty) * rows.n / self.family.weight.sum()
        self._usual, self._sandwich = (inverse @ (M + prior) @ inverse.T for M in spreads)
        self._covariance = self._usual
        if self.family.profiled:
            self._covariance = np.linalg.solve(
                self._profiled(information), information @ self._usual
            )

    def covariance(self, gradients: Array) -> Array:
        """That of m estimates with those gradients, shape (m, functions), by the delta method.

        It is widened to the sandwich's where that is larger, and from the normal's to Student's.
        """
        from scipy.special import ndtri, stdtrit

        usual, sandwich, found = (
            gradients @ own @ gradients.T for own in (self._usual, self._sandwich, self._covariance)
        )
        wider = max(np.trace(sandwich) / max(np.trace(usual), 1e-300), 1)
        return np.asarray(
            (found + found.T) / 2 * wider * (stdtrit(self.freedom, 0.975) / ndtri(0.975)) ** 2
        )

    def moved(self, rows: Array, columns: Array, values: Array) -> tuple[Array, Array]:
        """Those rows with those columns set to a value each: their functions, and their eta."""
        evaluate = partial(
            self.columns.evaluate_moved, rows=rows, columns=columns.tolist(), values=values
        )
        smooth = [] if self.surface is None else [self.surface.at(self.columns, evaluate)]
        D = np.vstack([self.base[:, rows], evaluate(self.products), *smooth], dtype=float)
        return D, self.slopes @ D

    def means(self, eta: Array) -> tuple[Array, Array]:
        """In the target's units, shape (rows, c); and their slopes in eta."""
        nothing, one = np.zeros((1, len(eta))), np.ones((1, 1))
        at, above = (self.family.means(eta[None] + h, nothing, one) for h in (0, _NUDGE))
        return at, (above - at) / _NUDGE
