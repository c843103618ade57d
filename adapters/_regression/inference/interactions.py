"""Pairs of columns whose effects do not add up, under a false discovery rate of their own.

A product of correlated columns can mimic a bend in either. So each pair is tested beside every
shape of each column in use, and beside the other pairs' products. The smooth term has no part, as
it holds interactions itself.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from benchmarks.glm import families
from benchmarks.glm.blocks import each_fit, inner, joined, pieces
from benchmarks.kit import MAX_LEVELS, Array, q_values

from ..model.coding import Kind
from ..model.columns import Product
from ..model.constants import PAIRED_COLUMNS
from ..model.fit import Fit
from ..model.model import Model
from ..model.sweep import SPANNED
from .scores import Residuals
from .tails import cauchy

_AT_ONCE = 8_000_000  # numbers in the products that share a pass over the design
_PICKED_WEIGHT = 0.1  # of the test of the search's own products, which it picked from many

Pair = tuple[int, int]


class Interaction(NamedTuple):
    q: float
    gain: float  # the share of the working response's variance that its products explain


def _additive(model: Model, products: Array) -> Fit:
    """The fit of all the shapes of the columns in use, and of those products.

    Powers of the values take the tails. A product is of ranks, so it comes with that of the values.
    """
    columns = model.columns
    terms = model.terms
    room = model.rows.count / 3
    shapes = np.flatnonzero(terms.using(model.used) & (terms.kind != Kind.PRODUCT))
    if len(shapes) <= room:  # A column's windows hold all of its steps.
        stepped = (terms.kind[shapes] == Kind.STEP) & np.isin(
            terms.owners[shapes, 0], [*model.windows]
        )
        shapes = np.setdiff1d(shapes, terms.alone(shapes[stepped]))
    else:
        shapes = shapes[np.isin(terms.kind[shapes], (Kind.TREND, Kind.VALUE, Kind.BEND))]
    values = {
        int(columns.column[k]): columns.factor(k) for k in shapes if terms.kind[k] == Kind.VALUE
    }
    trends = (columns.factor(k) for k in np.flatnonzero(columns.kind == Kind.TREND))
    value = {trend: values.get(trend.column, trend) for trend in trends}
    more = [tuple(value.get(factor, factor) for factor in terms.products[k]) for k in products]
    if len(shapes) + 2 * len(values) < room:
        more += [(factor,) * power for factor in values.values() for power in (2, 3)]
    fit = model.plain(np.r_[model.chosen[terms.kind[model.chosen] != Kind.PRODUCT], products])
    index = fit.solution.eta[0]
    fit = fit.extended(shapes).beside(columns.lazily(more))
    if model.scale.linear or len(np.unique(index[:1000].round(4))) <= MAX_LEVELS:
        return fit
    # A link that is not quite right bends a sum: Tukey's terms. Among a few cells they would be
    # the interaction itself.
    bends = np.tanh((index - index.mean()) / index.std()) ** np.arange(1, 4)[:, None]
    return fit.beside(joined([bends], columns.dtype))


def _products(model: Model, a: int, b: int) -> list[list[Product]]:
    """How two columns may interact: by their first functions, and by all their leads."""
    columns = model.columns
    leads = [[columns.factor(k) for k in columns.functions([j]) if columns.lead[k]] for j in (a, b)]
    every: list[Product] = [(first, second) for first in leads[0] for second in leads[1]]
    if len(every) > 1:
        return [every[:1], every]
    return [every] if every else []


def _explained(fit: Fit, E: Array) -> float:
    """The share of the working response's variance that residuals E add, less what chance would."""
    sizes, axes = np.linalg.eigh(inner(E, E))
    kept = sizes > SPANNED * E.shape[1]
    R = fit.regression.residuals
    solution = fit.solution
    added = np.sum((axes[:, kept].T @ inner(E, R)) ** 2 / sizes[kept, None])
    chance = kept.sum() * (np.sum(R**2) - added) / max(fit.freedom - kept.sum(), 1)
    response = solution.whitening @ solution.information @ solution.eta + solution.residuals
    mean = solution.family.average(response * fit.rows.root**2 / fit.terms.rows.root**2)
    response -= mean[:, None]
    return float(max(added - chance, 0) / np.sum(fit.rows.whiten(response) ** 2))


