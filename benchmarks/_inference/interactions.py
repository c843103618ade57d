"""Pairs of columns whose effects do not add up, under a false discovery rate of their own.

A product of correlated columns can mimic a bend in either. So each pair is tested beside every
shape of each column in use, and beside the other pairs' products. The surface has no part, as it
holds interactions itself.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from benchmarks._core.data import Array
from benchmarks._model import families, storage
from benchmarks._model.blocks import Matrix, each_fit, inner, pieces, stacked
from benchmarks._model.coding import Kind
from benchmarks._model.columns import Product
from benchmarks._model.constants import PAIRED_COLUMNS, PICKED, TWIN
from benchmarks._model.model import Model
from benchmarks._model.regression import Regression

from .scores import Residuals
from .tails import simes

_AT_ONCE = 8_000_000  # numbers in the products that share a pass over the design
_MOST_AT_ONCE = 12  # pairs, so that threads have several batches to share

Pair = tuple[int, int]


class Interaction(NamedTuple):
    q: float
    gain: float  # the share of the working response's variance that its products explain


def _shapes(model: Model, used: Array) -> list[Matrix]:
    """All those columns' own functions and steps, with powers of their values for the tails."""
    columns, terms = model.columns, model.terms
    own = np.flatnonzero(terms.using(used) & (terms.kind != Kind.PRODUCT))
    if len(own) <= model.rows.count / 3:  # A column's windows hold all of its steps.
        stepped = (terms.kind[own] == Kind.STEP) & np.isin(terms.owners[own, 0], [*model.windows])
        own = np.setdiff1d(own, terms.alone(own[stepped]))
    else:
        simple = np.isin(terms.kind[own], (Kind.TREND, Kind.VALUE, Kind.BEND))
        own = own[simple | np.isin(own, model.chosen)]
    values = [columns.factor(k) for k in own if terms.kind[k] == Kind.VALUE]
    powers: list[Product] = [(factor,) * power for factor in values for power in (2, 3)]
    powers = powers if len(own) + len(powers) < model.rows.count / 3 else []
    return stacked([terms.base, terms.taken(own), _whitened(model, powers)])


def _whitened(model: Model, products: list[Product]) -> Matrix:
    return storage.whitened(model.columns, model.rows, model.columns.lazily(products))


def _with_products(model: Model, additive: Regression, positions: Array) -> Regression:
    """Each is of ranks, so it comes with that of the values. A proxy would otherwise stand in."""
    columns, given = model.columns, [model.terms.products[k] for k in positions]
    trends, values = (
        {columns.column[k]: columns.factor(k) for k in np.flatnonzero(columns.kind == kind)}
        for kind in (Kind.TREND, Kind.VALUE)
    )
    value = {trend: values.get(j, trend) for j, trend in trends.items()}
    of_values = [tuple(value.get(factor, factor) for factor in own) for own in given]
    new = [own for own in dict.fromkeys(of_values) if own not in given]
    return additive.extended(model.terms.values[positions]).extended(_whitened(model, new))


def _products(model: Model, a: int, b: int) -> list[list[Product]]:
    """The ways that two columns may interact: by their first functions, and by all their leads."""
    columns = model.columns
    leads = [[columns.factor(k) for k in columns.functions([j]) if columns.lead[k]] for j in (a, b)]
    every: list[Product] = [(first, second) for first in leads[0] for second in leads[1]]
    return [every[:1], every][: 1 + (len(every) > 1)] if every else []


def _explained(fit: Regression, E: Array) -> float:
    """The share of Y's sum of squares that the residuals E add, less what chance would."""
    sizes, axes = np.linalg.eigh(inner(E, E))
    kept, R = sizes > TWIN * E.shape[1], fit.residuals
    added = np.sum((axes[:, kept].T @ inner(E, R)) ** 2 / sizes[kept, None])
    chance = kept.sum() * (np.sum(R**2) - added) / max(fit.freedom - kept.sum(), 1)
    return float(max(added - chance, 0) / np.sum(fit.Y**2))


