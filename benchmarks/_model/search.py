"""Stepwise least squares (Efroymson 1960), on the terms' Gram matrix."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from benchmarks._core.data import Array

from . import blocks
from .coding import Kind
from .constants import (
    FREE_COLUMNS,
    PLAIN_COST,
    ROOM,
    ROOM_GROWTH,
    ROWS_A_SLOPE,
    SHAPE_COST,
    SHORT,
    STARTS,
    STEP_COST,
)
from .terms import Terms

_SPANNED = 1e-4  # A function with less of its variance left adds nothing that can be trusted.
_EXACT = 1e-5  # With less of the target's variance left, the fit is exact.


def effective(covariance: Array) -> tuple[float, float]:
    """One variance, and the number of outputs with it that match these (Satterthwaite 1946).

    For a covariance C of shape (k, k), they are tr(C^2) / tr(C) and tr(C)^2 / tr(C^2).
    """
    total = max(float(np.trace(covariance)), 1e-300)
    variance = max(float(np.sum(covariance**2)) / total, total / len(covariance))
    return variance, total / variance


def surprise(statistic: Array | float, freedom: Array | float) -> Array:
    """Chernoff's bound on minus the log of a chi-square p-value: d (r - 1 - log r) / 2.

    Here d is the degrees of freedom, and r the statistic over d.
    """
    ratio = np.maximum(statistic / freedom, 1)
    bound: Array = freedom * (ratio - 1 - np.log(ratio)) / 2
    return bound


class Step(NamedTuple):
    """Least squares on the chosen functions, and what each function would change."""

    change: Array  # (q,) the variance explained by adding it, or lost by dropping it
    free: Array  # (q,) whether it is in use, or would add anything
    left: Array  # (k, k) the residuals' covariance


@dataclass(frozen=True)
class Target:
    """What a search explains: its mean products with each function, and with itself."""

    products: Array  # (q, k)
    covariance: Array  # (k, k)

    @classmethod
    def of(cls, terms: Terms, Y: Array) -> "Target":
        return cls(blocks.products([terms.values], Y) / terms.rows.n, Y @ Y.T / terms.rows.n)

    def step(self, terms: Terms, chosen: Array) -> Step:
        gram = terms.gram(chosen)
        inverse = np.linalg.inv(gram[:, chosen] + _SPANNED**2 * np.eye(len(chosen)))
        slopes = inverse @ self.products[chosen]
        own = 1 - np.einsum("sq,sq->q", gram, inverse @ gram)
        products, free = self.products - gram.T @ slopes, own > _SPANNED
        change = free * np.einsum("qk,qk->q", products, products) / np.maximum(own, _SPANNED)
        change[chosen], free[chosen] = np.sum(slopes**2, axis=1) / np.diag(inverse), True
        return Step(change, free, self.covariance - slopes.T @ self.products[chosen])


def costs(terms: Terms) -> Array:
    """What a term of each function must earn, in minus log p.

    Each further factor could have been any column, which adds the log of their number, as in the
    extended BIC (Chen and Chen 2008). In a short table, all but a straight line costs much more.
    """
    plain = np.isin(terms.kind, (Kind.TREND, Kind.VALUE, Kind.GAP, Kind.LEVEL))
    further = np.count_nonzero(np.diff(terms.owners, axis=1), axis=1)
    own = np.where(plain, PLAIN_COST, np.where(terms.kind == Kind.STEP, STEP_COST, SHAPE_COST))
    curved = np.r_[~terms.columns.linear, np.ones(len(own) - len(terms.columns.linear))]
    found: Array = own + further * (1 + np.log(len(terms.columns)))
    found += curved * (SHORT / terms.rows.count) ** 2
    return found


def _room(terms: Terms) -> float:
    return float(max(ROOM, ROOM_GROWTH * np.sqrt(terms.rows.count)))


def evidence(terms: Terms, target: Target, chosen: Array) -> tuple[Array, Array]:
    """Each term's minus log p beside the chosen ones, less its cost; and its first function."""
    first = np.flatnonzero(np.diff(terms.term, prepend=-1))
    change, free, left = target.step(terms, chosen)
    variance, outputs = effective(left + _EXACT * target.covariance)
    statistic = np.add.reduceat(change, first) * (terms.rows.count - len(chosen)) / variance
    size = np.maximum(np.add.reduceat(1 * free, first), 1)
    return surprise(statistic, size * outputs) - costs(terms)[first], first


