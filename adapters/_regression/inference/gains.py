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
from ..model.constants import PARTNERS, SHORT
from ..model.fit import Fit
from .conditional import ConditionalTest

_MISSED = 0.01  # the p-value of the largest effect that a test is taken to be able to miss


def _least(rows: Rows, *fits: Fit) -> Array:
    """The losses of the best of those fits. More terms can make one worse on held-out rows."""
    return min((fit.losses for fit in fits), key=lambda losses: losses @ rows.root**2)


def gains(test: ConditionalTest, units: Sequence[Array], p: Array) -> Array:
    """Shape (3, units): each gain, and the ends of its interval. `p` is the test's p-value.

    With e the gain's standard error, and s = sqrt(noise / n) its root's where it is 0, the ends are
    (sqrt(gain) -+ t max(s, e / (2 max(sqrt(gain), s, sqrt(e)))))^2.
    """
    from scipy.special import chdtri, stdtrit

    model, rows = test.model.in_units, test.model.rows
    bare = test.model.lacking(np.arange(len(model.columns))).in_units
    full, constant = model.full.losses, bare.plain(model.chosen[:0]).losses
    least = np.sqrt(max(rows.share(full, constant)[0], 1e-12) / min(rows.count, rows.worth))
    explained = max(1 - rows.share(model.full.held_out_losses, constant)[0], 0)
    t = stdtrit(max(min(model.full.freedom, rows.units - 1), 1), 0.975)

    # What a unit adds is measured by its lines, and in all but a short table by its bend too.
    measured = model.columns.linear | ((model.columns.kind == Kind.BEND) & (rows.count > SHORT))

    def one(k: int) -> tuple[float, float, float]:
        reduced = test.model.lacking(unit := units[k]).in_units.without(unit)
        # In a wide table, a search for each column's confounders would cost the square of them all.
        screened = reduced is model.full and unit.tobytes() not in test.passed
        held = unit[:0] if screened and len(units) > PARTNERS else test.adjusting(unit)
        without = reduced.extended(held)
        lines = model.columns.functions(unit[model.lags.steps[unit] == 0])
        lines = lines[measured[lines]]
        if reduced is model.full:
            whole = without.extended(lines)
        else:
            whole = model.full.extended(np.r_[without.chosen, held, lines])
        # A search drops terms that pay only together, which is no loss of the unit's.
        others = model.chosen[~model.terms.using(unit)[model.chosen]]
        left = _least(rows, without, reduced, without.extended(others))
        lost = left - _least(rows, whole, model.full)
        gain, error = rows.share(lost, constant)
        root = np.sqrt(np.clip(gain, 0, 1))
        reach = t * max(least, error / (2 * max(root, least, np.sqrt(error))))
        # The search chose the terms for their fit, so only the test can rule out a gain of 0.
        low = max(root - reach, 0) ** 2 if p[k] < 0.05 else 0.0
        # The estimate is the fit's gain less what chance adds to it. The high end allows that back.
        high = max((np.sqrt(max(gain + least**2, 0)) + reach) ** 2, root**2 + t * error)
        # Where the test sees nothing, the gain is no larger than one that it could miss.
        freedom = len(lines) + sum(len(model.columns.many_levels.get(j, ())) for j in unit)
        missable = chdtri(max(freedom, 1), _MISSED) * rows.share(left, constant)[0] / test.count
        most = min(explained, missable / max(p[k], 1e-100))
        kept = most / root**2 if root**2 > most else 1.0
        return kept * root**2, kept * low, float(np.clip(high, root**2, 1))

    doing("measuring gains")
    order = np.argsort(p, kind="stable")  # The refits go first, so that threads end together.
    return np.array(list(each_fit(one, order.tolist(), rows.n)))[np.argsort(order)].T