def _tested(model: Model, pairs: list[Pair]) -> Array:
    """Shape (2, pairs): log p of each one's products, on the model's own scale; and their gain."""
    terms, rows, Y = model.terms, model.rows, model.Y
    products = model.chosen[terms.kind[model.chosen] == Kind.PRODUCT]
    design = _shapes(model, model.used)
    if not model.scale.linear:  # A link that is not quite right bends a sum: Tukey's terms.
        index = (Y - Regression.fit(Y, design, rows.count).residuals)[0] / rows.root
        bends = np.tanh(index / (index.std() or 1.0)) ** np.arange(1, 4)[:, None]
        design = stacked([*design, (bends * rows.root).astype(model.columns.dtype)])
    additive = Regression.fit(Y, design, rows.count)
    whole = _with_products(model, additive, products)
    uses = {j: terms.using([j])[products] for pair in pairs for j in pair}
    found = dict.fromkeys(pairs, (0.0, 0.0))

    def test(batch: list[Pair]) -> None:
        """A pair whose products the search chose is a batch by itself."""
        own = uses[batch[0][0]] & uses[batch[0][1]]
        fit = _with_products(model, additive, products[~own]) if own.any() else whole
        ways = [(pair, way) for pair in batch for way in _products(model, *pair)]
        if own.any():
            ways.append((batch[0], [terms.products[k] for k in products[own]]))
        if not ways or fit.freedom <= 3:
            return
        V = rows.whiten(model.columns.evaluate([each for _, way in ways for each in way]))
        E = np.split(fit.residualise(V), np.cumsum([len(way) for _, way in ways])[:-1])
        left = Residuals.of(fit, rows, model.scale.linear)
        log_p, weights = np.array([left.joint(e[None])[0] for e in E]), np.ones(len(ways))
        weights[-1] = PICKED if own.any() else 1
        for pair in batch:
            if mine := [k for k, (whose, _) in enumerate(ways) if whose == pair]:
                joined = float(np.nan_to_num(simes(log_p[mine], weights[mine])))
                found[pair] = joined, _explained(fit, np.vstack([E[k] for k in mine]))

    picked = [(a, b) for a, b in pairs if (uses[a] & uses[b]).any()]
    others = [pair for pair in pairs if pair not in picked]
    widest = max(sum(map(len, _products(model, *pair))) for pair in pairs)
    parts = pieces(len(others), max(widest * rows.n, _AT_ONCE // _MOST_AT_ONCE), _AT_ONCE)
    batches = [*([pair] for pair in picked), *(others[part] for part in parts)]
    list(each_fit(test, batches, rows.n))
    return np.array(list(found.values())).T


def interactions(model: Model, weight: Array) -> dict[Pair, Interaction]:
    """Q-values for pairs of the columns in use, of which `weight` picks the weightiest.

    Half of the error rate goes to pairs of columns that matter alone, and half to all the table's
    pairs, from which the search picked any other (Genovese, Roeder and Wasserman 2006).
    """
    terms, used = model.terms, model.used
    used = np.sort(used[np.argsort(-weight[used], kind="stable")[:PAIRED_COLUMNS]])
    if not (pairs := list(combinations(used.tolist(), 2))) or "products" not in model.parts:
        return {}
    scales = [model.scale]
    if model.scale is not model.family:  # Effects that add up on any scale are no interaction.
        scales += [
            model.family,
            *[families.declared(model.family.data)] * (not model.family.linear),
        ]
    every = np.array([_tested(model.on_scale(scale), pairs) for scale in scales])
    log_p, gain = every[:, 0].max(axis=0), every[:, 1].min(axis=0)
    alone = set(terms.owners[model.chosen[terms.kind[model.chosen] != Kind.PRODUCT], 0].tolist())
    likely, size = np.array([alone.issuperset(pair) for pair in pairs]), len(model.columns)
    p = np.exp(log_p) / (likely / (2 * max(likely.sum(), 1)) + 1 / (size * (size - 1)))
    order = np.argsort(p, kind="stable")
    q = np.minimum.accumulate((p[order] / np.arange(1, len(p) + 1))[::-1])[::-1]
    return {
        pairs[k]: Interaction(min(1.0, own), gain[k])
        for k, own in zip(order, q.tolist(), strict=True)
    }