def is_full(terms: Terms, target: Target, chosen: Array) -> bool:
    """Whether a term that clearly belongs is left out for want of room."""
    sizes, most = np.bincount(terms.term), min(_room(terms), terms.rows.count / 2)
    if not len(sizes) or len(chosen) + sizes.max() <= most:
        return False
    worth, first = evidence(terms, target, chosen)
    refused = ~np.isin(terms.term[first], terms.term[chosen]) & (len(chosen) + sizes > most)
    return bool((worth[refused] > np.log(100 * len(sizes))).any())


def least_squares_start(terms: Terms, target: Target, allowed: Array) -> Array:
    """The linear functions that stand out in one regression on them all, if the rows allow one.

    A forward search alone misses columns that show only together, as the shares of a whole do.
    """
    linear = np.flatnonzero(terms.columns.linear & allowed[: len(terms.columns.linear)])
    if not 0 < len(linear) <= min(terms.rows.count / ROWS_A_SLOPE, _room(terms)):
        return linear[:0]
    change, _, left = target.step(terms, linear)
    t_squared = change[linear] * (terms.rows.count - len(linear)) / max(np.trace(left), 1e-9)
    term = terms.term[linear]
    found: Array = linear[(np.bincount(term, t_squared) > STARTS * np.bincount(term))[term]]
    return found


def stepwise(terms: Terms, target: Target, start: Array, allowed: Array, cost: Array) -> Array:
    """The functions of a model that no added or dropped term improves, from those of `start`.

    A term is worth its evidence less its cost. A column costs something too, once, so that a
    shape of a column in use goes before a proxy.
    """
    p, n = len(terms.columns), terms.rows.count
    first = np.flatnonzero(np.diff(terms.term, prepend=-1))
    owners, most = terms.owners[first], min(_room(terms), n / 2)
    distinct = np.diff(owners, axis=1, prepend=-1) != 0
    cost, entry = np.where(allowed, cost, np.inf)[first], max(np.log(p / FREE_COLUMNS), PLAIN_COST)
    chosen, dropped = start[allowed[start]], np.zeros(len(first), int)
    while len(first):
        change, free, left = target.step(terms, chosen)
        inside = np.bincount(terms.term[chosen], minlength=len(first)) > 0
        free[inside[terms.term]] = False
        free[chosen] = True
        change, size = np.add.reduceat(change * free, first), np.add.reduceat(1 * free, first)
        floor = _EXACT * np.trace(target.covariance) / len(left)
        variance, outputs = effective(left + floor * np.eye(len(left)))
        # The score statistic: the variance is that of the model without the term.
        statistic = (
            change * (n - len(chosen) + inside * size) / (variance + inside * change / outputs)
        )
        uses = np.bincount(owners[inside][distinct[inside]], minlength=p)
        alone = np.sum((uses[owners] == inside[:, None]) & distinct, axis=1)
        worth = surprise(statistic, np.maximum(size, 1) * outputs) - cost - entry * alone
        # A block's change is a sum over its functions, and so only near; no term returns twice.
        may_enter = ~inside & (size > 0) & (len(chosen) + size <= most) & (dropped < 2)
        if (losses := np.where(inside, worth, 0)).min() < 0:
            dropped[worst := losses.argmin()] += 1
            chosen = chosen[terms.term[chosen] != worst]
        elif (gains := np.where(may_enter, worth, 0)).max() > 0:
            chosen = np.r_[chosen, np.flatnonzero((terms.term == gains.argmax()) & free)]
        else:
            break
    return chosen
