"""The test that columns say something about the target that the other columns do not."""

from collections.abc import Sequence
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from benchmarks.glm.blocks import each_fit
from benchmarks.glm.constants import SCREEN
from benchmarks.kit import Array, doing, q_values

from ..model.confounders import Confounders
from ..model.constants import FEW_COLUMNS, LEVEL, LONG_ROWS, ROWS_A_LINE
from ..model.fit import Fit
from ..model.lags import lag_weights
from ..model.model import Model
from . import alternatives
from .alternatives import Alternative
from .proxies import held_closely
from .screening import lost
from .tails import cauchy, log_chi_square

_SLOPE = 0.001  # the p-value under which a slope is clear, though its interval may not show it


class Evidence(NamedTuple):
    """Minus log p for each unit."""

    first: Array  # given the terms that explain the target
    final: Array  # given its confounders too


class ConditionalTest:
    """Double selection (Belloni, Chernozhukov and Hansen 2014), in the mixed model."""

    def __init__(self, model: Model) -> None:
        self.model, self.confounders = model, Confounders(model.terms)
        self.passed: set[bytes] = set()  # the units that passed the screen
        self._tested: dict[bytes, Array] = {}  # what `_alternatives` found, which took a refit

    @cached_property
    def count(self) -> float:
        """The observations that count: the events, or the rows outside the commonest class."""
        family, rows = self.model.family, self.model.rows
        if family.differs == "mean":
            return rows.count
        shares = family.average(family.observed.T)
        return min(
            rows.count, float(shares[0] if len(shares) == 1 else 1 - shares.max()) * rows.worth
        )

    @property
    def rows_a_line(self) -> float:
        return self.count / max(int(self.model.columns.linear.sum()), 1)

    @property
    def holds_all(self) -> bool:
        """Whether each column is tested beside all the others' lines, as in a textbook."""
        few = max(len(self.model.columns), self.model.columns.linear.sum() / 2) <= FEW_COLUMNS
        return bool(few and self.rows_a_line >= ROWS_A_LINE)

    def adjusting(self, unit: Array) -> Array:
        """The functions of other columns that are held while a unit is measured."""
        if "stand-ins" not in self.model.parts:
            return np.empty(0, int)
        others = np.flatnonzero(self.model.lags.steps == 0) if self.holds_all else unit
        columns = self.model.columns
        lines = np.r_[columns.lines(np.setdiff1d(others, unit)), columns.strays(unit)]
        return np.union1d(lines, self.confounders.of(unit)).astype(int)

    def _evidence(self, units: Sequence[Array], fit: Fit) -> Array:
        """A unit's present and earlier values are tested apart, and then joined."""
        model, steps = self.model, self.model.lags.steps
        if not model.rows.covariance.forecasts:
            return -alternatives.combined(
                alternatives.tested(model, fit, units), self.count, model.is_curved(fit)
            )
        parts = [(k, lag) for k, unit in enumerate(units) for lag in np.unique(steps[unit])]
        tested = alternatives.tested(
            model, fit, [units[k][steps[units[k]] == lag] for k, lag in parts]
        )
        log_p, (owner, lag) = (
            alternatives.combined(tested, self.count, model.is_curved(fit)),
            np.transpose(parts),
        )
        each = (owner == k for k in range(len(units)))
        return -np.array([cauchy(log_p[mine], lag_weights(lag[mine])) for mine in each])

    def _adjusted(self, unit: Array, fit: Fit, first: float) -> float:
        """A unit's evidence beside its confounders too, if the `first` passes the screen."""
        textbook = self.holds_all and self.model.rows.n < LONG_ROWS  # Then there is no screen.
        if first < -np.log(SCREEN) and not textbook:
            return first
        self.passed.add(unit.tobytes())

        def test(fit: Fit) -> float:
            return float(self._evidence([unit], fit)[0])

        wider = fit.extended(self.adjusting(unit))
        evidence = first if wider is fit else test(wider)
        if evidence > -np.log(LEVEL) and "tree" in self.model.parts:
            return held_closely(evidence, test, self.model, wider, unit, self.count)
        return evidence

    def _inside(self, unit: Array) -> tuple[float, float]:
        first = float(self._evidence([unit], fit := self.model.without(unit))[0])
        return first, self._adjusted(unit, fit, first)

    def _outside(self, units: Sequence[Array]) -> Array:
        """Shape (2, units), for those that the full fit lacks.

        In a wide table most that pass the screen have no chance of selection, and are not adjusted.
        """
        full = self.model.full
        evidence = np.tile(first := self._evidence(units, full), (2, 1))
        count = max(2 * FEW_COLUMNS, np.count_nonzero(q_values(np.exp(-first)) < 2 * SCREEN))
        best = np.argsort(-first, kind="stable")[:count].tolist()
        adjusted = each_fit(lambda k: self._adjusted(units[k], full, first[k]), best, full.rows.n)
        evidence[1, best] = list(adjusted)
        return evidence

    def _with_levels(self, unit: Array, evidence: float) -> float:
        """Joined at equal weights with the test of each of the unit's random effects."""
        if not (random := [j for j in self.model.columns.many_levels if j in unit]):
            return evidence
        fit = self.model.lacking(unit).without(unit).extended(self.adjusting(unit))
        tests = (fit.rows.effects[j].moments(fit.regression.residuals) for j in random)
        log_p = [float(log_chi_square(np.array(value), freedom)) for value, freedom, _ in tests]
        log_p += [-evidence] * bool(len(self.model.columns.functions(unit)))
        return float(-cauchy(np.array(log_p), np.full(len(log_p), 1 / len(log_p))))

    def _alternatives(self, unit: Array) -> Array:
        """Log p for each, beside the unit's confounders."""
        if (key := unit.tobytes()) not in self._tested:
            fit = self.model.without(unit).extended(self.adjusting(unit))
            self._tested[key] = np.nan_to_num(alternatives.tested(self.model, fit, [unit])[0])
        return self._tested[key]

    def has_a_slope(self, unit: Array) -> bool:
        """Whether a unit's line or trend is clear, and has half the evidence of any other test."""
        log_p = self._alternatives(unit)
        straight = log_p[[Alternative.LINE, Alternative.TREND]].min()
        return bool(straight < min(np.log(_SLOPE), log_p.min() / 2))

    def rests_on_spread(self, unit: Array) -> bool:
        """Whether a unit's test of spread has three times the evidence of any other."""
        log_p = self._alternatives(unit)
        return bool(log_p[Alternative.SPREAD] < 3 * np.delete(log_p, Alternative.SPREAD).min())

    def together(self, members: Sequence[Array]) -> float:
        """Minus log p that a set of units says nothing beyond the columns outside it.

        Each member is tested alone on the fit that lacks them all, which keeps its power among any
        number of near copies. A small set is also tested all at once, with half the weight, as only
        a difference of its members may matter.
        """
        whole = np.concatenate(members)
        model = self.model
        if model.large and not model.rows.absorbed and lost(model, whole) < -np.log(SCREEN):
            return 0.0
        units = [*members, *[whole] * (len(members) <= FEW_COLUMNS)]
        weights = np.r_[np.ones(len(members)), len(members)][: len(units)]
        fit = model.without(whole).extended(self.adjusting(whole))
        log_p = cauchy(-self._evidence(units, fit), weights / weights.sum())
        return self._with_levels(whole, float(-log_p))

    def evidence(self, units: Sequence[Array]) -> Evidence:
        """A unit in the model is tested on a refit without it; the others on the full fit."""
        inside, evidence = self.model.holds(units), np.zeros((2, len(units)))
        self.confounders.expect(self.model.used)
        if not inside.all():
            doing("testing the columns outside the model")
            evidence[:, ~inside] = self._outside(list(compress(units, ~inside)))
        doing("refitting without each column")
        refitted = each_fit(self._inside, list(compress(units, inside)), self.model.rows.n)
        evidence[:, inside] = np.reshape(list(refitted), (-1, 2)).T
        for k, unit in enumerate(units):
            if not self.model.columns.many_levels.keys().isdisjoint(unit.tolist()):
                evidence[:, k] = self._with_levels(unit, evidence[1, k])
        return Evidence(*evidence)
