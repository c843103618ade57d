"""Each unit's gain: the share of the target's variance that is lost when it is left out.

    gain = (risk without the unit - risk with it) / risk of a constant

The risks are those of held-out rows, so a fit that fails on a few rows cannot pass for a gain.

Its standard error comes from its influence function (Williamson et al. 2021). That vanishes as the
gain does, so the interval is made for the gain's square root, whose error does not.
"""

from collections.abc import Sequence

import numpy as np

from benchmarks.glm.blocks import each_fit
from benchmarks.glm.rows import Rows
from benchmarks.kit import Array, doing

from ..model.coding import Kind
from ..model.constants import SHORT
from ..model.fit import Fit
from .conditional import ConditionalTest

_MISSABLE_P = 0.01  # the p-value of the largest effect that a test is taken to be able to miss
_EXCLUDES_ZERO_P = 0.05  # the p-value under which a 95% interval may leave out 0
# With more units, a search for each one's confounders would cost the square of them all.
_MOST_ADJUSTED_UNITS = 200


def _best_losses(rows: Rows, *fits: Fit) -> Array:
    """The losses of the best of those fits. More terms can make one worse on held-out rows."""
    return min((fit.losses for fit in fits), key=lambda losses: losses @ rows.root**2)


class _Gains:
    """What the gains of all the units share."""

    def __init__(self, test: ConditionalTest, n_units: int) -> None:
        from scipy.special import stdtrit

        self.test = test
        self.model = model = test.model.in_units
        self.rows = rows = test.model.rows
        self.is_wide = n_units > _MOST_ADJUSTED_UNITS

        without_random_effects = test.model.lacking(np.arange(len(model.columns))).in_units
        full_losses = model.full.losses
        self.constant_losses = without_random_effects.plain(model.chosen[:0]).losses
        noise_share = max(self._share(full_losses), 1e-12)
        # The standard error of a gain's root, where the gain is 0.
        self.null_error = np.sqrt(noise_share / min(rows.count, rows.worth))
        self.explained = max(1 - self._share(model.full.held_out_losses), 0)
        freedom = max(min(model.full.freedom, rows.units - 1), 1)
        self.t = stdtrit(freedom, 0.975)

        # What a unit adds is measured by its lines, and in all but a short table by its bend too.
        self.is_measured = model.columns.linear
        if rows.count > SHORT:
            self.is_measured = self.is_measured | (model.columns.kind == Kind.BEND)

    def _share(self, losses: Array) -> float:
        """The risk of those losses, over that of a constant."""
        return self.rows.share(losses, self.constant_losses)[0]

    def _measured_functions(self, unit: Array) -> Array:
        present_columns = unit[self.model.lags.steps[unit] == 0]
        functions = self.model.columns.functions(present_columns)
        return np.asarray(functions[self.is_measured[functions]])

    def _losses(self, unit: Array, functions: Array) -> tuple[Array, Array]:
        """Each row's loss without the unit; and with it, where it has at least those functions."""
        test = self.test
        model = self.model
        refit = test.model.lacking(unit).in_units.without(unit)
        is_unused = refit is model.full
        if self.is_wide and is_unused and not test.was_adjusted(unit):
            confounders = unit[:0]
        else:
            confounders = test.adjusting(unit)
        adjusted = refit.extended(confounders)
        if is_unused:
            with_unit = adjusted.extended(functions)
        else:
            with_unit = model.full.extended(np.r_[adjusted.chosen, confounders, functions])
        # A search drops terms that pay only together, which is no loss of the unit's.
        other_terms = model.chosen[~model.terms.using(unit)[model.chosen]]
        losses_without = _best_losses(self.rows, adjusted, refit, adjusted.extended(other_terms))
        return losses_without, _best_losses(self.rows, with_unit, model.full)

    def _ceiling(self, unit: Array, functions: Array, losses_without: Array, p: float) -> float:
        """Where the test sees nothing, the gain is no larger than one that it could miss."""
        from scipy.special import chdtri

        n_levels = sum(len(self.model.columns.many_levels.get(j, ())) for j in unit)
        chi_square = chdtri(max(len(functions) + n_levels, 1), _MISSABLE_P)
        missable = chi_square * self._share(losses_without) / self.test.count
        return float(min(self.explained, missable / max(p, 1e-100)))

    def of(self, unit: Array, p: float) -> tuple[float, float, float]:
        """The gain of a unit whose test has that p-value, and the two ends of its interval."""
        functions = self._measured_functions(unit)
        losses_without, losses_with = self._losses(unit, functions)
        raw_gain, error = self.rows.share(losses_without - losses_with, self.constant_losses)
        root = np.sqrt(np.clip(raw_gain, 0, 1))
        gain = root**2
        root_error = error / (2 * max(root, self.null_error, np.sqrt(error)))
        reach = self.t * max(self.null_error, root_error)

        # The search chose the terms for their fit, so only the test can rule out a gain of 0.
        low = max(root - reach, 0) ** 2 if p < _EXCLUDES_ZERO_P else 0.0
        # The estimate is the fit's gain less what chance adds to it. The high end allows that back.
        root_with_chance = np.sqrt(max(raw_gain + self.null_error**2, 0))
        high = max((root_with_chance + reach) ** 2, gain + self.t * error)

        ceiling = self._ceiling(unit, functions, losses_without, p)
        shrinkage = ceiling / gain if gain > ceiling else 1.0
        return shrinkage * gain, shrinkage * low, float(np.clip(high, gain, 1))


def gains(test: ConditionalTest, units: Sequence[Array], p_values: Array) -> Array:
    """Each unit's gain, and the two ends of its 95% interval.

    With e the gain's standard error, s = sqrt(noise / n) its root's where it is 0, and Student's t,

        ends = (sqrt(gain) -+ t max(s, e / (2 max(sqrt(gain), s, sqrt(e)))))^2

    Parameters
    ----------
    test : ConditionalTest
    units : sequence of arrays of column positions
    p_values : array of shape (units,)
        Those that the test gave.

    Returns
    -------
    array of shape (3, units)
    """
    shared = _Gains(test, len(units))
    doing("measuring gains")
    # The units that need a refit go first, so that the threads end together.
    order = np.argsort(p_values, kind="stable")
    results = each_fit(lambda k: shared.of(units[k], p_values[k]), order.tolist(), shared.rows.n)
    return np.array(list(results))[np.argsort(order)].T
