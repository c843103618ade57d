"""A count: log mean = eta + log exposure, with the negative binomial's variance mean + a mean^2."""

from copy import copy
from typing import Self

import numpy as np

from benchmarks._core.data import Array, Dataset

from ..constants import LEAST_SHARE, SKEWED
from .base import Family, Local, Pilot, highest_mean, needs_numbers
from .quantity import Quantity

_POISSON = 1e-6  # the least a, at which the variance is Poisson's


class Count(Family):
    name, words = "count", "a count, with a log link and the negative binomial's variance"
    ratio, multiplies = "rate ratio", True

    def __init__(self, data: Dataset) -> None:
        super().__init__(data)
        given = data.design.exposure if data.design else None
        self.squared, self.observed, self.y = given is None, data.y[:, None], data.y
        self.usual = 1.0 if given is None else float(self.average(given))
        self.exposure = np.ones(len(data.y)) if given is None else given / self.usual
        self.level, self.dispersion = np.log(self.average(data.y))[None], _POISSON
        self._most = np.max(self.y / self.exposure)
        self.discrete = bool(self.level[0] < 0)

    @classmethod
    def unfit(cls, data: Dataset) -> str | None:
        return needs_numbers(data, True) or (None if data.y.min() >= 0 else "a target of 0 or more")

    @classmethod
    def declared(cls, data: Dataset) -> bool:
        return data.design is not None and data.design.exposure is not None

    def possible(self) -> bool:
        """Skewed whole numbers, down to 1 or 2."""
        whole = (self.y == np.rint(self.y)).all() and np.isin((1, 2), self.y).any()
        skewed = self.average(Quantity(self.data).y ** 3) > SKEWED
        return bool(whole and skewed)

    def suggested(self, pilot: Pilot) -> bool:
        return pilot.fans_out or pilot.long_tailed

    def _expected(self, eta: Array) -> Array:
        return np.asarray(self.exposure * np.exp(np.clip(eta, -60, 60)))

    def learned(self, eta: Array, functions: int) -> Self:
        """With the a at which Pearson's chi-square equals its degrees of freedom (Breslow 1984)."""
        mean, changed = self._expected(eta[0]), copy(self)
        share = max(1 - functions / self.weight.sum(), 0.1)
        low, high = np.log([_POISSON, 1e4])
        for _ in range(25):
            middle = (low + high) / 2
            pearson = self.average((self.y - mean) ** 2 / (mean + np.exp(middle) * mean**2))
            low, high = (middle, high) if pearson > share else (low, middle)
        changed.dispersion = float(np.exp(low))
        return changed

    def at(self, eta: Array) -> Local:
        mean, a = self._expected(eta), self.dispersion
        deviance = 2 * ((self.y + 1 / a) * np.log1p(a * mean) - self.y * np.log(mean))
        return Local(deviance[0], (self.y - mean) / (1 + a * mean), mean / (1 + a * mean))

    def means(self, eta: Array, step: Array | float = 0.0) -> Array:
        mean = np.exp(np.clip(eta, -60, 60)) * np.maximum(1 + step, LEAST_SHARE)
        return np.asarray(np.minimum(mean.T, self._most) / self.usual)

    @property
    def reach(self) -> float:
        return float(self._most / self.usual)

    def supported(self, fitted: Array) -> tuple[float, float]:
        highest = highest_mean(self.weight * self.y, self.weight * self.exposure, fitted[:, 0])
        return 0.0, highest / self.usual

    def losses(self, means: Array) -> Array:
        """With an exposure, Poisson's deviance, at the overall rate that fits best."""
        from scipy.special import kl_div

        if self.squared:
            return super().losses(means)
        expected = self.exposure * np.maximum(means[:, 0], 1e-300)
        return np.asarray(
            2 * kl_div(self.y, expected * np.exp(self.level) / self.average(expected))
        )
