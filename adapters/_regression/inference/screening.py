"""The evidence by which a large model ranks its units, without the test's refits.

Those cost a fit of the whole model for each unit, which a ranking does not need: the order of the
leaders comes from `elimination`. Here a unit in the model is judged by the search's own least
squares, on the Gram matrix. That allows for no smooth term and no sandwich, so it is no p-value.
"""

from collections.abc import Sequence
from functools import partial
from itertools import compress

import numpy as np

from benchmarks.kit import Array, doing, in_turn

from ..model.model import Model
from ..model.search import minus_log_p
from . import alternatives
from .tails import log_chi_square


def evidence_of_loss(model: Model, columns: Array) -> float:
    """Minus log p of what the search cannot make up for without those columns.

    The chi-square is (n - q) tr(V_without - V_with) / v, where the V are the residuals'
    covariances, and the search without the columns finds q functions that leave the variance v.
    """
    target = model.target
    chosen_without = model.searched(columns)
    covariance_with = target.step(model.terms, model.chosen).left
    covariance_without = target.step(model.terms, chosen_without).left
    variance, outputs = target.noise(covariance_without)
    loss = np.trace(covariance_without - covariance_with)
    statistic = (target.count - len(chosen_without)) * loss / variance
    n_dropped = max(len(model.chosen) - len(chosen_without), 1)
    return float(minus_log_p(statistic, outputs * n_dropped))


def evidence(model: Model, units: Sequence[Array], count: float) -> Array:
    """Minus log p for each unit, shape (units,). `count` is the number of observations."""
    is_used = model.holds(units)
    by_unit = np.zeros(len(units))
    doing("searching without each column")
    used = list(compress(units, is_used))
    by_unit[is_used] = list(in_turn(partial(evidence_of_loss, model), used))
    if not is_used.all():
        unused = list(compress(units, ~is_used))
        log_p = alternatives.tested(model, model.plain(model.chosen), unused)
        by_unit[~is_used] = -alternatives.combined(log_p, count, curved=True)
    if not model.rows.absorbed:
        return by_unit

    # A random effect has no terms, so it has a test of its variance.
    residuals = model.rows.with_effects(model.residuals())
    for k, unit in enumerate(units):
        for j in model.rows.absorbed.keys() & set(unit.tolist()):
            statistic, freedom, _ = model.rows.effects[j].moments(residuals)
            by_unit[k] = max(by_unit[k], -log_chi_square(np.array(statistic), freedom))
    return by_unit
