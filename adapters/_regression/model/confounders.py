"""Which columns predict which, and so could confound them. The target has no part in it."""

from collections.abc import Sequence

import numpy as np

from benchmarks.kit import Array, cached

from .coding import Kind
from .constants import APART, CLEAR, DETERMINED, FEW_COLUMNS, MOSTLY, PAYS, SET_SIZES
from .dependence import Dependence
from .search import Target, least_squares_start, startable, stepwise
from .sweep import Sweep
from .terms import Terms


class Confounders:
    def __init__(self, terms: Terms) -> None:
        self.terms, self.columns = terms, terms.columns
        self.exact = Dependence(terms)
        self._hosts: dict[tuple[int, ...], list[int]] = {}
        self._found: dict[tuple[int, ...], Array] = {}
        self._linear = startable(terms, np.ones(len(terms.kind), bool))
        # A chance confounder costs power, and a bend or a wave is the likelier to be chance.
        self._costs = terms.costs + CLEAR * (1 + np.isin(terms.kind, (Kind.BEND, Kind.WAVE)))

    @cached
    def _lines(self) -> Sweep | None:
        """Least squares on every line and level, from which that without any column follows."""
        return Sweep(self.terms, self._linear) if len(self._linear) else None

    def expect(self, columns: Array) -> None:
        """Prepare for those columns' searches at once."""
        self.terms.expect(np.union1d(self.columns.predicted(columns), self._linear))

    def _target(self, columns: Sequence[int] | Array) -> Target:
        own = self.columns.predicted(columns)
        products = self.terms.gram(own).T
        return Target(products, products[own], self.terms.rows.count)

    def of(self, columns: Sequence[int] | Array) -> Array:
        """The functions of other columns that predict those columns."""
        if (key := tuple(map(int, columns))) not in self._found:
            self._found[key] = self._search(columns)
        return self._found[key]

    def _search(self, columns: Sequence[int] | Array) -> Array:
        terms, target = self.terms, self._target(columns)
        if not target.covariance.any():
            return np.empty(0, int)
        allowed = ~terms.using(columns) & ~np.isin(terms.kind, (Kind.STEP, Kind.PRODUCT))
        start = least_squares_start(terms, target, allowed, self._lines)
        # Beside dozens of lines, dozens more terms would each pay their way and change nothing.
        margin = PAYS if len(start) > 2 * FEW_COLUMNS else 0.0
        return stepwise(terms, target, start, allowed, self._costs, margin)

    def near_copies(self, columns: Array) -> list[list[int]]:
        """Growing blocks of columns, of any size, that are much nearer to those than the rest are.

        A column's distance is 1 - r^2, by their ranks. A block ends where the next is APART times
        as far.
        """
        trends = np.flatnonzero(self.columns.kind == Kind.TREND)
        own = trends[np.isin(self.columns.column[trends], columns)]
        if not len(own):
            return []
        others = np.setdiff1d(trends, own)
        distance = 1 - np.max(self.terms.gram(own)[:, others] ** 2, axis=0)
        order = np.argsort(distance, kind="stable")
        distance = np.r_[np.maximum(distance[order], DETERMINED), 1]
        ends = np.flatnonzero((distance[1:] > APART * distance[:-1]) & (distance[:-1] < MOSTLY))
        return [self.columns.column[others[order[: end + 1]]].tolist() for end in ends[-2:]]

    def candidates(self, columns: Array) -> list[list[int]]:
        """Growing sets of the other columns among which those columns may hide.

        The last is their circle: the confounders, the confounders of those, and so on.
        """
        hosts = self.hosts(tuple(columns.tolist()))
        circle = list(hosts)
        for j in circle:
            if len(circle) < FEW_COLUMNS:
                circle += [k for k in self.hosts((j,)) if k not in circle]
        return [*self.near_copies(columns), *(hosts[:size] for size in SET_SIZES), circle]

    def hosts(self, columns: tuple[int, ...]) -> list[int]:
        """Their confounders, the weightiest first; none, unless those explain most of one."""
        if columns not in self._hosts:
            self._hosts[columns] = self._find_hosts(columns)
        return self._hosts[columns]

    def _find_hosts(self, columns: Sequence[int]) -> list[int]:
        columns = list(columns)
        chosen, target = self.of(columns), self._target(columns)
        if not len(chosen):
            return []
        explained = target.covariance - target.step(self.terms, chosen).left
        if np.max(np.diag(explained)) < MOSTLY:
            return []
        gram = self.terms.gram(chosen)[:, chosen]
        slopes = np.linalg.lstsq(gram, target.products[chosen], rcond=None)[0]
        sizes = np.sum(slopes**2, axis=1) * ~self.columns.stray[chosen]
        weight = np.bincount(self.columns.column[chosen], sizes)
        return [int(j) for j in np.argsort(-weight, kind="stable")[: np.count_nonzero(weight)]]
