"""Which columns predict which, and so could confound them. The target has no part in it."""

from collections.abc import Sequence

import numpy as np

from benchmarks.kit import Array, cached

from .coding import CURVES, PROPOSED, Kind
from .constants import (
    APART,
    CONFOUNDER_COST,
    CONFOUNDER_MARGIN,
    DETERMINED,
    MANY_CONFOUNDERS,
    MOSTLY,
    NEAR,
    SET_SIZES,
    WIDE_CIRCLE,
)
from .dependence import Dependence
from .search import Target, least_squares_start, startable, stepwise
from .sweep import Sweep
from .terms import Terms


class Confounders:
    """The model's own search, with a column's lines and leads as its target.

    Parameters
    ----------
    terms : Terms
        The candidates. Steps and products are never confounders.

    Attributes
    ----------
    exact : Dependence
        The columns that others determine.
    """

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.columns = terms.columns
        self.exact = Dependence(terms)
        self._hosts: dict[tuple[int, ...], list[int]] = {}
        self._predictors: dict[tuple[int, ...], Array] = {}
        self._lines = startable(terms, np.ones(len(terms.kind), bool))
        is_curve = np.isin(terms.kind, CURVES)
        self._costs = terms.costs + np.where(is_curve, 2 * CONFOUNDER_COST, CONFOUNDER_COST)

    @cached
    def _swept_lines(self) -> Sweep | None:
        """Least squares on every line and level, from which that without any column follows."""
        return Sweep(self.terms, self._lines) if len(self._lines) else None

    def expect(self, columns: Array) -> None:
        """Prepare for those columns' searches at once."""
        self.terms.expect(np.union1d(self.columns.predicted(columns), self._lines))

    def _target(self, columns: Sequence[int] | Array) -> Target:
        predicted = self.columns.predicted(columns)
        products = self.terms.gram(predicted).T
        return Target(products, products[predicted], self.terms.rows.count)

    def of(self, columns: Sequence[int] | Array) -> Array:
        """The positions of the functions of other columns that predict those columns."""
        key = tuple(map(int, columns))
        if key not in self._predictors:
            self._predictors[key] = self._search(columns)
        return self._predictors[key]

    def _search(self, columns: Sequence[int] | Array) -> Array:
        terms = self.terms
        target = self._target(columns)
        if not target.covariance.any():
            return np.empty(0, int)
        allowed = ~terms.using(columns) & ~np.isin(terms.kind, PROPOSED)
        start = least_squares_start(terms, target, allowed, self._swept_lines)
        margin = CONFOUNDER_MARGIN if len(start) > MANY_CONFOUNDERS else 0.0
        return stepwise(terms, target, start, allowed, self._costs, margin)

    def near_copies(self, columns: Array) -> list[list[int]]:
        """Up to two blocks of columns, of any size, that are much nearer to those than the rest.

        A column's distance is 1 - r^2, by their ranks. A block ends where the next column is APART
        times as far. The second block holds the first.
        """
        trends = np.flatnonzero(self.columns.kind == Kind.TREND)
        given = trends[np.isin(self.columns.column[trends], columns)]
        if not len(given):
            return []
        others = np.setdiff1d(trends, given)
        distances = 1 - np.max(self.terms.gram(given)[:, others] ** 2, axis=0)
        order = np.argsort(distances, kind="stable")
        nearest_first = self.columns.column[others[order]]
        distances = np.maximum(distances[order], DETERMINED)
        next_distances = np.r_[distances, 1][1:]
        ends = np.flatnonzero((next_distances > APART * distances) & (distances < NEAR))
        return [nearest_first[: end + 1].tolist() for end in ends[-2:]]

    def candidates(self, columns: Array) -> list[list[int]]:
        """Growing sets of the other columns among which those columns may hide.

        The last is their circle: the confounders, the confounders of those, and so on.
        """
        hosts = self.hosts(tuple(columns.tolist()))
        circle = list(hosts)
        for j in circle:  # It grows as it is read.
            if len(circle) < WIDE_CIRCLE:
                circle += [k for k in self.hosts((j,)) if k not in circle]
        weightiest = [hosts[:size] for size in SET_SIZES]
        return [*self.near_copies(columns), *weightiest, circle]

    def hosts(self, columns: tuple[int, ...]) -> list[int]:
        """The columns that confound those, the weightiest first.

        There are none, unless they explain most of one of those columns' functions.
        """
        if columns not in self._hosts:
            self._hosts[columns] = self._find_hosts(list(columns))
        return self._hosts[columns]

    def _find_hosts(self, columns: list[int]) -> list[int]:
        chosen = self.of(columns)
        target = self._target(columns)
        if not len(chosen):
            return []
        explained = target.covariance - target.step(self.terms, chosen).left
        if np.max(np.diag(explained)) < MOSTLY:
            return []
        gram = self.terms.gram(chosen)[:, chosen]
        slopes = np.linalg.lstsq(gram, target.products[chosen], rcond=None)[0]
        squared_slopes = np.sum(slopes**2, axis=1) * ~self.columns.stray[chosen]
        weights = np.bincount(self.columns.column[chosen], squared_slopes)
        weightiest_first = np.argsort(-weights, kind="stable")
        return [int(j) for j in weightiest_first[: np.count_nonzero(weights)]]
