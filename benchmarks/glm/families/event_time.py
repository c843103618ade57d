"""An event time: log hazard = log baseline + eta (Cox 1972), with Breslow's baseline.

That is a Poisson model of the event, whose exposure is the cumulative baseline hazard (Whitehead
1980). Its scores are the martingale residuals (Therneau, Grambsch and Fleming 1990).
"""

import numpy as np

from benchmarks._core.data import Array, Dataset
from benchmarks._core.design import Design

from ..constants import LEAST_SHARE
from .base import Family, Local

_WORST = 5.0  # a cap on the deviance per event by which a model is worse than none
_LOG_RISK_RANGE = 50  # below the highest, so that no risk set sums to 0
_LARGEST_LOG_HAZARD = 50  # in size, which keeps a prediction finite


class EventTime(Family):
    name = "event-time"
    words = "an event time, with proportional hazards"
    ratio = "hazard ratio"
    differs = None
    squared = False
    profiled = True
    discrete = True

    def __init__(self, data: Dataset) -> None:
        super().__init__(data)
        self.events = 1.0 * np.asarray((data.design or Design()).event)
        self.observed = self.events[:, None]
        self.level = np.zeros(1)
        self.time = np.unique(data.y, return_inverse=True)[1]  # among the distinct times

    @classmethod
    def unfit(cls, data: Dataset) -> str | None:
        design = data.design or Design()
        if design.entry is not None:
            return "rows without --entry"
        return None if design.event is not None else "--event (event= in Python)"

    def _at_risk(self, risks: Array) -> Array:
        """For each distinct time, the sum over the rows that are at risk then."""
        return np.cumsum(np.bincount(self.time, risks)[::-1])[::-1]

    def _cumulative(self, hazard: Array) -> Array:
        """For each row, the sum over the times at which it is at risk."""
        return np.asarray(np.cumsum(hazard)[self.time])

    def _baseline(self, eta: Array) -> tuple[Array, Array, Array]:
        """Each row's risk, the sum of those at risk at its time, and its expected events."""
        risk = np.exp(np.maximum(eta - eta.max(), -_LOG_RISK_RANGE))
        at_risk = self._at_risk(self.weight * risk)
        hazard = np.bincount(self.time, self.weight * self.events) / at_risk
        return risk, at_risk[self.time], risk * self._cumulative(hazard)

    def at(self, eta: Array) -> Local:
        risk, at_risk, expected = self._baseline(eta[0])
        deviance = -2 * self.events * np.log(risk / at_risk)
        return Local(deviance, (self.events - expected)[None], expected[None])

    def means(self, eta: Array, step: Array | float = 0.0) -> Array:
        return np.asarray((eta + np.log(np.maximum(1 + step, LEAST_SHARE))).T)

    def losses(self, means: Array) -> Array:
        """Each row's part of exp(-LR / events), which is 1 less the explained randomness.

        LR is the partial likelihood ratio against no effect (O'Quigley, Xu and Stare 2005). The
        martingale residuals' own deviance would not do: it need not fall as the model improves.
        """
        eta = means[:, 0][None]
        model = self.at(eta)
        null = self.at(0 * eta)
        # The expected events sum to the same under both, and credit each row for its time at risk.
        change = model.deviance - null.deviance + 2 * (model.weights - null.weights)[0]
        per_event = self.average(change) / self.average(self.events)
        unexplained = np.exp(np.minimum(per_event, _WORST))
        return np.asarray(unexplained * (self.events * (1 - per_event) + change))

    def supported(self, fitted: Array) -> tuple[float, float]:
        return float(fitted.min()), float(fitted.max())

    @property
    def informative(self) -> float:
        return float(self.average(self.events))

    @property
    def reach(self) -> float:
        return np.inf

    def predictions(self, means: Array) -> Array:
        """The hazard, relative to a typical row's."""
        return np.asarray(np.exp(np.clip(means[:, 0], -_LARGEST_LOG_HAZARD, _LARGEST_LOG_HAZARD)))
