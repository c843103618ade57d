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


def lost(model: Model, columns: Array) -> float:
    """Minus log p of what the search cannot make up for without those columns."""
    terms, target, rest = model.terms, model.target, model.searched(columns)
    left, without = (target.step(terms, own).left for own in (model.chosen, rest))
    variance, outputs = target.noise(without)
    statistic = (target.count - len(rest)) * np.trace(without - left) / variance
    return float(minus_log_p(statistic, outputs * max(len(model.chosen) - len(rest), 1)))


def evidence(model: Model, units: Sequence[Array], count: float) -> Array:
    """Minus log p for each unit, among so many observations."""
    inside, found = model.holds(units), np.zeros(len(units))
    doing("searching without each column")
    found[inside] = list(in_turn(partial(lost, model), list(compress(units, inside))))
    if not inside.all():
        tested = alternatives.tested(model, model.plain(model.chosen), [*compress(units, ~inside)])
        found[~inside] = -alternatives.combined(tested, count, True)
    if not model.rows.absorbed:
        return found
    R = model.rows.with_effects(model.residuals())
    for k, unit in enumerate(units):
        for j in model.rows.absorbed.keys() & set(unit.tolist()):
            statistic, freedom, _ = model.rows.effects[j].moments(R)
            found[k] = max(found[k], -log_chi_square(np.array(statistic), freedom))
    return found
