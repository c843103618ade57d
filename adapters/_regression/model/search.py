"""Stepwise least squares (Efroymson 1960), on the terms' Gram matrix.

In shapes, q is the number of candidate functions and k that of the target's outputs.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from benchmarks.glm import blocks
from benchmarks.kit import Array, cached

from .constants import (
    CHEAP_COLUMNS,
    CROWDED_OUT_LEVEL,
    LEAST_COLUMN_COST,
    LEAST_NOISE,
    MOST_DROPS,
    ROOM,
    ROOM_A_ROOT,
    ROWS_A_LINE,
    START_T_SQUARED,
)
from .sweep import RIDGE, SPANNED, Solved, Sweep
from .terms import Terms

_WORTH_SWEEPING = 32  # functions. A smaller fit is worked out afresh at each step.
_CHANGES_A_SWEEP = 16  # A search sweeps again when it has moved further than this.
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

    Here d is the degrees of freedom, and r the statistic over d, or 1 if that is more.
    """
    ratio = np.maximum(statistic / freedom, 1)
    bound: Array = freedom * (ratio - 1 - np.log(ratio)) / 2
    return bound


class Step(NamedTuple):
    """Least squares on the chosen functions, and what each function would change."""

    change: Array  # (q,) the variance explained by adding it, or lost by dropping it
    free: Array  # (q,) whether it is in use, or would add anything
    left: Array  # (k, k) the residuals' covariance


class Swept(NamedTuple):
    """A target's fit on one set of functions, from which its fits on similar sets follow."""

    sweep: Sweep
    solved: Solved


@dataclass(frozen=True)
class Target:
    """What a search explains: its mean products with each function, and with itself."""

    products: Array  # (q, k)
    covariance: Array  # (k, k)
    count: float  # the independent rows that those are worth
    swept: Swept | None = None
    classes: bool = False  # whether it is the working response of classes
    least: float = 0.0  # the residuals' variance is never taken to be under this

    @classmethod
    def of(cls, terms: Terms, Y: Array, classes: bool = False) -> "Target":
        """The target for a whitened response Y, shape (k, n).

        Classes that a fit all but parts leave next to no noise, and any term would then pay. So
        their variance has a floor.
        """
        rows = terms.rows
        return cls(
            products=blocks.products([terms.values], Y) / rows.n,
            covariance=Y @ Y.T / rows.n,
            count=rows.worth,
            classes=classes,
            least=LEAST_NOISE if classes and rows.separate else 0.0,
        )

    @cached
    def _rounding(self) -> Array:
        """The covariance that even an exact fit is taken to leave."""
        outputs = len(self.covariance)
        return np.asarray(_EXACT * np.trace(self.covariance) / outputs * np.eye(outputs))

    def noise(self, left: Array) -> tuple[float, float]:
        """The `effective` variance and outputs of residuals with the covariance `left`."""
        variance, outputs = effective(left + self._rounding)
        return max(variance, self.least), outputs

    def near(self, terms: Terms, chosen: Array, within: int = 0) -> "Target":
        """The same target, swept on those functions if they are many.

        A sweep that is `within` so many changes of them is kept.
        """
        if len(chosen) < _WORTH_SWEEPING or self._changes(chosen, within) is not None:
            return self
        sweep = Sweep(terms, chosen)
        return replace(self, swept=Swept(sweep, sweep.solved(self.products, self.covariance)))

    def _changes(self, chosen: Array, most: float) -> Array | None:
        """The functions by which those differ from the swept ones; None if over `most`.

        An unstable sweep allows no change.
        """
        if self.swept is None:
            return None
        changes = self.swept.sweep.changes(chosen)
        allowed = most if self.swept.sweep.stable else 0
        return changes if len(changes) <= allowed else None

    def _solved(self, terms: Terms, chosen: Array) -> Solved:
        """From the swept fit if under half of the functions differ, and otherwise afresh."""
        changes = self._changes(chosen, (len(chosen) - 1) / 2)
        if self.swept is None or changes is None:
            return Sweep(terms, chosen).solved(self.products, self.covariance)
        return self.swept.sweep.moved(self.swept.solved, changes)

    def step(self, terms: Terms, chosen: Array) -> Step:
        """The fit on those functions. In `sweep`'s terms, function j changes |M_jy|^2 / |M_jj|."""
        diagonal, products, left = self._solved(terms, chosen)
        free = diagonal > SPANNED
        free[chosen] = True
        pivots = np.maximum(diagonal, SPANNED)
        pivots[chosen] = -diagonal[chosen]
        squares = np.einsum("qk,qk->q", products, products)
        return Step(free * squares / pivots, free, left)