def _tested(model: Model, pairs: list[Pair]) -> Array:
    """Shape (2, pairs): log p of each one's products, on the model's own scale; and their gain."""
    terms = model.terms
    products = model.chosen[terms.kind[model.chosen] == Kind.PRODUCT]
    uses = {j: terms.using([j])[products] for pair in pairs for j in pair}
    results = dict.fromkeys(pairs, (0.0, 0.0))
    whole = _additive(model, products)
    bare = _additive(model, products[:0]) if len(products) else whole

    def test(batch: list[Pair], beside: bool = True) -> None:
        """A pair whose products the search chose is a batch by itself."""
        picked = uses[batch[0][0]] & uses[batch[0][1]]
        fit = whole if beside else bare
        if beside and picked.any():  # It must show without the others' products too.
            test(batch, beside=False)
            if picked.all():
                return
            fit = _additive(model, products[~picked])
        tests = [(pair, tested) for pair in batch for tested in _products(model, *pair)]
        if picked.any():
            tests.append((batch[0], [terms.products[k] for k in products[picked]]))
        if not tests or fit.freedom <= 3:
            return
        V = fit.rows.whiten(model.columns.evaluate([v for _, tested in tests for v in tested]))
        ends = np.cumsum([len(tested) for _, tested in tests])
        E = np.split(fit.regression.residualise(V), ends[:-1])
        residuals = Residuals.of(fit)
        log_p = np.array([residuals.log_p(of_test[None])[0] for of_test in E])
        weights = np.ones(len(tests))
        weights[-1] = _PICKED_WEIGHT if picked.any() else 1
        for pair in batch:
            if mine := [k for k, (whose, _) in enumerate(tests) if whose == pair]:
                both = float(cauchy(log_p[mine], weights[mine] / weights[mine].sum()))
                both = max(both, results[pair][0]) if beside and picked.any() else both
                results[pair] = both, _explained(fit, np.vstack([E[k] for k in mine]))

    alone = [(a, b) for a, b in pairs if (uses[a] & uses[b]).any()]
    others = [pair for pair in pairs if pair not in alone]
    widest = max(sum(map(len, _products(model, *pair))) for pair in pairs)
    parts = pieces(len(others), widest * model.rows.n, _AT_ONCE)
    list(each_fit(test, [*([pair] for pair in alone), *(others[k] for k in parts)], model.rows.n))
    return np.array(list(results.values())).T


def interactions(model: Model, weight: Array) -> dict[Pair, Interaction]:
    """Q-values for pairs of the columns in use, of which `weight` picks the weightiest.

    Half of the error rate goes to pairs of columns that matter alone, and half to all the table's
    pairs, from which the search picked any other (Genovese, Roeder and Wasserman 2006).
    """
    terms = model.terms
    used = model.used
    used = np.sort(used[np.argsort(-weight[used], kind="stable")[:PAIRED_COLUMNS]])
    pairs = list(combinations(used.tolist(), 2))
    if not pairs or "products" not in model.parts:
        return {}
    scales = [model.scale]
    if model.scale is not model.family:  # Effects that add up on any scale are no interaction.
        scales.append(model.family)
        if not model.family.linear:
            scales.append(families.declared(model.family.data))
    every = np.array([_tested(model.on_scale(scale), pairs) for scale in scales])
    log_p = every[:, 0].max(axis=0)
    gain = every[:, 1].min(axis=0)
    alone = set(terms.owners[model.chosen[terms.kind[model.chosen] != Kind.PRODUCT], 0].tolist())
    likely = np.array([alone.issuperset(pair) for pair in pairs])
    size = len(model.columns)
    prior = likely / (2 * max(likely.sum(), 1)) + 1 / (size * (size - 1))
    p = np.exp(log_p) / (prior * len(pairs))
    q = q_values(p)
    return {pairs[k]: Interaction(float(q[k]), gain[k]) for k in np.argsort(p, kind="stable")}
