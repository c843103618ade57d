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


class Moments(NamedTuple):
    statistic: float  # a chi-square, for the hypothesis that the ratio is 0
    freedom: float
    ratio: float


@dataclass(frozen=True)
class Intercept:
    level: Array  # (n,) each row's, from 0
    loading: Array  # (n,) z
    copies: Array  # (n,) the observations that each row stands for
    sizes: Array  # (levels,) m, the observations that each level is worth
    ratio: float | Array = 0.0  # or one for each level

    @cached_property
    def _lengths(self) -> Array:
        """Each level's sum of z^2."""
        return np.asarray(np.bincount(self.level, self.loading**2) + 1e-300)

    def sums(self, values: Array) -> Array:
        """Each level's sum, from shape (..., n) to (..., levels)."""
        flat, size = values.reshape(-1, len(self.level)), len(self.sizes)
        sums = np.empty((len(flat), size), values.dtype)
        for total, row in zip(sums, flat, strict=True):
            total[:] = np.bincount(self.level, row, size)
        return sums.reshape(*values.shape[:-1], size)

    def means(self, values: Array) -> Array:
        """Each level's least squares intercept, sum(z v) / sum(z^2)."""
        return np.asarray(self.sums(values * self.loading.astype(values.dtype)) / self._lengths)

    def spread(self, means: Array) -> Array:
        """z times each row's level's value, from shape (..., levels) to (..., n)."""
        return np.asarray(means.take(self.level, axis=-1) * self.loading.astype(means.dtype))

    def between(self, values: Array) -> Array:
        """The share of each function's sum of squares that lies between the levels."""
        total = np.einsum("...n,...n->...", values, values, dtype=float)
        return np.asarray(self.means(values) ** 2 @ self._lengths / (total + 1e-300))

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

    def _paired(self, values: Array, say: Array) -> float:
        """The sum over pairs of observations in one level of the products of their values."""
        whole = values * self.copies
        return float(np.sum((self.sums(whole) ** 2 - self.sums(whole * values)) @ say))

    def moments(self, R: Array) -> Moments:
        """What residuals R, shape (k, n), show of the ratio.

        The statistic is the score test of a variance (Lin 1997): U, the sum of the products of
        scores z r in one level, where a level's say is 1 / (m + the mean m). Its variance is the
        sandwich's where that is larger than the usual one. U is scaled to the mean and variance of
        a chi-square with a degree of freedom for each level. The ratio is the covariance that U
        shows over the variance within the levels.
        """
        z, outputs, counts = self.loading, len(R), np.bincount(self.level, self.copies)
        R = R - np.outer(R @ z / self._lengths.sum(), z)
        say, share = 1 / (self.sizes + self.sizes.mean()), z**2 / self.copies
        scores, pairs = R * z / self.copies, counts * (counts - 1) * say**2
        squares, paired = np.einsum("kn,kn->n", scores, scores), self._paired(scores, say)
        usual = share**2 * (squares @ self.copies) / (share**2 @ self.copies)
        variance = 2 * max(self._paired(squares, say**2), self._paired(usual, say**2)) / outputs
        freedom = outputs * pairs.sum() ** 3 / max(np.sum(pairs**1.5) ** 2, 1e-300)
        statistic = freedom + paired * np.sqrt(2 * freedom / max(variance, 1e-300))
        within = np.sum((R - self.spread(self.means(R))) ** 2) + 1e-6 * np.sum(R**2)
        within *= counts.sum() / max(counts.sum() - len(counts), 1) / len(z)
        ratio = paired / max(self._paired(share, say) * within, 1e-300)
        return Moments(max(statistic, 0.0), float(freedom), max(ratio, 0.0))
