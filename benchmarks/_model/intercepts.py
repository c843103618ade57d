"""A random intercept for each level of a grouping: a subject, or a column of many levels.

    y_i = ... + u_level(i) + noise_i,    Var(u) = ratio Var(noise)

It is absorbed by sums over the levels, so its cost does not grow with their number.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from benchmarks._core.data import Array


@dataclass(frozen=True)
class Intercept:
    level: Array  # (n,) each row's, from 0
    weight: Array  # (n,) with a mean of 1
    copies: Array  # (n,) the observations that each row stands for
    ratio: float = 0.0

    @cached_property
    def _members(self) -> Any:
        from scipy.sparse import csr_array

        n = len(self.level)
        return csr_array((np.ones(n, np.float32), (np.arange(n), self.level)))

    @cached_property
    def sizes(self) -> Array:
        return np.bincount(self.level, self.copies)

    @cached_property
    def _totals(self) -> Array:
        return np.bincount(self.level, self.weight)

    def with_ratio(self, ratio: float) -> Self:
        changed = replace(self, ratio=ratio)
        vars(changed).update(_members=self._members, sizes=self.sizes, _totals=self._totals)
        return changed

    def sums(self, values: Array) -> Array:
        """Each level's sum, along the last axis."""
        found: Array = values.reshape(-1, len(self.level)) @ self._members
        return found.reshape(*values.shape[:-1], found.shape[1])

    def means(self, values: Array) -> Array:
        return np.asarray(self.sums(values * self.weight.astype(values.dtype)) / self._totals)

    @property
    def shrinkage(self) -> Array:
        """The share of each level's mean that is its intercept: m ratio / (1 + m ratio)."""
        return np.asarray(1 - 1 / (1 + self.ratio * self.sizes))

    def power(self, values: Array, exponent: float) -> Array:
        """V^exponent times the values, where V is the noise's covariance with the intercepts.

        V scales a level's mean by 1 + m ratio, and leaves the rest. So -1/2 whitens (Fuller and
        Battese 1973), and 1/2 undoes that.
        """
        if not self.ratio:
            return values
        change = self.means(values) * ((1 + self.ratio * self.sizes) ** exponent - 1)
        return np.asarray(values + change.astype(values.dtype)[..., self.level])

    def _pairs(self, values: Array) -> float:
        """The sum over pairs of observations in one level of the products of their values.

        A level of m observations weighs 1 / (m + the mean m), so that no one level decides.
        """
        within = self.sums(values * self.copies) ** 2 - self.sums(values**2 * self.copies)
        return float(np.sum(within * self._say))

    @property
    def _say(self) -> Array:
        return np.asarray(1 / (self.sizes + self.sizes.mean()))

    def _centred(self, R: Array) -> tuple[Array, Array]:
        """Each observation's weighted residuals, and its weight."""
        share = self.weight / self.copies
        return (R - (R @ self.weight / self.weight.sum())[:, None]) * share, share

    def learned(self, R: Array, most: float) -> Self:
        """With the ratio that residuals R, shape (k, n), show by the method of moments.

        Their correlation within a level is ratio / (1 + ratio), and is taken to be `most` at most.
        """
        scores, share = self._centred(R)
        variance = np.sum(scores**2 / share * self.copies) / self.weight.sum()
        alike = self._pairs(scores) / max(self._pairs(share) * variance, 1e-300)
        alike = float(np.clip(alike, 0, most))
        return self.with_ratio(alike / (1 - alike))

    def statistic(self, R: Array, outputs: float) -> tuple[float, float]:
        """A chi-square and its degrees of freedom, for the hypothesis that the ratio is 0.

        This is the score test of a variance (Lin 1997): U, the sum of the products of residuals in
        one level. Its variance is the sandwich's where that is larger than the usual one. U is
        scaled to the mean and variance of a chi-square with a degree of freedom for each level.
        """
        scores, share = self._centred(R)
        squares = np.sum(scores**2, axis=0)
        usual = share**2 * (squares @ self.copies) / (share**2 @ self.copies)
        spreads = [
            (self.sums(own * self.copies) ** 2 - self.sums(own**2 * self.copies)) @ self._say**2
            for own in (squares, usual)
        ]
        pairs = (self.sizes * (self.sizes - 1)) * self._say**2
        freedom = outputs * pairs.sum() ** 3 / max(np.sum(pairs**1.5) ** 2, 1e-300)
        z = self._pairs(scores) / np.sqrt(max(2 * max(spreads) / outputs, 1e-300))
        return max(freedom + z * np.sqrt(2 * freedom), 0.0), float(freedom)
