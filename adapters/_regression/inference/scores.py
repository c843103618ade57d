"""The variance of a sum of residuals times a function: the one rule behind tests and intervals.

With P as in `_model.regression`, the score of a function v is the covariance of two sets of
residuals, P v and P y: the generalised covariance measure (Shah and Peters 2020). It is near zero
if the model fits either the target or the function. For least squares its test is the F test, and
for other families Rao's score test.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from benchmarks.glm.blocks import Matrix, inner, pieces
from benchmarks.glm.covariances import Series
from benchmarks.glm.intercepts import Intercept
from benchmarks.glm.rows import Rows
from benchmarks.glm.solver import Solution
from benchmarks.kit import Array

from ..model.fit import Fit
from ..model.search import effective
from ..model.sweep import SPANNED
from .tails import log_f

_NESTED = 0.9  # of a function's sum of squares, from which it lies between a grouping's levels


def dispersion(R: Array, rows: Rows) -> Array:
    """The covariance of one observation's residuals, from whitened ones R of shape (k, n).

    Each row counts by its sampling weight times its information, as it does in a score's variance.
    """
    say = rows.each(rows.root.astype(float) ** 2)
    return np.asarray(inner(R * say, R) / (rows.root**2 @ rows.sampling.astype(float)))


def design_effect(solution: Solution) -> float:
    """The dispersion of the whitened working residuals over that of the raw scores.

    It is 1 for independent rows of one weight.
    """
    scores, rows = solution.whitening @ solution.local.scores, solution.rows
    raw = float(solution.family.average(np.sum(scores**2, axis=0)))
    return float(np.trace(dispersion(rows.whiten(solution.residuals), rows)) + 1e-300) / (
        raw + 1e-300
    )


@dataclass(frozen=True)
class Residuals:
    R: Array  # (k, n) whitened
    rows: Rows
    freedom: float  # observations, less the degrees of freedom of the fit
    fixed: Sequence[Matrix]  # its whitened fixed effects
    known: Array | None = None  # (k, k) the residuals' covariance, if the family sets it
    _between: dict[int, float] = field(default_factory=dict)

    @classmethod
    def of(cls, fit: Fit) -> "Residuals":
        solution, known = fit.solution, None
        if solution.family.discrete:
            T = solution.whitening
            known = design_effect(solution) * T @ solution.information @ T.T
        R = fit.regression.residuals.astype(fit.terms.columns.dtype)
        return cls(R, fit.rows, fit.freedom, fit.fixed, known)

    def of_spread(self, fit: Fit) -> "Residuals":
        """What the same fit leaves of the residuals' sizes, cut at thrice their mean (Glejser)."""
        root = self.rows.root
        size = np.abs(fit.regression.residuals) / root
        size = np.minimum(size, 3 * np.mean(size * root**2)) * root
        return replace(self, R=fit.regression.residualise(size).astype(self.R.dtype))

    def log_p(self, E: Array, like: Array | None = None) -> Array:
        """For each set of functions, from their residuals E of shape (sets, size, n).

        With Q an orthonormal basis of a set's d residuals, F = |Q R'|^2 / (d m v). Here m is the
        number of outputs, and v the `variance`, whose units suit `like` if that is given.
        """
        sizes, axes = np.linalg.eigh(inner(E, E))
        kept = sizes > SPANNED * E.shape[-1]
        scale = axes * (kept / np.sqrt(np.where(kept, sizes, 1)))[:, None]
        scale = scale.transpose(0, 2, 1).astype(E.dtype)
        Q, d = scale @ E if E.shape[1] > 1 else scale * E, kept.sum(axis=1)
        scores = inner(Q, self.R)
        variance, outputs, freedom = self.variance(Q, scores, np.maximum(d, 1), like)
        F = np.sum(scores**2, axis=(1, 2)) / (np.maximum(d, 1) * outputs * variance)
        return log_f(F, d * outputs, freedom * outputs)

    def variance(
        self, Q: Array, scores: Array, d: Array, like: Array | None = None
    ) -> tuple[Array, float, Array]:
        """For each set: one score's variance; the outputs; and that variance's degrees of freedom.

        Q, shape (sets, size, n), has d orthonormal functions in each set, and `scores` is Q R'.
        The variance is the model's, or the sandwich's less one standard error if that is larger.
        """
        rows, R, count = self.rows, self.R, self.rows.count
        leverage = np.einsum("sdn,sdn->sn", Q, Q)
        weight = leverage @ rows.sampling.astype(Q.dtype) / d + 1e-30
        if self.known is None:  # The effect under test is no part of the noise.
            left = R - np.einsum("sdk,sdn->skn", scores.astype(Q.dtype), Q)
            freedom = np.maximum(self.freedom - d, 0)
            noise = dispersion(left, rows)[:, 0, 0] + 1e-14
            usual, outputs = weight * noise * count / np.maximum(freedom, 1), 1.0
        else:
            known, outputs = effective(self.known)
            left, usual, freedom = R[None], weight * known, np.full(len(Q), 1e6)
        squares = np.einsum("kn,kn->n", R, R)
        if self.known is None:
            kept = np.maximum(1 - rows.each(leverage), 1e-6)
            squares = _left_out(squares, left[:, 0] ** 2, kept) * (1 - d / count)[:, None]
        sandwich = np.einsum("sn,sn->s", *np.broadcast_arrays(leverage, rows.each(squares)))
        sandwich = sandwich * count / max(self.freedom, 1) / (d * outputs)
        shares = leverage * rows.sampling.astype(Q.dtype)
        chance = np.sqrt(2 * np.einsum("sn,sn->s", shares, rows.each(shares)) / outputs) / (
            d * weight
        )
        variance = np.maximum(usual, sandwich - usual * chance)
        for s in range(len(Q) if rows.groupings or not rows.covariance.separate else 0):
            basis = Q[s, Q.shape[1] - d[s] :]
            if units := self._units(basis if like is None else like[s]):
                rest = left[s % len(left)]
                variance[s], most = self._by_units(units, basis, rest, usual[s], outputs)
                freedom[s] = min(freedom[s], most)
            # Sums by subject allow for any memory already.
            if isinstance(rows.covariance, Series) and rows.clusters is None:
                times, most = _memory_left(
                    basis[:, rows.covariance.order], R[:, rows.covariance.order]
                )
                if times * usual[s] > variance[s]:
                    variance[s], freedom[s] = times * usual[s], min(freedom[s], most)
        return variance, outputs, freedom

    def _units(self, Q: Array) -> Intercept | None:
        """The coarsest grouping that those functions lie between; or else any clusters."""
        rows = self.rows
        nesting = [
            effect
            for key, effect in rows.effects.items()
            if (key in rows.ratios or isinstance(key, str)) and effect.between(Q).mean() > _NESTED
        ]
        return min(nesting, key=lambda effect: len(effect.sizes), default=rows.clusters)

    def _by_units(
        self, units: Intercept, Q: Array, left: Array, usual: float, outputs: float
    ) -> tuple[float, float]:
        """The variance with the sandwich summed by those G units, and its degrees of freedom.

        The share of Q that lies between them has lost a degree of freedom to each function that
        does, which multiplies the variance by G / (G - lost).
        """
        G, d, between = len(units.sizes), len(Q), float(units.between(Q).mean())
        if G not in self._between:
            few = (part for part in self.fixed if 100 * len(part) > G)
            shares = (units.between(part[k, :]) for part in few for k in pieces(*part.shape))
            self._between[G] = max(sum(map(np.sum, shares)), 1)
        lost = min(between * (self._between[G] + d - 1), G - 1)
        leverage, squares = (
            units.sums(Q**2).astype(float),
            np.sum([units.sums(Q * r) ** 2 for r in self.R], axis=0),
        )
        if self.known is None:
            squares = _left_out(
                squares, units.sums(Q * left[0]) ** 2, np.maximum(1 - leverage, 1e-6)
            )
        chance = np.sqrt(2 * np.sum(leverage**2) / outputs) / d
        variance = max(usual, np.sum(squares) / (d * outputs) - usual * chance)
        freedom = max(G - 1 - max(lost, 0), 1) * (between + (1 - between) * d)
        return float(variance * G / (G - lost)), freedom


