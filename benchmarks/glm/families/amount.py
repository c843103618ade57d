"""A skewed or zero-heavy amount: log mean = eta, with the variance phi mean^power.

The power is 2, as in the gamma distribution; or 1.5, as in Tweedie's, if there are zeros. The fit
is by quasi-likelihood (Wedderburn 1974), so it is of the mean whatever the distribution.
"""

import numpy as np

from benchmarks._core.data import Array, Dataset

from ..constants import LEAST_SHARE, SKEWED, TINY
from .base import Family, Local, Pilot, highest_mean, needs_no_negatives, needs_numbers
from .quantity import is_skewed, tamed

_GAMMA_POWER = 2.0
_TWEEDIE_POWER = 1.5
_LARGEST_ETA = 30  # in size, which keeps the mean and its powers finite
_BINS = 10  # of the pilot's fit, within each of which the mean is about constant


def _mean(eta: Array) -> Array:
    return np.asarray(np.exp(np.clip(eta, -_LARGEST_ETA, _LARGEST_ETA)))


class Amount(Family):
    name = "amount"
    words = "a skewed amount, with a log link"
    multiplies = True

    def __init__(self, data: Dataset) -> None:
        super().__init__(data)
        self.observed = data.y[:, None]
        # The target is fitted in units of its mean, which is taken so that no sum overflows.
        self.unit = float(data.y.max() * self.average(data.y / data.y.max()))
        self.y = data.y / self.unit
        self.level = np.zeros(1)
        self.power = _GAMMA_POWER if data.y.min() > 0 else _TWEEDIE_POWER
        self._largest = self.y.max()

    @classmethod
    def unfit(cls, data: Dataset) -> str | None:
        return needs_numbers(data) or needs_no_negatives(data)

    @classmethod
    def declared(cls, data: Dataset) -> bool:
        return False

    def possible(self) -> bool:
        return is_skewed(self)

    def suggested(self, pilot: Pilot) -> bool:
        return pilot.long_tailed and pilot.fans_out

    def for_evidence(self, pilot: Pilot) -> Family:
        """Normal scores, if y over its mean at each tenth of the fit is more skewed than a gamma.

        A gamma's skewness is twice its coefficient of variation.
        """
        edges = np.quantile(pilot.fitted, np.arange(1, _BINS) / _BINS)
        bins = np.searchsorted(edges, pilot.fitted)
        means = np.bincount(bins, self.y)[bins] / np.bincount(bins)[bins]
        relative_errors = self.y / (means + TINY) - 1
        variation = float(np.sqrt(self.average(relative_errors**2)))
        most_skewness = 2 * variation + SKEWED
        is_heavier = self.average(relative_errors**3) > most_skewness * variation**3
        return tamed(self, pilot) if is_heavier else self

    def at(self, eta: Array) -> Local:
        """For the power p, the deviance is 2 (mean^(2-p) / (2-p) + y mean^(1-p) / (p-1)).

        At p = 2 its first term is log mean.
        """
        mean = _mean(eta)
        p = self.power
        weights = mean ** (2 - p)
        mean_term = np.log(mean) if p == _GAMMA_POWER else weights / (2 - p)
        deviance = 2 * (mean_term + self.y * weights / mean / (p - 1))
        scores = (self.y / mean - 1) * weights
        return Local(deviance[0], scores, weights)

    def means(self, eta: Array, step: Array | float = 0.0) -> Array:
        mean = _mean(eta) * np.maximum(1 + step, LEAST_SHARE)
        return np.asarray(self.unit * np.minimum(mean.T, self._largest))

    def supported(self, fitted: Array) -> tuple[float, float]:
        highest = highest_mean(self.weight * self.y, self.weight, fitted[:, 0])
        return float(self.observed.min()), self.unit * highest
