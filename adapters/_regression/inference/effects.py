"""Each column's effect in the model, where no other column may take its place."""

import numpy as np

from benchmarks.kit import Array

from ..model.model import Model
from ..model.search import effective, minus_log_p


def effects(model: Model) -> Array:
    """Minus log p of what is lost when a column's terms are dropped, shape (p,)."""
    terms = model.terms
    floor = 1e-6 * model.target.covariance
    with_all = effective(model.target.step(terms, model.chosen).left + floor)[0]
    found = np.zeros(len(model.columns))
    for j in model.used:
        rest = model.chosen[~terms.using([j])[model.chosen]]
        variance, outputs = effective(model.target.step(terms, rest).left + floor)
        statistic = model.rows.worth * outputs * np.log(variance / with_all)
        found[j] = minus_log_p(statistic, outputs * (len(model.chosen) - len(rest)))
    return found
