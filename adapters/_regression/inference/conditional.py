"""The test that columns say something about the target that the other columns do not.

Its steps are those of "The test" in docs/model.md:

1. Refit without the unit, if the model uses it.
2. Test each alternative on that fit, and join them. That is the first evidence.
3. Add the unit's confounders to the fit, and test again.
4. Hold a possible proxy more closely.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from benchmarks.glm.blocks import each_fit
from benchmarks.glm.constants import SCREEN
from benchmarks.kit import Array, doing, q_values

from ..model.confounders import Confounders
from ..model.constants import FEW_COLUMNS, LONG_ROWS, ROWS_A_LINE
from ..model.fit import Fit
from ..model.lags import lag_weights
from ..model.model import Model
from . import alternatives, proxies, screening
from .alternatives import Alternative
from .tails import cauchy, log_chi_square

_CLEAR_SLOPE_P = 0.001  # Under this a slope is clear, though its interval may not show it.
_SPREAD_LEAD = 3  # times the evidence of any other test, from which a unit acts on the spread alone
_SMALL_SET = 20  # units, up to which a set is also tested all at once
# In a wide table, most unused units that pass the screen have no chance of selection. So only the
# best are adjusted: this many, or all with a first q-value under this.
_LEAST_ADJUSTED = 40
_ADJUSTED_Q = 0.4


class Evidence(NamedTuple):
    """Minus log p for each unit."""

    first: Array  # given the terms that explain the target
    final: Array  # given its confounders too


class ConditionalTest:
    """Double selection (Belloni, Chernozhukov and Hansen 2014), in the mixed model."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.confounders = Confounders(model.terms)
        # Both are keyed by a unit's bytes.
        self._adjusted_units: set[bytes] = set()
        self._log_p_by_unit: dict[bytes, Array] = {}  # kept, as each took a refit

    @cached_property
    def count(self) -> float:
        """The observations that count: the events, or the rows outside the commonest class."""
        family = self.model.family
        rows = self.model.rows
        if family.differs == "mean":
            return rows.count
        shares = family.average(family.observed.T)
        counted_share = shares[0] if len(shares) == 1 else 1 - shares.max()
        return min(rows.count, float(counted_share) * rows.worth)

    @property
    def rows_a_line(self) -> float:
        """The observations that there are for each line of any column."""
        return self.count / max(int(self.model.columns.linear.sum()), 1)

    @property
    def holds_all(self) -> bool:
        """Whether each column is tested beside all the others' lines, as in a textbook."""
        columns = self.model.columns
        is_narrow = len(columns) <= FEW_COLUMNS and columns.linear.sum() <= 2 * FEW_COLUMNS
        return bool(is_narrow and self.rows_a_line >= ROWS_A_LINE)

    def adjusting(self, unit: Array) -> Array:
        """The positions of the functions that are held while a unit is measured."""
        if "stand-ins" not in self.model.parts:
            return np.empty(0, int)
        columns = self.model.columns
        other_columns = np.empty(0, int)
        if self.holds_all:
            other_columns = np.setdiff1d(np.flatnonzero(self.model.lags.steps == 0), unit)
        lines = np.r_[columns.lines(other_columns), columns.strays(unit)]
        return np.union1d(lines, self.confounders.of(unit)).astype(int)

    def was_adjusted(self, unit: Array) -> bool:
        """Whether a unit passed the screen, and so was tested beside its confounders."""
        return unit.tobytes() in self._adjusted_units

    def evidence(self, units: Sequence[Array]) -> Evidence:
        """A unit in the model is tested on a refit without it; the others on the full fit."""
        model = self.model
        is_used = model.holds(units)
        evidence = np.zeros((2, len(units)))  # the first and the final
        self.confounders.expect(model.used)
        if not is_used.all():
            doing("testing the columns outside the model")
            evidence[:, ~is_used] = self._test_unused(list(compress(units, ~is_used)))
        doing("refitting without each column")
        refitted = each_fit(self._test_used, list(compress(units, is_used)), model.rows.n)
        evidence[:, is_used] = np.reshape(list(refitted), (-1, 2)).T
        for k, unit in enumerate(units):
            if not model.columns.many_levels.keys().isdisjoint(unit.tolist()):
                evidence[:, k] = self._with_random_effects(unit, evidence[1, k])
        return Evidence(*evidence)

    def together(self, members: Sequence[Array]) -> float:
        """Minus log p that a set of units says nothing beyond the columns outside it.

        Each member is tested alone on the fit that lacks them all, which keeps its power among any
        number of near copies. A small set is also tested all at once, with half the weight, as only
        a difference of its members may matter.
        """
        model = self.model
        whole = np.concatenate(members)
        is_screened = model.large and not model.rows.absorbed
        if is_screened and screening.evidence_of_loss(model, whole) < -np.log(SCREEN):
            return 0.0
        units = list(members)
        weights = np.ones(len(members))
        if len(members) <= _SMALL_SET:
            units.append(whole)
            weights = np.r_[weights, len(members)]
        fit = model.without(whole).extended(self.adjusting(whole))
        log_p = cauchy(-self._evidence_on(units, fit), weights / weights.sum())
        return self._with_random_effects(whole, float(-log_p))

    def has_a_slope(self, unit: Array) -> bool:
        """Whether a unit's line or trend is clear, and has half the evidence of any other test."""
        log_p = self._log_p_by_alternative(unit)
        straight = log_p[[Alternative.LINE, Alternative.TREND]].min()
        return bool(straight < min(np.log(_CLEAR_SLOPE_P), log_p.min() / 2))

    def rests_on_spread(self, unit: Array) -> bool:
        """Whether a unit's test of spread has far more evidence than any other."""
        log_p = self._log_p_by_alternative(unit)
        best_other = np.delete(log_p, Alternative.SPREAD).min()
        return bool(log_p[Alternative.SPREAD] < _SPREAD_LEAD * best_other)

    def _test_used(self, unit: Array) -> tuple[float, float]:
        """The first and the final evidence of a unit that the full fit holds."""
        refit = self.model.without(unit)
        first = float(self._evidence_on([unit], refit)[0])
        return first, self._final_evidence(unit, refit, first)

    def _test_unused(self, units: Sequence[Array]) -> tuple[Array, Array]:
        """The first and the final evidence of units that the full fit lacks."""
        full = self.model.full
        first = self._evidence_on(units, full)
        n_promising = np.count_nonzero(q_values(np.exp(-first)) < _ADJUSTED_Q)
        best = np.argsort(-first, kind="stable")[: max(_LEAST_ADJUSTED, n_promising)].tolist()
        final = first.copy()
        final[best] = list(
            each_fit(lambda k: self._final_evidence(units[k], full, first[k]), best, full.rows.n)
        )
        return first, final

    def _evidence_on(self, units: Sequence[Array], fit: Fit) -> Array:
        """Each unit's evidence on a fit that lacks them all.

        In a series, a unit's present and earlier values are tested apart, and then joined.
        """
        if not self.model.rows.covariance.forecasts:
            return -self._joined_log_p(units, fit)
        lag_of = self.model.lags.steps
        parts = [(k, lag) for k, unit in enumerate(units) for lag in np.unique(lag_of[unit])]
        log_p = self._joined_log_p([units[k][lag_of[units[k]] == lag] for k, lag in parts], fit)
        unit_of_part, lag_of_part = np.transpose(parts)
        evidence = np.empty(len(units))
        for k in range(len(units)):
            of_unit = unit_of_part == k
            evidence[k] = -cauchy(log_p[of_unit], lag_weights(lag_of_part[of_unit]))
        return evidence

    def _joined_log_p(self, units: Sequence[Array], fit: Fit) -> Array:
        by_alternative = alternatives.tested(self.model, fit, units)
        return alternatives.combined(by_alternative, self.count, self.model.is_curved(fit))

    def _final_evidence(self, unit: Array, fit: Fit, first: float) -> float:
        """A unit's evidence beside its confounders too, if the `first` passes the screen."""
        # Where the test is a textbook's regression, there is no screen.
        is_textbook = self.holds_all and self.model.rows.n < LONG_ROWS
        if first < -np.log(SCREEN) and not is_textbook:
            return first
        self._adjusted_units.add(unit.tobytes())

        def test(fit: Fit) -> float:
            return float(self._evidence_on([unit], fit)[0])

        adjusted = fit.extended(self.adjusting(unit))
        evidence = first if adjusted is fit else test(adjusted)
        if evidence > proxies.LEAST_EVIDENCE and "tree" in self.model.parts:
            return proxies.held_closely(evidence, test, self.model, adjusted, unit, self.count)
        return evidence

    def _with_random_effects(self, unit: Array, evidence: float) -> float:
        """The evidence, joined at equal weights with Lin's (1997) test of each random effect."""
        random_columns = [j for j in self.model.columns.many_levels if j in unit]
        if not random_columns:
            return evidence
        fit = self.model.lacking(unit).without(unit).extended(self.adjusting(unit))
        log_p = []
        for j in random_columns:
            statistic, freedom, _ = fit.rows.effects[j].moments(fit.regression.residuals)
            log_p.append(float(log_chi_square(np.array(statistic), freedom)))
        if len(self.model.columns.functions(unit)):
            log_p.append(-evidence)
        return float(-cauchy(np.array(log_p), np.full(len(log_p), 1 / len(log_p))))

    def _log_p_by_alternative(self, unit: Array) -> Array:
        """Beside the unit's confounders. An alternative without a test has 0."""
        key = unit.tobytes()
        if key not in self._log_p_by_unit:
            fit = self.model.without(unit).extended(self.adjusting(unit))
            log_p = alternatives.tested(self.model, fit, [unit])[0]
            self._log_p_by_unit[key] = np.nan_to_num(log_p)
        return self._log_p_by_unit[key]
