"""The variance of a sum of residuals times a function: the one rule behind tests and intervals.

With P as in `model.regression`, the score of a function v is the covariance of two sets of
residuals, P v and P y: the generalised covariance measure (Shah and Peters 2020). It is near zero
if the model fits either the target or the function. For least squares its test is the F test, and
for other families Rao's score test.

The letters are those of "One alternative" in docs/model.md:

R : (k, n)
    The target's whitened residuals, for k outputs.
E : (sets, size, n)
    The residuals of several sets of functions, each of which has a test.
Q : (sets, size, n)
    An orthonormal basis of each set. If it spans d dimensions, all but the last d rows are 0.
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

_NESTED_SHARE = 0.9  # of a function's sum of squares, from which it lies between a group's levels
_LARGEST_SPREAD = 3  # times their mean, at which residuals' sizes are cut, so that none dominates
_KNOWN_FREEDOM = 1e6  # of a variance that the family sets. On so many, F is a chi-square.
_LEVELS_A_FUNCTION = 100  # With so many, the freedom that a function takes is not worth counting.


def dispersion(R: Array, rows: Rows) -> Array:
    """The covariance of one observation's residuals, from whitened ones R of shape (..., k, n).

    Each row counts by its sampling weight times its information, as it does in a score's variance.
    """
    row_weights = rows.per_copy(rows.root.astype(float) ** 2)
    total_weight = rows.root**2 @ rows.sampling.astype(float)
    return np.asarray(inner(R * row_weights, R) / total_weight)


def design_effect(solution: Solution) -> float:
    """The dispersion of the whitened working residuals over that of the raw scores.

    It is 1 for independent rows of one weight.
    """
    rows = solution.rows
    scores = solution.whitening @ solution.local.scores
    raw = float(solution.family.average(np.sum(scores**2, axis=0)))
    whitened = float(np.trace(dispersion(rows.whiten(solution.residuals), rows)))
    return (whitened + 1e-300) / (raw + 1e-300)


def _orthonormal_bases(E: Array) -> tuple[Array, Array]:
    """Q, and each set's rank d."""
    eigenvalues, eigenvectors = np.linalg.eigh(inner(E, E))
    is_kept = eigenvalues > SPANNED * E.shape[-1]
    inverse_lengths = is_kept / np.sqrt(np.where(is_kept, eigenvalues, 1))
    transform = (eigenvectors * inverse_lengths[:, None]).transpose(0, 2, 1).astype(E.dtype)
    Q = transform @ E if E.shape[1] > 1 else transform * E
    return Q, is_kept.sum(axis=1)


