"""P-values for the covariance of two sets of residuals.

Each is the larger of two: one for equal variances, and one from the sandwich. The first is wrong
under unequal variances, and the second for rare levels and rare classes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from benchmarks._core.data import Array

from .stepwise import cluster_sums

_RARE = 0.04  # A row with more leverage than this would fit its own residual away.


@dataclass(frozen=True)
class Residuals:
    """What the adjusting terms leave of the target."""

    R: Array  # (k, n)
    basis: Array  # orthonormal, with the constant
    clusters: Array | None  # where each cluster's rows start

    @cached_property
    def freedom(self) -> int:
        return int(self.R.shape[1] - len(self.basis))

    @cached_property
    def spread(self) -> tuple[float, float]:
        """The sum of squares of one effective output, and the number of those."""
        covariance = self.R @ self.R.T
        squares = float(np.sum(covariance**2) / np.trace(covariance))
        return squares, float(np.trace(covariance)) / squares

    @cached_property
    def units(self) -> tuple[int, Array | float]:
        """The independent units, and the factor that undoes the fit's shrinking of residuals."""
        if self.clusters is None:
            return self.R.shape[1], 1 / np.maximum(1 - np.sum(self.basis**2, axis=0), 0.05)
        sizes = np.diff(self.clusters, append=self.R.shape[1])
        leverage = np.sum(cluster_sums(self.basis, self.clusters) ** 2, axis=0) / sizes
        return len(sizes), 1 / np.maximum(1 - leverage, 0.05)


def joint(E: Array, left: Residuals) -> float:
    """For orthonormal rows E, the p-value of their covariance with the residuals."""
    from scipy.special import betaincc, chdtrc

    (squares, outputs), (units, factor) = left.spread, left.units
    products = E @ left.R.T
    statistic, d = float(np.sum(products**2)), len(E)
    if left.freedom <= d + 1:
        return 1.0
    usual = betaincc(
        d * outputs / 2, (left.freedom - d) * outputs / 2, min(statistic / (squares * outputs), 1)
    )
    R = left.R
    if left.clusters is None:
        R = R - (np.sum(E**2, axis=0) < _RARE) * (products.T @ E)
    scores = cluster_sums((E[:, None] * R).reshape(-1, E.shape[1]), left.clusters) * np.sqrt(factor)
    covariance = scores @ scores.T if len(scores) < units else scores.T @ scores
    mean, own = float(np.trace(covariance)), np.sum(scores**2, axis=0)
    if mean <= 0:
        return float(usual)
    # Satterthwaite's chi-square. A unit's square with itself adds no variance to the statistic.
    freedom = min(len(scores), mean**2 / max(np.sum(covariance**2) - own @ own, 1e-300))
    return float(max(usual, chdtrc(freedom, statistic * freedom / mean)))


def products(E: Array, F: Array, left: Residuals) -> Array:
    """The p-value for each row of E times each row of F, shape (len(E), len(F))."""
    from scipy.special import chdtrc

    (squares, outputs), (_, factor) = left.spread, left.units
    statistic = sum(((E * r) @ F.T) ** 2 for r in left.R)
    usual = (E**2 @ (F**2).T) * squares * outputs / left.freedom
    if left.clusters is None:
        sandwich = (E**2 * (factor * np.sum(left.R**2, axis=0))) @ (F**2).T
    else:
        sandwich = np.array(
            [
                sum(
                    (cluster_sums(F * (e * r), left.clusters) ** 2 * factor).sum(axis=1)
                    for r in left.R
                )
                for e in E
            ]
        )
    p: Array = chdtrc(
        outputs,
        outputs * statistic / (np.maximum(usual, sandwich) + 1e-12 * squares / E.shape[1] ** 2),
    )
    return p


def simes(p: Array, weights: Array) -> float:
    """One p-value from several (Hochberg and Liberman 1994)."""
    order = np.argsort(p, kind="stable")
    return float(min(1.0, np.min(p[order] * weights.sum() / np.cumsum(weights[order]))))
