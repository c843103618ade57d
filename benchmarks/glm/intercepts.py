"""A random intercept for each level of a grouping: a subject, a period, or a column's many levels.

    v_i = ... + z_i u_level(i) + noise_i,    Var(u) = ratio Var(noise)

v is already weighted, and the loading z is what that did to a constant. The intercepts are absorbed
by sums over the levels, so their cost does not grow with their number.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from benchmarks._core.data import Array

from .constants import TINY

_LEAST_WITHIN = 1e-6  # of the sum of squares, added to that within levels to keep a ratio finite


class Moments(NamedTuple):
    """What residuals show of the intercepts' variance."""

    statistic: float  # a chi-square, for the hypothesis that the ratio is 0
    freedom: float
    ratio: float


@dataclass(frozen=True)
class Intercept:
    """The random intercepts of one grouping, in the module's notation."""

    level: Array  # (n,) each row's, from 0
    loading: Array  # (n,) z
    copies: Array  # (n,) the observations that each row stands for
    sizes: Array  # (levels,) m, the observations that each level is worth
    ratio: float | Array = 0.0  # or one for each level

    @cached_property
    def _lengths(self) -> Array:
        """Each level's sum of z^2."""
        return np.asarray(np.bincount(self.level, self.loading**2) + TINY)

    def sums(self, values: Array) -> Array:
        """Each level's sum, from shape (..., n) to (..., levels)."""
        n_levels = len(self.sizes)
        flat = values.reshape(-1, len(self.level))
        sums = np.empty((len(flat), n_levels), values.dtype)
        for total, function in zip(sums, flat, strict=True):
            total[:] = np.bincount(self.level, function, n_levels)
        return sums.reshape(*values.shape[:-1], n_levels)

    def means(self, values: Array) -> Array:
        """Each level's least squares intercept, sum(z v) / sum(z^2)."""
        return np.asarray(self.sums(values * self.loading.astype(values.dtype)) / self._lengths)

    def spread(self, means: Array) -> Array:
        """z times each row's level's value, from shape (..., levels) to (..., n)."""
        return np.asarray(means.take(self.level, axis=-1) * self.loading.astype(means.dtype))

    def between(self, values: Array) -> Array:
        """The share of each function's sum of squares that lies between the levels."""
        total = np.einsum("...n,...n->...", values, values, dtype=float)
        return np.asarray(self.means(values) ** 2 @ self._lengths / (total + TINY))

    @property
    def shrinkage(self) -> Array:
        """The share of each level's mean that is its intercept: m ratio / (1 + m ratio)."""
        return np.asarray(1 - 1 / (1 + self.ratio * self.sizes))

    @property
    def leverage(self) -> Array:
        """The share of each row's own noise that is in its level's predicted intercept."""
        return np.asarray((self.shrinkage / self._lengths)[self.level] * self.loading**2)

    def power(self, values: Array, exponent: float) -> Array:
        """V^exponent times the values, where V is the noise's covariance with the intercepts.

        V scales a level's mean by 1 + m ratio, and leaves the rest. So -1/2 whitens (Fuller and
        Battese 1973), and 1/2 undoes that.
        """
        if not np.any(self.ratio):
            return values
        change = self.means(values) * ((1 + self.ratio * self.sizes) ** exponent - 1)
        return np.asarray(values + self.spread(change.astype(values.dtype)))

    def _pair_sum(self, values: Array, level_weights: Array) -> float:
        """The weighted sum of v_i v_j, over the pairs of observations that share a level."""
        of_copies = values * self.copies
        by_level = self.sums(of_copies) ** 2 - self.sums(of_copies * values)
        return float(np.sum(by_level @ level_weights))

    def moments(self, R: Array) -> Moments:
        """The score test of the intercepts' variance (Lin 1997), and an estimate of the ratio.

            U = sum over levels of a sum_(i != j) z_i r_i z_j r_j,    a = 1 / (m + the mean m)

        U's variance is the sandwich's where that is larger than the usual one. U is scaled to the
        mean and variance of a chi-square, with about a degree of freedom for each level. The ratio
        is the covariance that U shows, over the variance within the levels.

        Parameters
        ----------
        R : array of shape (k, n)
            Weighted residuals that still hold the intercepts.
        """
        z = self.loading
        n_outputs = len(R)
        counts = np.bincount(self.level, self.copies)
        R = R - np.outer(R @ z / self._lengths.sum(), z)
        level_weights = 1 / (self.sizes + self.sizes.mean())
        copy_weights = z**2 / self.copies
        scores = R * z / self.copies
        U = self._pair_sum(scores, level_weights)

        squares = np.einsum("kn,kn->n", scores, scores)
        usual_squares = copy_weights**2 * (squares @ self.copies) / (copy_weights**2 @ self.copies)
        sandwich = self._pair_sum(squares, level_weights**2)
        usual = self._pair_sum(usual_squares, level_weights**2)
        variance = 2 * max(sandwich, usual) / n_outputs

        pairs = counts * (counts - 1) * level_weights**2
        freedom = n_outputs * pairs.sum() ** 3 / max(np.sum(pairs**1.5) ** 2, TINY)
        statistic = freedom + U * np.sqrt(2 * freedom / max(variance, TINY))

        within = np.sum((R - self.spread(self.means(R))) ** 2) + _LEAST_WITHIN * np.sum(R**2)
        within *= counts.sum() / max(counts.sum() - len(counts), 1) / len(z)
        ratio = U / max(self._pair_sum(copy_weights, level_weights) * within, TINY)
        return Moments(max(statistic, 0.0), float(freedom), max(ratio, 0.0))
