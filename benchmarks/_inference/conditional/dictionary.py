"""The terms that a model of the target may use: each column's own, then steps and products."""

import numpy as np

from benchmarks._core.data import Array

from .functions import BEND, GAP, LEVEL, TREND, Functions
from .stepwise import Terms, forward

_ROUNDS = 3
_NEW_PRODUCTS = 40  # a round
_MOST_PARTNERS = 200
_CUTS = np.linspace(-0.8, 0.8, 9)


def main_terms(own: Functions) -> Terms:
    """A term for each kind of function of each column. The smoother, the cheaper.

    Entry is easy: a needless term costs one degree of freedom, while a missed one adds noise.
    """
    first = np.diff(own.column * 8 + own.kind, prepend=-1) != 0
    plain = np.isin(own.kind[first], (TREND, GAP, LEVEL))
    cost = max(np.log(len(own.places)) - 3, 1) + np.where(
        plain, 0, np.where(own.kind[first] == BEND, 0.5, 1)
    )
    return Terms(
        own.values, np.cumsum(first) - 1, cost, np.repeat(own.column[first, None], 3, axis=1)
    )


def _singles(values: Array, cost: float, columns: Array) -> Terms:
    values = values - values.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(values, axis=1)
    kept = lengths > 1e-9
    return Terms(
        values[kept] / lengths[kept, None],
        np.arange(kept.sum()),
        np.full(kept.sum(), cost),
        columns[kept],
    )


def _steps(own: Functions, columns: Array, cost: float) -> Terms:
    values, owners = [np.empty((0, own.values.shape[1]))], []
    for j in columns:
        if (place := own.places[j]) is not None and np.count_nonzero(own.column == j) > 2:
            steps = place > _CUTS[:, None]
            values.append(1.0 * steps[np.unique(steps.sum(axis=1), return_index=True)[1]])
            owners += [[j] * 3] * len(values[-1])
    return _singles(np.vstack(values), cost, np.array(owners, dtype=int).reshape(-1, 3))


def partners(own: Functions, R: Array, likely: Array) -> Array:
    """The functions that others are multiplied by: all leads, or in a wide table the likeliest."""
    leads = np.flatnonzero(own.lead)
    if len(leads) <= _MOST_PARTNERS:
        return leads
    size = np.linalg.norm(R, axis=0)  # A column in a product shows in the residuals' spread.
    promise = np.where(np.isin(own.column[leads], likely), np.inf, np.abs(own.values[leads] @ size))
    return np.sort(leads[np.argsort(-promise, kind="stable")[: _MOST_PARTNERS // 4]])


def _products(own: Functions, model: Terms, R: Array, cost: float) -> Terms:
    """The products that best fit the residuals: of two leads, or of a term in use and a lead."""
    lead, mates = np.flatnonzero(own.lead), partners(own, R, model.columns)
    simple = model.part(
        (model.columns[:, 1] == model.columns[:, 2])
        & (np.bincount(model.term, minlength=len(model.cost)) == 1)
    )
    left = np.vstack([own.values[lead], simple.values])
    right = np.vstack(
        [own.values[mates], simple.values[simple.columns[:, 0] == simple.columns[:, 1]]]
    )
    of_left = np.vstack([np.repeat(own.column[lead, None], 2, axis=1), simple.columns[:, :2]])
    of_right = np.r_[
        own.column[mates], simple.columns[simple.columns[:, 0] == simple.columns[:, 1], 0]
    ]
    fit = sum((left @ (right * r).T) ** 2 for r in R) / (left**2 @ (right**2).T + 1e-12)
    fit[(of_left[:, :1] == of_right) | (of_left[:, 1:] == of_right)] = 0
    best = np.argsort(-fit, axis=None, kind="stable")[:_NEW_PRODUCTS]
    a, b = np.unravel_index(best[fit.ravel()[best] > 0], fit.shape)
    columns = np.column_stack([of_left[a], of_right[b]])
    pair = columns[:, 0] == columns[:, 1]
    columns[pair, 1] = columns[pair, 2]
    return _singles(left[a] * right[b], cost, columns)


def for_target(
    own: Functions, main: Terms, Y: Array, most: int, clusters: Array | None, interactions: bool
) -> Terms:
    """`main`, and whatever rounds of fitting suggest, each from the last one's terms."""
    terms, stepped, p = main, np.empty(0, int), len(own.places)
    for _ in range(_ROUNDS):
        chosen, basis = forward(terms, Y, np.ones(len(terms.cost), bool), most, clusters)
        model = terms.part(chosen)
        new = np.setdiff1d(model.columns, stepped)
        terms, stepped = terms + _steps(own, new, np.log(p) + 0.5), np.r_[stepped, new]
        if interactions:
            terms += _products(own, model, Y - (Y @ basis.T) @ basis, 2 * np.log(p))
    return terms
