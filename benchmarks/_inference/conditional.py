"""The test that columns say something about the target that the other columns do not."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import partial
from operator import call
from typing import NamedTuple

import numpy as np

from benchmarks._core.data import Array
from benchmarks._model.blocks import each_fit
from benchmarks._model.constants import ALWAYS_CHECKED, CHECKED_TO, JOINTLY, PROMISING
from benchmarks._model.model import Fit, Model
from benchmarks._model.stand_ins import StandIns

from .alternatives import Tester
from .tails import log_chi_square, q_values, simes


class Evidence(NamedTuple):
    """Minus log p for each unit."""

    first: Array  # given the model's other terms
    final: Array  # given its stand-ins too


class ConditionalTest:
    """Double selection (Belloni, Chernozhukov and Hansen 2014), in the mixed model."""

    def __init__(self, model: Model) -> None:
        self.model, self.tester, self.stand_ins = model, Tester(model), StandIns(model.terms)

    def _evidence(self, units: Sequence[Array], fit: Fit) -> Array:
        """A unit's present and earlier values are tested apart, and then joined."""
        weights = self.model.rows.covariance.lag_weights
        width = len(self.model.columns) // len(weights)
        lags = [unit[unit // width == lag] for unit in units for lag in range(len(weights))]
        return -simes(self.tester.log_p(lags, fit).reshape(len(units), -1), weights)

    def _confirmed(self, unit: Array, fit: Fit, first: float) -> float:
        """For a promising unit, the evidence once its stand-ins are fitted too.

        They may lower it in full. A rise counts half, as it is partly the luck of a second try.
        """
        if "stand-ins" not in self.model.parts or first < -np.log(PROMISING):
            return first
        if (wider := self.model.widened(fit, self.stand_ins.of(unit))) is fit:
            return first
        second = float(self._evidence([unit], wider)[0])
        return min(second, (first + second) / 2)

    def _refitted(self, unit: Array) -> tuple[float, float]:
        fit = self.model.without(unit)
        first = float(self._evidence([unit], fit)[0])
        return first, self._confirmed(unit, fit, first)

    def _outside(self, units: Sequence[Array]) -> Array:
        """Shape (2, units): the first and final evidence of units that the full fit lacks."""
        full = self.model.full
        found = np.tile(self._evidence(units, full), (2, 1))
        count = max(ALWAYS_CHECKED, np.count_nonzero(q_values(np.exp(-found[0])) < CHECKED_TO))
        best = np.argsort(-found[0], kind="stable")[:count].tolist()
        confirmed = each_fit(
            lambda k: self._confirmed(units[k], full, found[0, k]), best, self.model.rows.n
        )
        found[1, best] = list(confirmed)
        return found

    def _with_levels(self, unit: Array, evidence: float) -> float:
        """Joined by Simes's rule with the test of each of the unit's random effects."""
        effects = [own for j, own in self.model.rows.effects.items() if j in unit]
        if not effects:
            return evidence
        regression = self.model.lacking(unit).without(unit).regression
        R, outputs = regression.residuals / self.model.rows.root, regression.noise[1]
        tests = (effect.moments(R, outputs) for effect in effects)
        log_p = [float(log_chi_square(np.array(value), freedom)) for value, freedom, _ in tests]
        log_p += [-evidence] * bool(len(self.model.columns.functions(unit)))
        return float(-simes(np.array(log_p), np.ones(len(log_p))))

    def rests_on_spread(self, unit: Array) -> bool:
        """Whether a unit's evidence is all but gone without the test of its spread."""
        if "spread" not in self.model.parts or not self.model.scale.linear:
            return False
        model, fit = copy(self.model), self.model.without(unit)
        model.parts -= {"spread"}
        return bool(
            3 * ConditionalTest(model)._evidence([unit], fit)[0] < self._evidence([unit], fit)[0]
        )

    def together(self, members: Sequence[Array]) -> float:
        """Minus log p that a set of units says nothing beyond the columns outside it.

        Each member is tested alone on the fit that lacks them all, which keeps its power among any
        number of near copies. A small set is also tested all at once, as only a difference of its
        members may matter. Simes's rule joins the two at equal weights.
        """
        whole = np.concatenate(members)
        tested = [*members, *[whole] * (len(members) <= JOINTLY)]
        weights = np.r_[np.ones(len(members)), len(members)][: len(tested)]

        def evidence(fit: Fit) -> float:
            return float(-simes(-self._evidence(tested, fit), weights))

        found = evidence(fit := self.model.without(whole))
        if found > -np.log(PROMISING) and "stand-ins" in self.model.parts:
            found = min(found, evidence(self.model.widened(fit, self.stand_ins.of(whole))))
        return self._with_levels(whole, found)

    def evidence(self, units: Sequence[Array]) -> Evidence:
        """A unit in the model is tested on a refit without it; the others on the full fit."""
        used, found = set(self.model.used.tolist()), np.zeros((2, len(units)))
        inside = np.array([not used.isdisjoint(unit.tolist()) for unit in units])
        outside = np.flatnonzero(~inside).tolist()
        self.stand_ins.expect(self.model.used)

        def refit(k: int) -> None:
            found[:, k] = self._refitted(units[k])

        def test_outside() -> None:
            found[:, outside] = self._outside([units[k] for k in outside])

        work: list[Callable[[], None]] = [test_outside] if outside else []
        work += [partial(refit, k) for k in np.flatnonzero(inside).tolist()]
        list(each_fit(call, work, self.model.rows.n))
        for k, unit in enumerate(units):
            if not self.model.rows.effects.keys().isdisjoint(unit.tolist()):
                found[:, k] = self._with_levels(unit, found[1, k])
        return Evidence(*found)
