"""A skewed or zero-heavy amount: log mean = eta, with the variance phi mean^power.

The power is 2, as in the gamma distribution; or 1.5, as in Tweedie's, if there are zeros. The fit
is by quasi-likelihood (Wedderburn 1974), so it is of the mean whatever the distribution.
"""

import numpy as np

from benchmarks._core.data import Array, Dataset

from ..constants import LEAST_SHARE, SKEWED
from .base import Family, Local, Pilot, highest_mean, needs_numbers
from .quantity import Quantity, tamed


class Amount(Family):
    name, words = "amount", "a skewed amount, with a log link"
    multiplies = True

    def __init__(self, data: Dataset) -> None:
        super().__init__(data)
        self.observed, self.level = data.y[:, None], np.zeros(1)
        self.unit = float(data.y.max() * self.average(data.y / data.y.max()))
        self.y, self.power = data.y / self.unit, 2.0 if data.y.min() > 0 else 1.5
        self._most = self.y.max()

    @classmethod
    def unfit(cls, data: Dataset) -> str | None:
        return needs_numbers(data) or (None if data.y.min() >= 0 else "a target of 0 or more")

    @classmethod
    def declared(cls, data: Dataset) -> bool:
        return False

    def possible(self) -> bool:
        return bool(self.average(Quantity(self.data).y ** 3) > SKEWED)

    def suggested(self, pilot: Pilot) -> bool:
        return pilot.long_tailed and pilot.fans_out

    def for_evidence(self, pilot: Pilot) -> Family:
        """Normal scores, if y over its mean at each tenth of the fit is more skewed than a gamma.

        A gamma's skewness is twice its coefficient of variation.
        """
        tenth = np.searchsorted(np.quantile(pilot.fitted, np.arange(1, 10) / 10), pilot.fitted)
        means = np.bincount(tenth, self.y)[tenth] / np.bincount(tenth)[tenth]
        left = self.y / (means + 1e-300) - 1
        spread = float(np.sqrt(self.average(left**2)))
        heavier = self.average(left**3) > (2 * spread + SKEWED) * spread**3
        return tamed(self, pilot) if heavier else self

    def at(self, eta: Array) -> Local:
        mean, p = np.exp(np.clip(eta, -30, 30)), self.power
        weights = mean ** (2 - p)
        second = np.log(mean) if p == 2 else weights / (2 - p)
        deviance = 2 * (second + self.y * weights / mean / (p - 1))
        return Local(deviance[0], (self.y / mean - 1) * weights, weights)

    def means(self, eta: Array, step: Array | float = 0.0) -> Array:
        mean = np.exp(np.clip(eta, -30, 30)) * np.maximum(1 + step, LEAST_SHARE)
        return np.asarray(self.unit * np.minimum(mean.T, self._most))

    def supported(self, fitted: Array) -> tuple[float, float]:
        highest = highest_mean(self.weight * self.y, self.weight, fitted[:, 0])
        return float(self.observed.min()), self.unit * highest
