"""Events at a rate: counts over an exposure, and survival, whose exposure is the baseline hazard.

Both are log-linear Poisson models (Whitehead 1980). The rest of the model sees them through a
working response, whose residuals are the observed less the expected events: for survival, the
martingale residuals (Therneau, Grambsch and Fleming 1990).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from benchmarks._core.data import Array, Dataset

_STEPS, _SETTLED = 25, 1e-3  # Newton's steps at most, and the change in log rate that ends them
_PRIOR = 0.25  # the precision of a normal prior on each slope, which keeps an empty level finite
_LONGEST_STEP = 2.0  # in log rate


@dataclass(frozen=True)
class Rates:
    events: Array
    exposure: Array | None
    time: Array | None  # for survival, the rank of each follow-up time among the distinct ones
    weight: Array

    @classmethod
    def of(cls, data: Dataset) -> "Rates | None":
        if (design := data.design) is None or not design.sets_the_scale:
            return None
        weight = np.ones(len(data.y)) if design.weight is None else design.weight
        if design.event is None:
            return cls(data.y, design.exposure, None, weight)
        return cls(1.0 * design.event, None, np.unique(data.y, return_inverse=True)[1], weight)

    @cached_property
    def mean(self) -> float:
        return float(np.average(self.events, weights=self.weight))

    def expected(self, log_rate: Array) -> Array:
        """Each row's expected events, at the baseline that fits best: for survival, Breslow's."""
        risk = np.exp(np.maximum(log_rate - log_rate.max(), -50))
        if self.time is None:
            risk = risk * self.exposure
            return np.asarray(risk * self.mean / np.average(risk, weights=self.weight))
        at_risk = np.cumsum(np.bincount(self.time, self.weight * risk)[::-1])[::-1]
        hazard = np.bincount(self.time, self.weight * self.events) / at_risk
        return np.asarray(risk * np.cumsum(hazard)[self.time])

    def working(self, design: Array) -> Array:
        """The log rate fitted on `design`, shape (terms, n), plus its residuals on that scale."""
        slopes, log_rate = np.zeros(len(design)), np.zeros(len(self.events))
        for _ in range(_STEPS if len(design) else 0):
            expected = self.weight * self.expected(log_rate)
            centred = design - (design @ expected / expected.sum())[:, None]
            score = centred @ (self.weight * self.events - expected) - _PRIOR * slopes
            information = (centred * expected) @ centred.T + _PRIOR * np.eye(len(design))
            step = np.linalg.solve(information, score)
            size = np.abs(step @ centred).max()
            slopes += step * min(1.0, _LONGEST_STEP / max(size, 1e-300))
            log_rate = slopes @ design
            if size < _SETTLED:
                break
        return np.asarray(log_rate + (self.events - self.expected(log_rate)) / self.mean)[None]
