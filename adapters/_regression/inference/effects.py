"""Each column's effect in the model, where no other column may take its place."""

import numpy as np

from benchmarks.kit import Array

from ..model.model import Model
from ..model.search import effective, minus_log_p


def effects(model: Model) -> Array:
    """The evidence of what is lost when a column's terms are dropped, shape (p,).

    It is that of the likelihood ratio n k log(v_without / v_with) of the search's least squares,
    for the residual variances v and k outputs. A column that the model does not use has 0.
    """
    terms = model.terms
    floor = 1e-6 * model.target.covariance  # keeps an exact fit's ratio finite
    variance_with, _ = effective(model.target.step(terms, model.chosen).left + floor)
    evidence = np.zeros(len(model.columns))
    for j in model.used:
        kept = model.chosen[~terms.using([j])[model.chosen]]
        variance_without, outputs = effective(model.target.step(terms, kept).left + floor)
        statistic = model.rows.worth * outputs * np.log(variance_without / variance_with)
        n_dropped = len(model.chosen) - len(kept)
        evidence[j] = minus_log_p(statistic, outputs * n_dropped)
    return evidence