@dataclass(frozen=True)
class Residuals:
    """A fit's residuals, with all that a test of further functions needs to know of the fit."""

    R: Array  # (k, n) whitened
    rows: Rows
    freedom: float  # observations, less the degrees of freedom of the fit
    fixed: Sequence[Matrix]  # the fit's whitened fixed effects
    known: Array | None = None  # (k, k) the residuals' covariance, if the family sets it
    # What `_fixed_between` has worked out, by the grouping's number of levels.
    _between: dict[int, float] = field(default_factory=dict)

    @classmethod
    def of(cls, fit: Fit) -> "Residuals":
        solution = fit.solution
        known = None
        if solution.family.discrete:
            whitening = solution.whitening
            known = design_effect(solution) * whitening @ solution.information @ whitening.T
        R = fit.regression.residuals.astype(fit.terms.columns.dtype)
        return cls(R, fit.rows, fit.freedom, fit.fixed, known)

    def of_spread(self, fit: Fit) -> "Residuals":
        """What the same fit leaves of the residuals' absolute sizes, for Glejser's test."""
        root = self.rows.root
        sizes = np.abs(fit.regression.residuals) / root
        sizes = np.minimum(sizes, _LARGEST_SPREAD * np.mean(sizes * root**2)) * root
        return replace(self, R=fit.regression.residualise(sizes).astype(self.R.dtype))

    def log_p(self, E: Array, like: Array | None = None) -> Array:
        """Log p that the residuals do not depend on a set of functions, for each set.

            F = |Q R'|^2 / (d k v)

        Here d is the set's rank, k the number of outputs, and v the `variance`.

        Parameters
        ----------
        E : array of shape (sets, size, n)
        like : array of shape (sets, any, n), optional
            As for `variance`.
        """
        Q, ranks = _orthonormal_bases(E)
        d = np.maximum(ranks, 1)
        scores = inner(Q, self.R)
        variance, outputs, freedom = self.variance(Q, scores, d, like)
        F = np.sum(scores**2, axis=(1, 2)) / (d * outputs * variance)
        return log_f(F, ranks * outputs, freedom * outputs)

    def variance(
        self, Q: Array, scores: Array, d: Array, like: Array | None = None
    ) -> tuple[Array, float, Array]:
        """The variance of one score in each set.

        It is the model's, or the sandwich's (White 1980) less one standard error if that is larger.

        Parameters
        ----------
        Q : array of shape (sets, size, n)
        scores : array of shape (sets, size, k)
            Q R'.
        d : array of shape (sets,)
            How many orthonormal functions each set has.
        like : array of shape (sets, any, n), optional
            The functions that decide over which grouping the sandwich is summed, if not Q.

        Returns
        -------
        variance : array of shape (sets,)
        outputs : float
            The effective number of outputs.
        freedom : array of shape (sets,)
            The variance's degrees of freedom.
        """
        rows = self.rows
        leverage = np.einsum("sdn,sdn->sn", Q, Q)
        mean_weight = leverage @ rows.sampling.astype(Q.dtype) / d + 1e-30
        if self.known is None:
            # The effect under test is no part of the noise.
            noise = self.R - np.einsum("sdk,sdn->skn", scores.astype(Q.dtype), Q)
            noise_variance = dispersion(noise, rows)[:, 0, 0] + 1e-14
            freedom = np.maximum(self.freedom - d, 0)
            usual = mean_weight * noise_variance * rows.count / np.maximum(freedom, 1)
            outputs = 1.0
        else:
            noise = self.R[None]  # the same for every set
            known_variance, outputs = effective(self.known)
            freedom = np.full(len(Q), _KNOWN_FREEDOM)
            usual = mean_weight * known_variance

        sandwich = self._sandwich(leverage, noise, d, outputs)
        weighted_leverage = leverage * rows.sampling.astype(Q.dtype)
        concentration = np.einsum("sn,sn->s", weighted_leverage, rows.per_copy(weighted_leverage))
        relative_error = np.sqrt(2 * concentration / outputs) / (d * mean_weight)
        variance = np.maximum(usual, sandwich - usual * relative_error)
        if not rows.groupings and rows.covariance.separate:
            return variance, outputs, freedom

        for s in range(len(Q)):
            basis = Q[s, Q.shape[1] - d[s] :]
            if grouping := self._grouping(basis if like is None else like[s]):
                set_noise = noise[s] if self.known is None else self.R
                variance[s], most_freedom = self._grouped_variance(
                    grouping, basis, set_noise, usual[s], outputs
                )
                freedom[s] = min(freedom[s], most_freedom)
            # Sums by subject allow for any memory already.
            if isinstance(rows.covariance, Series) and rows.clusters is None:
                in_time = rows.covariance.order
                inflation, most_freedom = _memory_inflation(basis[:, in_time], self.R[:, in_time])
                if inflation * usual[s] > variance[s]:
                    variance[s] = inflation * usual[s]
                    freedom[s] = min(freedom[s], most_freedom)
        return variance, outputs, freedom

    def _sandwich(self, leverage: Array, noise: Array, d: Array, outputs: float) -> Array:
        """For each set, n / (f d k) sum h R^2, for its leverages h and the fit's freedom f."""
        rows = self.rows
        squares = np.einsum("kn,kn->n", self.R, self.R)
        if self.known is None:
            squares = _held_out_squares(squares, noise[:, 0] ** 2, rows.per_copy(leverage))
            squares = squares * (1 - d / rows.count)[:, None]
        total = np.einsum("sn,sn->s", *np.broadcast_arrays(leverage, rows.per_copy(squares)))
        return np.asarray(total * rows.count / max(self.freedom, 1) / (d * outputs))

    def _grouping(self, functions: Array) -> Intercept | None:
        """The coarsest grouping that those functions lie between; or else any clusters."""
        rows = self.rows
        nesting = []
        for key, grouping in rows.effects.items():
            # A design's grouping has a name for its key. A column's counts only if it is in use.
            is_in_use = key in rows.ratios or isinstance(key, str)
            if is_in_use and grouping.between(functions).mean() > _NESTED_SHARE:
                nesting.append(grouping)
        return min(nesting, key=lambda grouping: len(grouping.sizes), default=rows.clusters)

    def _fixed_between(self, grouping: Intercept) -> float:
        """How many of the fit's functions lie between a grouping's levels, each by its share."""
        n_levels = len(grouping.sizes)
        if n_levels not in self._between:
            shares = (
                grouping.between(part[piece, :])
                for part in self.fixed
                if _LEVELS_A_FUNCTION * len(part) > n_levels
                for piece in pieces(*part.shape)
            )
            self._between[n_levels] = max(sum(map(np.sum, shares)), 1)
        return self._between[n_levels]

    def _grouped_variance(
        self, grouping: Intercept, basis: Array, noise: Array, usual: float, outputs: float
    ) -> tuple[float, float]:
        """One set's variance with the sandwich summed over G levels, and its degrees of freedom.

        The share of the `basis`, shape (d, n), that lies between the levels has lost a degree of
        freedom to each function that does. That multiplies the variance by G / (G - lost).
        """
        G = len(grouping.sizes)
        d = len(basis)
        share_between = float(grouping.between(basis).mean())
        lost = min(share_between * (self._fixed_between(grouping) + d - 1), G - 1)

        leverage = grouping.sums(basis**2).astype(float)
        squares = np.sum([grouping.sums(basis * output) ** 2 for output in self.R], axis=0)
        if self.known is None:
            squares = _held_out_squares(squares, grouping.sums(basis * noise[0]) ** 2, leverage)
        sandwich = np.sum(squares) / (d * outputs)
        relative_error = np.sqrt(2 * np.sum(leverage**2) / outputs) / d
        variance = max(usual, sandwich - usual * relative_error)
        freedom = max(G - 1 - max(lost, 0), 1) * (share_between + (1 - share_between) * d)
        return float(variance * G / (G - lost)), freedom


