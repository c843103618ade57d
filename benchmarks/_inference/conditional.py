"""The test that columns say something about the target that the other columns do not."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from benchmarks._core.data import Array
from benchmarks._model.blocks import each_fit
from benchmarks._model.dependence import Dependence
from benchmarks._model.model import Fit, Model
from benchmarks._model.series import LAGS

from .alternatives import Tester
from .tails import simes

# A unit outside the model is checked for stand-ins if its p-value is under this, for so many at
# most. The rest could not be selected.
_PROMISING, _MOST_CHECKED = 0.1, 40
_LAG_WEIGHTS = 5.0 ** -np.arange(1 + LAGS)  # Each step back is a fifth as likely to matter.


class Evidence(NamedTuple):
    """Minus log p for each unit."""

    first: Array  # given the model's other terms
    final: Array  # given its stand-ins too, if that is less


class ConditionalTest:
    """Double selection (Belloni, Chernozhukov and Hansen 2014), in the mixed model."""

    def __init__(self, model: Model) -> None:
        self.model, self.tester, self.dependence = model, Tester(model), Dependence(model.terms)

    def _evidence(self, units: Sequence[Array], fit: Fit) -> Array:
        """In a series, a unit's present and earlier values are tested apart, and then joined."""
        if self.model.rows.series is None:
            return -self.tester.log_p(units, fit)
        width = len(self.model.columns) // len(_LAG_WEIGHTS)
        lags = [unit[unit // width == lag] for unit in units for lag in range(len(_LAG_WEIGHTS))]
        log_p = self.tester.log_p(lags, fit).reshape(len(units), -1)
        return -simes(log_p, _LAG_WEIGHTS)

    def _confirmed(self, unit: Array, fit: Fit, first: float) -> float:
        """The lesser of the first evidence and that left once the unit's stand-ins are fitted."""
        if "stand-ins" not in self.model.parts or first < -np.log(_PROMISING):
            return first
        if (wider := self.model.widened(fit, self.dependence.stand_ins(unit))) is fit:
            return first
        return min(first, float(self._evidence([unit], wider)[0]))

    def _refitted(self, unit: Array) -> tuple[float, float]:
        fit = self.model.without(unit)
        first = float(self._evidence([unit], fit)[0])
        return first, self._confirmed(unit, fit, first)

    def evidence(self, units: Sequence[Array]) -> Evidence:
        """A unit in the model is tested on a refit without it; the others on the full fit."""
        model, used = self.model, set(self.model.used.tolist())
        inside = np.array([not used.isdisjoint(unit.tolist()) for unit in units])
        (first, final), n = np.zeros((2, len(units))), model.rows.n
        if not inside.all():
            outside = np.flatnonzero(~inside)
            first[outside] = final[outside] = self._evidence(
                [units[k] for k in outside.tolist()], model.full
            )
            best = outside[np.argsort(-first[outside], kind="stable")[:_MOST_CHECKED]].tolist()
            final[best] = list(
                each_fit(lambda k: self._confirmed(units[k], model.full, first[k]), best, n)
            )
        refits = np.flatnonzero(inside).tolist()
        refitted = each_fit(lambda k: self._refitted(units[k]), refits, n)
        for k, found in zip(refits, refitted, strict=True):
            first[k], final[k] = found
        return Evidence(first, final)
