"""Stepwise least squares (Efroymson 1960), on the terms' Gram matrix."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from benchmarks.glm import blocks
from benchmarks.kit import Array, cached

from .constants import FEW_COLUMNS, LEAST_NOISE, PLAIN_COST, ROOM, ROWS_A_LINE
from .sweep import SPANNED, Solved, Sweep
from .terms import Terms

_MANY, _NEAR = 32, 16  # So many functions are swept once, for all sets within so many changes.
_EXACT = 1e-5  # With less of the target's variance left, the fit is exact.


def effective(covariance: Array) -> tuple[float, float]:
    """One variance, and the number of outputs with it that match these (Satterthwaite 1946).

    For a covariance C of shape (k, k), they are tr(C^2) / tr(C) and tr(C)^2 / tr(C^2).
    """
    total = max(float(covariance.trace()), 1e-300)
    variance = max(float((covariance**2).sum()) / total, total / len(covariance))
    return variance, total / variance


def minus_log_p(statistic: Array | float, freedom: Array | float) -> Array:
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
    count: float  # the independent rows that those are worth
    swept: tuple[Sweep, Solved] | None = None  # a fit from which those near it follow
    classes: bool = False  # whether it is the working response of classes
    least: float = 0.0  # the residuals' variance is never taken to be under this

    @classmethod
    def of(cls, terms: Terms, Y: Array, classes: bool = False) -> "Target":
        """Classes that a fit all but parts leave next to no noise, and any term would then pay."""
        rows, products = terms.rows, blocks.products([terms.values], Y) / terms.rows.n
        least = LEAST_NOISE * (classes and rows.separate)
        return cls(products, Y @ Y.T / rows.n, rows.worth, None, classes, least)

    @cached
    def _floor(self) -> Array:
        outputs = len(self.covariance)
        return np.asarray(_EXACT * np.trace(self.covariance) / outputs * np.eye(outputs))

    def noise(self, left: Array) -> tuple[float, float]:
        """The `effective` variance and outputs of residuals with that covariance."""
        variance, outputs = effective(left + self._floor)
        return max(variance, self.least), outputs

    def near(self, terms: Terms, chosen: Array, within: int = 0) -> "Target":
        """The same target, ready for steps about those functions, if they are many."""
        if len(chosen) < _MANY or self._changes(chosen, within) is not None:
            return self
        sweep = Sweep(terms, chosen)
        return replace(self, swept=(sweep, sweep.solved(self.products, self.covariance)))

    def _changes(self, chosen: Array, most: float) -> Array | None:
        """From the swept fit, if they are no more than so many. An unstable one allows none."""
        if self.swept is None:
            return None
        changes = self.swept[0].changes(chosen)
        return changes if len(changes) <= most * self.swept[0].stable else None

    def step(self, terms: Terms, chosen: Array) -> Step:
        if self.swept and (changes := self._changes(chosen, (len(chosen) - 1) / 2)) is not None:
            own, products, left = self.swept[0].moved(self.swept[1], changes)
        else:
            own, products, left = Sweep(terms, chosen).solved(self.products, self.covariance)
        free = own > SPANNED
        free[chosen] = True
        size = np.maximum(own, SPANNED)
        size[chosen] = -own[chosen]
        return Step(free * np.einsum("qk,qk->q", products, products) / size, free, left)


def _room(terms: Terms) -> float:
    return float(max(ROOM, 10 * np.sqrt(terms.rows.count)))


def _most(terms: Terms, target: Target) -> float:
    """Functions in one model. With many classes each has many slopes, so there are fewer."""
    outputs = len(target.covariance) if target.classes else 1
    return float(min(_room(terms) / np.sqrt(outputs), terms.rows.count / 2))


def _evidence(terms: Terms, target: Target, chosen: Array) -> tuple[Array, Array]:
    """Each term's minus log p beside the chosen ones, less its cost; and its first function."""
    first = terms.first
    change, free, left = target.step(terms, chosen)
    variance, outputs = target.noise(left)
    statistic = np.add.reduceat(change, first) * (target.count - len(chosen)) / variance
    size = np.maximum(np.add.reduceat(1 * free, first), 1)
    return minus_log_p(statistic, size * outputs) - terms.costs[first], first


def is_full(terms: Terms, target: Target, chosen: Array) -> bool:
    """Whether a term that clearly belongs is left out for want of room."""
    sizes, most = np.bincount(terms.term), _most(terms, target)
    if not len(sizes) or len(chosen) + sizes.max() <= most:
        return False
    worth, first = _evidence(terms, target, chosen)
    refused = ~np.isin(terms.term[first], terms.term[chosen]) & (len(chosen) + sizes > most)
    return bool((worth[refused] > np.log(100 * len(sizes))).any())


def startable(terms: Terms, allowed: Array) -> Array:
    """The linear functions among those allowed; none, if the rows are too few for them all."""
    linear = np.flatnonzero(terms.columns.linear & allowed[: len(terms.columns.linear)])
    return (
        linear if len(linear) <= min(terms.rows.count / ROWS_A_LINE, _room(terms)) else linear[:0]
    )