def _left_out(before: Array, after: Array, kept: Array) -> Array:
    """Squared residuals, from those before and after the tested functions are fitted.

    A unit with leverage would fit its own residual away, so the effect is the one that the others
    show (HC3; MacKinnon and White 1985). The result is no larger than the larger of the two.
    """
    return np.asarray(np.minimum((after + 1e-6 * before) / kept**2, np.maximum(before, after)))


def _memory_left(Q: Array, R: Array) -> tuple[float, float]:
    """How many times a series' remaining memory multiplies the variance; and on what freedom.

    It is Bartlett's (1935) sum over all lags, which is the product of the two periodograms over
    their means, less one standard error. The freedom is Satterthwaite's, for the part past 1.
    """
    from scipy.fft import next_fast_len, rfft

    size = next_fast_len(R.shape[1], real=True)
    theirs, ours = (np.sum(np.abs(rfft(each, size)) ** 2, axis=0, dtype=float) for each in (Q, R))
    shares = theirs / (theirs.sum() + 1e-300)
    parts = shares * ours / (ours.mean() + 1e-300)
    if (times := float(parts.sum() - np.sqrt(shares @ shares))) <= 1:
        return 1.0, np.inf
    return times, max(2 * parts.sum() ** 2 / (parts @ parts) - 1, 1) * (times / (times - 1)) ** 2
