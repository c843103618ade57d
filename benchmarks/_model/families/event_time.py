"""An event time: log hazard = log baseline + eta (Cox 1972), with Breslow's baseline.

That is a Poisson model of the event, whose exposure is the cumulative baseline hazard (Whitehead
1980). Its scores are the martingale residuals (Therneau, Grambsch and Fleming 1990).
"""

import numpy as np

from benchmarks._core.data import Array, Dataset
from benchmarks._core.design import Design

from .base import Family, Local


class EventTime(Family):
    name, words = "event-time", "an event time, with proportional hazards"
    squared = False

    def __init__(self, data: Dataset) -> None:
        super().__init__(data)
        self.events = 1.0 * np.asarray((data.design or Design()).event)
        self.observed, self.level = self.events[:, None], np.zeros(1)
        self.time = np.unique(data.y, return_inverse=True)[1]

    @classmethod
    def unfit(cls, data: Dataset) -> str | None:
        timed = data.design is not None and data.design.event is not None
        return None if timed else "--event (event= in Python)"

    def _baseline(self, eta: Array) -> tuple[Array, Array, Array]:
        """Each row's risk, the sum of those at risk at its time, and its expected events."""
        risk = np.exp(np.maximum(eta - eta.max(), -50))
        at_risk = np.cumsum(np.bincount(self.time, self.weight * risk)[::-1])[::-1]
        hazard = np.bincount(self.time, self.weight * self.events) / at_risk
        return risk, at_risk[self.time], risk * np.cumsum(hazard)[self.time]

    def at(self, eta: Array) -> Local:
        risk, at_risk, expected = self._baseline(eta[0])
        deviance = -2 * self.events * np.log(risk / at_risk)
        return Local(deviance, (self.events - expected)[None], expected[None])

    def means(self, eta: Array, rest: Array, information: Array) -> Array:
        return np.asarray((eta + rest / information).T)

    def losses(self, means: Array) -> Array:
        from scipy.special import kl_div

        expected = np.maximum(self._baseline(means[:, 0])[2], 1e-300)
        return np.asarray(2 * kl_div(self.events, expected))

    def predictions(self, means: Array) -> Array:
        """The hazard, relative to a typical row's."""
        return np.asarray(np.exp(np.clip(means[:, 0], -50, 50)))