def _room(terms: Terms) -> float:
    return float(max(ROOM, ROOM_A_ROOT * np.sqrt(terms.rows.count)))


def _most_functions(terms: Terms, target: Target) -> float:
    """In one model. With many classes each function has many slopes, so there are fewer."""
    outputs = len(target.covariance) if target.classes else 1
    return float(min(_room(terms) / np.sqrt(outputs), terms.rows.count / 2))


def _evidence_less_cost(terms: Terms, target: Target, chosen: Array) -> Array:
    """Each term's minus log p beside the chosen ones, less its cost."""
    change, free, left = target.step(terms, chosen)
    variance, outputs = target.noise(left)
    statistic = terms.sums(change) * (target.count - len(chosen)) / variance
    sizes = np.maximum(terms.sums(free.astype(int)), 1)
    return np.asarray(minus_log_p(statistic, sizes * outputs) - terms.costs[terms.first])


def is_full(terms: Terms, target: Target, chosen: Array) -> bool:
    """Whether a term that clearly belongs is left out for want of room."""
    sizes = np.bincount(terms.term)
    too_large = len(chosen) + sizes > _most_functions(terms, target)
    if not too_large.any():
        return False
    refused = too_large & ~_inside(terms, chosen)
    worth = _evidence_less_cost(terms, target, chosen)
    return bool((worth[refused] > np.log(len(sizes) / CROWDED_OUT_LEVEL)).any())


def _inside(terms: Terms, chosen: Array) -> Array:
    """For each term, whether any of its functions is chosen."""
    return np.bincount(terms.term[chosen], minlength=len(terms.first)) > 0


def startable(terms: Terms, allowed: Array) -> Array:
    """The linear functions in the mask `allowed`; none, if the rows are too few for them all."""
    is_linear = terms.columns.linear
    linear = np.flatnonzero(is_linear & allowed[: len(is_linear)])
    most = min(terms.rows.count / ROWS_A_LINE, _room(terms))
    return linear if len(linear) <= most else linear[:0]


def least_squares_start(
    terms: Terms, target: Target, allowed: Array, lines: Sweep | None = None
) -> Array:
    """The lines with a clear t in one regression on all those allowed, if the rows allow one.

    A forward search alone misses columns that show only together, as the shares of a whole do.
    `lines` is a sweep of all the lines, if there is one.
    """
    linear = startable(terms, allowed)
    if not len(linear):
        return linear
    if lines is None or not lines.stable:
        lines = Sweep(terms, linear)
    change, left = lines.within(target.products, target.covariance, allowed[lines.chosen])
    t_squared = change * (target.count - len(linear)) / max(np.trace(left), 1e-9)
    term = terms.term[linear]
    is_clear = np.bincount(term, t_squared) > START_T_SQUARED * np.bincount(term)
    return np.asarray(linear[is_clear[term]])


class _Prices:
    """What each term is worth: its evidence, less its cost and that of the columns only it uses."""

    def __init__(self, terms: Terms, target: Target, cost: Array) -> None:
        self._count = target.count
        self._noise = target.noise
        self._n_columns = len(terms.columns)
        self._members = terms.members
        self._term_costs = cost[terms.first]
        self._column_cost = max(np.log(self._n_columns / CHEAP_COLUMNS), LEAST_COLUMN_COST)

    def worth(
        self, which: Array | slice, inside: Array, change: Array, sizes: Array, left: Array
    ) -> Array:
        """The worth of the terms `which`, which must include all that are in the model.

        For each of them, `inside` is whether it is in the model, `change` the variance that it
        explains, and `sizes` its number of functions. `left` is the residuals' covariance.
        """
        variance, outputs = self._noise(left)
        # The score statistic: the freedom and the variance are those of the model without the term.
        freedom = self._count - sizes[inside].sum() + inside * sizes
        variance_without = variance + inside * change / outputs
        statistic = change * freedom / variance_without
        evidence = minus_log_p(statistic, np.maximum(sizes, 1) * outputs)
        column_costs = self._column_cost * self._unshared_columns(which, inside)
        return np.asarray(evidence - self._term_costs[which] - column_costs)

    def _unshared_columns(self, which: Array | slice, inside: Array) -> Array:
        """For each of those terms, how many of its columns no other term in the model uses."""
        members = self._members[:, which]
        uses = np.bincount(members[:, inside].ravel(), minlength=self._n_columns + 1)
        uses[self._n_columns] = -1  # The padding of `members` is no column, and must never count.
        # Such a column has one use if the term is inside, and none if it is not.
        return np.asarray((uses.take(members) == inside).sum(axis=0))


