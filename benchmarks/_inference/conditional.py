"""The test that columns say something about the target that the other columns do not."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from copy import copy
from functools import partial
from itertools import compress
from operator import call
from typing import NamedTuple

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.threads import ahead
from benchmarks._model.blocks import each_fit
from benchmarks._model.constants import ALWAYS_CHECKED, CHECKED_TO, JOINTLY, PROMISING
from benchmarks._model.model import Fit, Model
from benchmarks._model.stand_ins import StandIns

from .alternatives import Pending, Tester
from .tails import log_chi_square, q_values, simes


class Evidence(NamedTuple):
    """Minus log p for each unit."""

    first: Array  # given the model's other terms
    final: Array  # given its stand-ins too


def _confirmed(first: float, second: float | None = None) -> float:
    """A promising unit's evidence, given the `second` once its stand-ins are fitted too.

    They may lower it in full. A rise counts half, as it is partly the luck of a second try.
    """
    if second is None or first < -np.log(PROMISING):
        return first
    return min(second, (first + second) / 2)


class ConditionalTest:
    """Double selection (Belloni, Chernozhukov and Hansen 2014), in the mixed model."""

    def __init__(self, model: Model) -> None:
        self.model, self.tester, self.stand_ins = model, Tester(model), StandIns(model.terms)

    def _begin(self, units: Sequence[Array], fit: Fit) -> Pending:
        """A unit's present and earlier values are tested apart."""
        copies = len(self.model.rows.covariance.lag_weights)
        width = len(self.model.columns) // copies
        lags = [unit[unit // width == lag] for unit in units for lag in range(copies)]
        return self.tester.begin(lags, fit)

    def _ended(self, begun: Iterable[Pending]) -> list[Array]:
        """For each, its units' evidence, with their present and earlier values joined."""
        weights = self.model.rows.covariance.lag_weights
        return [-simes(own.reshape(-1, len(weights)), weights) for own in self.tester.log_p(begun)]

    def _evidence(self, units: Sequence[Array], fit: Fit) -> Array:
        return self._ended([self._begin(units, fit)])[0]

    def _beside_stand_ins(self, unit: Array, fit: Fit) -> list[Pending]:
        """The unit's second test, if it has stand-ins that the fit lacks."""
        if "stand-ins" not in self.model.parts:
            return []
        wider = self.model.widened(fit, self.stand_ins.of(unit))
        return [] if wider is fit else [self._begin([unit], wider)]

    def _refitted(self, unit: Array) -> list[Pending]:
        fit = self.model.without(unit)
        return [self._begin([unit], fit), *self._beside_stand_ins(unit, fit)]

    def _run(self, work: Sequence[Callable[[], list[Pending]]]) -> list[Array]:
        """For each piece of work, the evidence of the tests that it begins, each of one unit."""
        counts = []

        def begun() -> Iterator[Pending]:
            for own in each_fit(call, work, self.model.rows.n):
                counts.append(len(own))
                yield from own

        found = np.concatenate([np.empty(0), *self._ended(begun())])
        return np.split(found, np.cumsum(counts, dtype=int))[:-1]

    def _outside(self, units: Sequence[Array]) -> Array:
        """Shape (2, units): the first and final evidence of units that the full fit lacks."""
        full = self.model.full
        found = np.tile(self._evidence(units, full), (2, 1))
        count = max(ALWAYS_CHECKED, np.count_nonzero(q_values(np.exp(-found[0])) < CHECKED_TO))
        best = np.argsort(-found[0], kind="stable")[:count].tolist()
        best = [k for k in best if found[0, k] >= -np.log(PROMISING)]
        tried = self._run([partial(self._beside_stand_ins, units[k], full) for k in best])
        found[1, best] = [_confirmed(found[0, k], *own) for k, own in zip(best, tried, strict=True)]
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

    def _inside(self, units: Sequence[Array]) -> Array:
        used = set(self.model.used.tolist())
        return np.array([not used.isdisjoint(unit.tolist()) for unit in units])

    def preparing(self, units: Sequence[Array]) -> AbstractContextManager[None]:
        """Get ahead with the refits' searches during a block of long steps.

        A search hardly lets go of the interpreter's lock, so beside a test it would stall that.
        """

        def search(unit: Array) -> None:
            self.model.searched(unit)
            if "stand-ins" in self.model.parts:
                self.stand_ins.of(unit)

        self.stand_ins.expect(self.model.used)
        return ahead(search, list(compress(units, self._inside(units))))

    def evidence(self, units: Sequence[Array]) -> Evidence:
        """A unit in the model is tested on a refit without it; the others on the full fit."""
        inside, found = self._inside(units), np.zeros((2, len(units)))
        outside = np.flatnonzero(~inside).tolist()
        self.stand_ins.expect(self.model.used)

        def test_outside() -> list[Pending]:
            if outside:
                found[:, outside] = self._outside([units[k] for k in outside])
            return []

        refits = [partial(self._refitted, units[k]) for k in np.flatnonzero(inside).tolist()]
        _, *tried = self._run([test_outside, *refits])
        found[:, inside] = [own[0] for own in tried], [_confirmed(*own) for own in tried]
        for k, unit in enumerate(units):
            if not self.model.rows.effects.keys().isdisjoint(unit.tolist()):
                found[:, k] = self._with_levels(unit, found[1, k])
        return Evidence(*found)
