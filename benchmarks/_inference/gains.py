"""Each unit's gain: the share of the target's variance that is lost when it is left out.

    gain = (risk without the unit - risk with it) / risk of a constant

Its standard error comes from its influence function (Williamson et al. 2021). That vanishes as the
gain does, so the interval is made for the gain's square root, whose error does not.
"""

from collections.abc import Sequence

import numpy as np

from benchmarks._core.data import Array
from benchmarks._model.blocks import each_fit
from benchmarks._model.coding import Kind
from benchmarks._model.model import Fit, Model
from benchmarks._model.rows import Rows

from .conditional import ConditionalTest

Z = 1.96  # for 95%


def share(rows: Rows, lost: Array, constant: Array) -> tuple[float, float]:
    """The ratio of the mean of two losses, one for each row, and its standard error."""
    weight = rows.root.astype(float) ** 2
    total = max(float(np.dot(constant, weight)), 1e-300)
    ratio = float(np.dot(lost, weight)) / total
    return ratio, rows.error((lost - ratio * constant) / total)


def losses(model: Model, fit: Fit) -> Array:
    """Each row's loss. In the fit it is too low, and left out too high, by about the same."""
    R, rows, working = fit.regression.residuals, model.rows, fit.working
    left_out = R / np.maximum(1 - rows.each(fit.regression.leverage), 0.05)
    if rows.covariance.forecasts:  # What the target's own past explains is no column's gain.
        errors = (working.unwhitening @ rows.errors(own) for own in (R, left_out))
        return np.asarray(np.einsum("kn,kn->n", *errors))
    errors = (rows.errors(own, own is left_out) for own in (R, left_out))
    both = [working.family.losses(working.means(working.Y - own, working.eta)) for own in errors]
    return np.asarray((both[0] + both[1]) / 2)


def simple_functions(model: Model, unit: Array) -> Array:
    """The unit's lines, levels and bends."""
    own = model.columns.functions(unit)
    found: Array = own[model.columns.linear[own] | (model.columns.kind[own] == Kind.BEND)]
    return found


def gains(test: ConditionalTest, units: Sequence[Array], p: Array) -> Array:
    """Shape (3, units): each gain, and the ends of its interval. `p` is the test's p-value."""
    model, rows = test.model.in_units, test.model.rows
    full = losses(model, model.full)
    bare = test.model.lacking(np.arange(len(model.columns))).in_units
    constant = losses(bare, bare.solve(model.chosen[:0]))
    noise = share(rows, full, constant)[0]

    def one(k: int) -> tuple[float, float, float]:
        rest = test.model.lacking(units[k]).in_units
        reduced = rest.without(units[k])
        without = rest.widened(reduced, test.stand_ins.of(units[k]))
        if reduced is model.full:  # The search left it out, so it is added to measure it.
            whole = losses(model, model.widened(without, simple_functions(model, units[k])))
        else:
            whole = full
        lost = (full if without is model.full else losses(rest, without)) - whole
        # The others can make any shape of a column that they determine, though the search has not.
        copied = len(units[k]) == 1 and test.stand_ins.determined[units[k][0]] and p[k] > 0.025
        gain, error = share(rows, lost * (not copied), constant)
        root, least = np.sqrt(np.clip(gain, 0, 1)), np.sqrt(noise / rows.independent)
        reach = Z * max(error / (2 * max(root, least, np.sqrt(error))), least)
        # The search chose the terms for their fit, so only the test can rule out a gain of 0.
        low = max(root - reach, 0) ** 2 if p[k] < 0.025 else 0.0
        # The estimate is the fit's gain less what chance adds to it. The high end allows that back.
        high = max((np.sqrt(max(gain + least**2, 0)) + reach) ** 2, root**2 + Z * error)
        return root**2, low, float(np.clip(high, root**2, 1))

    order = np.argsort(p, kind="stable")  # The refits go first, so that threads end together.
    return np.array(list(each_fit(one, order.tolist(), rows.n)))[np.argsort(order)].T