def _pruned(terms: Terms, target: Target, chosen: Array, prices: _Prices) -> Array:
    """A search's first drops, which are quick as they need no function but those chosen."""
    gram = terms.gram(chosen)[:, chosen] + RIDGE * np.eye(len(chosen))
    # `term` is each chosen function's place among the terms `held`.
    held, term = np.unique(terms.term[chosen], return_inverse=True)
    while len(chosen):
        inverse = np.linalg.inv(gram)
        products = target.products[chosen]
        slopes = inverse @ products
        change = np.bincount(term, (slopes**2).sum(axis=1) / inverse.diagonal())
        left = target.covariance - slopes.T @ products
        worth = prices.worth(held, np.ones(len(held), bool), change, np.bincount(term), left)
        if worth.min() >= 0:
            break
        worst = worth.argmin()
        kept = term != worst
        chosen = chosen[kept]
        gram = gram[kept][:, kept]
        held = held[held != held[worst]]
        term = term[kept]
        term -= term > worst
    return chosen


def stepwise(
    terms: Terms, target: Target, start: Array, allowed: Array, cost: Array, margin: float = 0.0
) -> Array:
    """The functions of a model that no added or dropped term improves.

    Each step drops the term of least worth if that is negative, or else adds the one of most.

    Parameters
    ----------
    terms : Terms
    target : Target
    start : array of int
        The positions of the functions to start from.
    allowed : boolean array of shape (q,)
        The functions that the model may hold.
    cost : array of shape (q,)
        What each function's term must earn, in minus log p.
    margin : float
        A step must gain more than this.
    """
    most = min(_most_functions(terms, target), target.count / 2)
    prices = _Prices(terms, target, np.where(allowed, cost, np.inf))
    chosen = start[allowed[start]]
    times_dropped = _inside(terms, chosen).astype(int)
    has_stable_sweep = target.swept is not None and target.swept.sweep.stable
    if len(chosen) and not has_stable_sweep:
        chosen = _pruned(terms, target, chosen, prices)
    times_dropped[terms.term[chosen]] = 0  # Only the pruned terms keep their 1.
    if not len(terms.first):
        return chosen

    last_sound = chosen
    while True:
        target = target.near(terms, chosen, _CHANGES_A_SWEEP)
        change, free, left = target.step(terms, chosen)
        if np.trace(left + _EXACT * target.covariance) < 0:
            return last_sound  # The functions so nearly span each other that rounding has won.
        last_sound = chosen

        # A term in the model counts by its chosen functions, and any other by its free ones.
        inside = _inside(terms, chosen)
        free[inside[terms.term]] = False
        free[chosen] = True
        sizes = terms.sums(free.astype(int))
        worth = prices.worth(slice(None), inside, terms.sums(change * free), sizes, left)

        worth_inside = np.where(inside, worth, 0)
        if worth_inside.min() < -margin:
            worst = worth_inside.argmin()
            times_dropped[worst] += 1
            chosen = chosen[terms.term[chosen] != worst]
            continue

        # A term's change is a sum over its functions, and so only approximate. Without a limit on
        # its drops, it could come and go for ever.
        has_room = len(chosen) + sizes <= most
        may_enter = ~inside & (sizes > 0) & has_room & (times_dropped < MOST_DROPS)
        worth_outside = np.where(may_enter, worth, 0)
        if not worth_outside.max() > margin:
            return chosen
        best = worth_outside.argmax()
        chosen = np.r_[chosen, np.flatnonzero((terms.term == best) & free)]
