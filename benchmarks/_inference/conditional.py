"""The test that columns say something about the target that the other columns do not."""

from collections.abc import Callable, Sequence
from functools import partial
from operator import call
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
# Up to so many units outside the model for each in it, one thread tests them beside the refits.
_AS_ONE_PIECE = 4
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

    def _outside(self, units: Sequence[Array]) -> Array:
        """Shape (2, units): the first and final evidence of units that the full fit lacks."""
        full = self.model.full
        found = np.tile(self._evidence(units, full), (2, 1))
        best = np.argsort(-found[0], kind="stable")[:_MOST_CHECKED].tolist()
        confirmed = each_fit(
            lambda k: self._confirmed(units[k], full, found[0, k]), best, self.model.rows.n
        )
        found[1, best] = list(confirmed)
        return found

    def evidence(self, units: Sequence[Array]) -> Evidence:
        """A unit in the model is tested on a refit without it; the others on the full fit."""
        used, found = set(self.model.used.tolist()), np.zeros((2, len(units)))
        inside = np.array([not used.isdisjoint(unit.tolist()) for unit in units])
        outside = np.flatnonzero(~inside).tolist()

        def refit(k: int) -> None:
            found[:, k] = self._refitted(units[k])

        def test_outside() -> None:
            found[:, outside] = self._outside([units[k] for k in outside])

        work: list[Callable[[], None]] = [
            partial(refit, k) for k in np.flatnonzero(inside).tolist()
        ]
        if len(outside) > _AS_ONE_PIECE * len(work):
            test_outside()
        elif outside:
            work.insert(0, test_outside)
        list(each_fit(call, work, self.model.rows.n))
        return Evidence(*found)
