"""A count: log mean = eta + log exposure, with the negative binomial's variance mean + a mean^2."""

from copy import copy
from typing import Self

import numpy as np

from benchmarks._core.data import Array, Dataset

from ..constants import LEAST_SHARE, TINY
from .base import Family, Local, Pilot, highest_mean, needs_no_negatives, needs_numbers
from .quantity import is_skewed

_POISSON = 1e-6  # the least dispersion a, at which the variance is Poisson's
_MOST_DISPERSION = 1e4
_BISECTIONS = 25  # of log a, which fix a to six digits
_LEAST_FREEDOM = 0.1  # of the rows: the degrees of freedom that even a huge model is said to leave
_LARGEST_ETA = 60  # in size, which keeps the mean and its square finite


def _rate(eta: Array) -> Array:
    return np.asarray(np.exp(np.clip(eta, -_LARGEST_ETA, _LARGEST_ETA)))


class Count(Family):
    name = "count"
    words = "a count, with a log link and the negative binomial's variance"
    ratio = "rate ratio"
    multiplies = True

    def __init__(self, data: Dataset) -> None:
        super().__init__(data)
        self.y = data.y
        self.observed = data.y[:, None]
        exposure = data.design.exposure if data.design else None
        self.squared = exposure is None
        # Rates are fitted per mean exposure, so that its unit does not matter.
        if exposure is None:
            self._mean_exposure = 1.0
            self.exposure = np.ones(len(data.y))
        else:
            self._mean_exposure = float(self.average(exposure))
            self.exposure = exposure / self._mean_exposure
        self.level = np.log(self.average(data.y))[None]
        self.dispersion = _POISSON
        self._largest_rate = np.max(self.y / self.exposure)
        self.discrete = bool(self.level[0] < 0)  # The mean count is under 1.

    @classmethod
    def unfit(cls, data: Dataset) -> str | None:
        return needs_numbers(data, allows_exposure=True) or needs_no_negatives(data)

    @classmethod
    def declared(cls, data: Dataset) -> bool:
        return data.design is not None and data.design.exposure is not None

    def possible(self) -> bool:
        """Skewed whole numbers, down to 1 or 2."""
        is_whole = (self.y == np.rint(self.y)).all()
        has_small_counts = np.isin((1, 2), self.y).any()
        return bool(is_whole and has_small_counts and is_skewed(self))

    def suggested(self, pilot: Pilot) -> bool:
        return pilot.fans_out or pilot.long_tailed

    def _expected(self, eta: Array) -> Array:
        return np.asarray(self.exposure * _rate(eta))

    def learned(self, eta: Array, functions: int) -> Self:
        """With the a at which Pearson's chi-square equals its degrees of freedom (Breslow 1984)."""
        mean = self._expected(eta[0])
        freedom_per_row = max(1 - functions / self.weight.sum(), _LEAST_FREEDOM)
        low, high = np.log([_POISSON, _MOST_DISPERSION])
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            pearson = self.average((self.y - mean) ** 2 / (mean + np.exp(middle) * mean**2))
            if pearson > freedom_per_row:
                low = middle
            else:
                high = middle
        changed = copy(self)
        changed.dispersion = float(np.exp(low))
        return changed

    def at(self, eta: Array) -> Local:
        mean = self._expected(eta)
        a = self.dispersion
        deviance = 2 * ((self.y + 1 / a) * np.log1p(a * mean) - self.y * np.log(mean))
        overdispersion = 1 + a * mean
        return Local(deviance[0], (self.y - mean) / overdispersion, mean / overdispersion)

    def means(self, eta: Array, step: Array | float = 0.0) -> Array:
        rate = _rate(eta) * np.maximum(1 + step, LEAST_SHARE)
        return np.asarray(np.minimum(rate.T, self._largest_rate) / self._mean_exposure)

    @property
    def reach(self) -> float:
        return float(self._largest_rate / self._mean_exposure)

    def supported(self, fitted: Array) -> tuple[float, float]:
        highest = highest_mean(self.weight * self.y, self.weight * self.exposure, fitted[:, 0])
        return 0.0, highest / self._mean_exposure

    def losses(self, means: Array) -> Array:
        """With an exposure, Poisson's deviance, at the overall rate that fits best."""
        from scipy.special import kl_div

        if self.squared:
            return super().losses(means)
        expected = self.exposure * np.maximum(means[:, 0], TINY)
        expected = expected * np.exp(self.level) / self.average(expected)
        return np.asarray(2 * kl_div(self.y, expected))
