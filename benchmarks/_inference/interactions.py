"""Pairs of columns whose effects do not add up, under a false discovery rate of their own.

A product of correlated columns can mimic a bend in either. So each pair is tested beside every
shape of each column in use, and beside the other pairs' products. The surface has no part, as it
holds interactions itself.
"""

from itertools import combinations

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.outputs import standardised
from benchmarks._model.coding import Kind
from benchmarks._model.columns import Product
from benchmarks._model.model import Model
from benchmarks._model.regression import Regression

from .scores import Residuals
from .tails import simes

_MOST_COLUMNS = 16  # the weightiest, among which every pair is tested


def _shapes(model: Model, used: Array) -> Array:
    """All those columns' own functions and steps, with powers of their values for the tails."""
    columns, terms = model.columns, model.terms
    own = np.flatnonzero(terms.using(used) & (terms.kind != Kind.PRODUCT))
    if len(own) > model.rows.count / 3:
        simple = np.isin(terms.kind[own], (Kind.TREND, Kind.VALUE, Kind.BEND))
        own = own[simple | np.isin(own, model.chosen)]
    values = [columns.factor(k) for k in own if terms.kind[k] == Kind.VALUE]
    powers: list[Product] = [(factor,) * power for factor in values for power in (2, 3)]
    powers = powers if len(own) + len(powers) < model.rows.count / 3 else []
    return np.vstack([terms.base, terms.values[own], model.rows.whiten(columns.evaluate(powers))])


def _products(model: Model, a: int, b: int) -> list[list[Product]]:
    """The ways that two columns may interact: by their first functions, and by all their leads."""
    columns = model.columns
    leads = [[columns.factor(k) for k in columns.functions([j]) if columns.lead[k]] for j in (a, b)]
    every: list[Product] = [(first, second) for first in leads[0] for second in leads[1]]
    return [every[:1], every][: 1 + (len(every) > 1)] if every else []


def _log_p(model: Model, Y: Array, pairs: list[tuple[int, int]]) -> Array:
    terms, rows = model.terms, model.rows
    products = model.chosen[terms.kind[model.chosen] == Kind.PRODUCT]
    design = _shapes(model, model.used)
    if not model.outcome.quantity:  # A chance or a rate bends a sum of effects: Tukey's terms.
        index = (Y - Regression.fit(Y, design, rows.count).residuals)[0] / rows.root
        bends = np.tanh(index / (index.std() or 1.0)) ** np.arange(1, 4)[:, None]
        design = np.vstack([design, (bends * rows.root).astype(design.dtype)])
    additive, found = Regression.fit(Y, design, rows.count), np.zeros(len(pairs))
    whole = additive.extended(terms.values[products])
    for k, (a, b) in enumerate(pairs):
        own = (terms.using([a]) & terms.using([b]))[products]
        fit = additive.extended(terms.values[products[~own]]) if own.any() else whole
        ways = [rows.whiten(model.columns.evaluate(way)) for way in _products(model, a, b)]
        if own.any():
            ways.append(terms.values[products[own]])
        if ways and fit.freedom > 3:
            left = Residuals.of(fit, rows, model.outcome.quantity)
            log_p = np.array([left.joint(fit.residualise(way)[None])[0] for way in ways])
            # The search picked its own products from those of the two columns' functions.
            weights = np.r_[np.ones(len(ways) - own.any()), [0.1] * int(own.any())]
            found[k] = np.nan_to_num(simes(log_p, weights))
    return found


def interactions(model: Model, weight: Array) -> dict[tuple[int, int], float]:
    """Q-values for pairs of the columns in use, of which `weight` picks the weightiest.

    Half of the error rate goes to pairs of columns that matter alone, and half to all the table's
    pairs, from which the search picked any other (Genovese, Roeder and Wasserman 2006).
    """
    terms, used = model.terms, model.used
    used = np.sort(used[np.argsort(-weight[used], kind="stable")[:_MOST_COLUMNS]])
    if not (pairs := list(combinations(used.tolist(), 2))) or "products" not in model.parts:
        return {}
    log_p = _log_p(model, model.whitened(model.full.Y), pairs)
    if model.outcome.scored:  # Effects that add up on either scale are no interaction.
        raw = model.whitened(standardised(model.outcome.own[:, 0])[None])
        log_p = np.maximum(log_p, _log_p(model, raw, pairs))
    alone = set(terms.owners[model.chosen[terms.kind[model.chosen] != Kind.PRODUCT], 0].tolist())
    likely, size = np.array([alone.issuperset(pair) for pair in pairs]), len(model.columns)
    p = np.exp(log_p) / (likely / (2 * max(likely.sum(), 1)) + 1 / (size * (size - 1)))
    order = np.argsort(p, kind="stable")
    q = np.minimum.accumulate((p[order] / np.arange(1, len(p) + 1))[::-1])[::-1]
    return {pairs[k]: min(1.0, float(own)) for k, own in zip(order, q, strict=True)}