def least_squares_start(
    terms: Terms, target: Target, allowed: Array, lines: Sweep | None = None
) -> Array:
    """The lines whose t squared is over 4 in one regression on them all, if the rows allow one.

    A forward search alone misses columns that show only together, as the shares of a whole do.
    `lines` is a sweep of them all, if there is one.
    """
    if not len(linear := startable(terms, allowed)):
        return linear
    lines = lines if lines and lines.stable else Sweep(terms, linear)
    change, left = lines.within(target.products, target.covariance, allowed[lines.chosen])
    t_squared = change * (target.count - len(linear)) / max(np.trace(left), 1e-9)
    term = terms.term[linear]
    found: Array = linear[(np.bincount(term, t_squared) > 4 * np.bincount(term))[term]]
    return found


class _Prices:
    """What each term is worth: its evidence less its cost.

    A column costs something too, once, so that a shape of a column in use goes before a proxy.
    """

    def __init__(self, terms: Terms, target: Target, cost: Array) -> None:
        self.n, self.p = target.count, len(terms.columns)
        self.members, self.cost = terms.members, cost[terms.first]
        self.entry = max(np.log(self.p / FEW_COLUMNS), PLAIN_COST)
        self.noise = target.noise

    def worth(self, which: Any, inside: Array, change: Array, size: Array, left: Array) -> Array:
        """Of the terms `which`, among which are all that are `inside` the model."""
        variance, outputs = self.noise(left)
        members = self.members[:, which]
        # The score statistic: the variance is that of the model without the term.
        freedom = self.n - size[inside].sum() + inside * size
        statistic = change * freedom / (variance + inside * change / outputs)
        uses = np.bincount(members[:, inside].ravel(), minlength=self.p + 1)
        uses[self.p] = -1  # It stands for no column.
        alone = (uses.take(members) == inside).sum(axis=0)
        evidence = minus_log_p(statistic, np.maximum(size, 1) * outputs)
        return np.asarray(evidence - self.cost[which] - self.entry * alone)


def _pruned(terms: Terms, target: Target, chosen: Array, prices: _Prices) -> Array:
    """A search's first drops, which need no function but those chosen."""
    gram = terms.gram(chosen)[:, chosen] + SPANNED**2 * np.eye(len(chosen))
    which, term = np.unique(terms.term[chosen], return_inverse=True)
    while len(chosen):
        inverse, products = np.linalg.inv(gram), target.products[chosen]
        slopes = inverse @ products
        change = np.bincount(term, (slopes**2).sum(axis=1) / inverse.diagonal())
        left = target.covariance - slopes.T @ products
        worth = prices.worth(which, which >= 0, change, np.bincount(term), left)
        if worth.min() >= 0:
            break
        kept = term != (worst := worth.argmin())
        chosen, gram, which = chosen[kept], gram[kept][:, kept], which[which != which[worst]]
        term = (term - (term > worst))[kept]
    return chosen


def stepwise(
    terms: Terms, target: Target, start: Array, allowed: Array, cost: Array, margin: float = 0.0
) -> Array:
    """The functions of a model that no added or dropped term improves, from those of `start`.

    A change must gain more than `margin`.
    """
    first, most = terms.first, min(_most(terms, target), target.count / 2)
    prices, chosen = _Prices(terms, target, np.where(allowed, cost, np.inf)), start[allowed[start]]
    dropped = np.bincount(terms.term[chosen], minlength=len(first)).clip(0, 1)
    if len(chosen) and not (target.swept and target.swept[0].stable):
        chosen = _pruned(terms, target, chosen, prices)
    dropped[terms.term[chosen]], sound = 0, chosen
    while len(first):
        target = target.near(terms, chosen, _NEAR)
        change, free, left = target.step(terms, chosen)
        if np.trace(left + _EXACT * target.covariance) < 0:
            return sound  # They so nearly span each other that rounding won.
        sound = chosen
        inside = np.bincount(terms.term[chosen], minlength=len(first)) > 0
        free[inside[terms.term]] = False
        free[chosen] = True
        change, size = np.add.reduceat(change * free, first), np.add.reduceat(1 * free, first)
        worth = prices.worth(slice(None), inside, change, size, left)
        # A block's change is a sum over its functions, and so only near; no term returns twice.
        may_enter = ~inside & (size > 0) & (len(chosen) + size <= most) & (dropped < 2)
        if (losses := np.where(inside, worth, 0)).min() < -margin:
            dropped[worst := losses.argmin()] += 1
            chosen = chosen[terms.term[chosen] != worst]
        elif (gains := np.where(may_enter, worth, 0)).max() > margin:
            chosen = np.r_[chosen, np.flatnonzero((terms.term == gains.argmax()) & free)]
        else:
            break
    return chosen