def _held_out_squares(before: Array, after: Array, leverage: Array) -> Array:
    """Squared residuals, from those before and after the tested functions are fitted.

    A row or a cluster with the leverage h would fit its own residual away, so its square is divided
    by (1 - h)^2 (HC3; MacKinnon and White 1985). The result is at most the larger of the two.
    """
    held_out = (after + 1e-6 * before) / np.maximum(1 - leverage, 1e-6) ** 2
    return np.asarray(np.minimum(held_out, np.maximum(before, after)))


def _periodogram(series: Array) -> Array:
    """Summed over several series, shape (any, n)."""
    from scipy.fft import next_fast_len, rfft

    length = next_fast_len(series.shape[1], real=True)
    return np.asarray(np.sum(np.abs(rfft(series, length)) ** 2, axis=0, dtype=float))


def _memory_inflation(basis: Array, R: Array) -> tuple[float, float]:
    """The factor by which a series' remaining memory multiplies the variance; and its freedom.

    It is Bartlett's (1935) sum over all lags, which is the product of the two periodograms over
    their means, less one standard error. The freedom is Satterthwaite's, for the part past 1.
    Both arguments are in the order of time.
    """
    basis_power = _periodogram(basis)
    residual_power = _periodogram(R)
    weights = basis_power / (basis_power.sum() + 1e-300)
    by_frequency = weights * residual_power / (residual_power.mean() + 1e-300)
    standard_error = np.sqrt(weights @ weights)
    inflation = float(by_frequency.sum() - standard_error)
    if inflation <= 1:
        return 1.0, np.inf
    freedom = max(2 * by_frequency.sum() ** 2 / (by_frequency @ by_frequency) - 1, 1)
    return inflation, freedom * (inflation / (inflation - 1)) ** 2
