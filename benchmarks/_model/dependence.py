"""Which columns can stand in for which. The target has no part in it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from benchmarks._core.data import Array

from .coding import Kind
from .search import Target, costs, least_squares_start, stepwise
from .terms import Terms

# What a stand-in must earn beyond a term of the target's model. A chance one costs power, and a
# bend or a wave is the likelier to be chance.
_PLAIN, _SHAPE = 2.0, 5.0
_DETERMINED = 1e-3  # With less of its variance left, a column is a total, a share or a recoding.
_INVOLVED = 25.0  # t squared, at which a column is part of what determines another
_MOST_FUNCTIONS = 1500  # whose covariance is inverted
_MOSTLY = 0.5  # of a column's variance that others must explain for it to hide among them
_SET_SIZES = (1, 3, None)  # how many of its stand-ins join a column in each candidate set
CANDIDATES = len(_SET_SIZES) + 1  # for each column: those, and its whole circle
_LARGEST_CIRCLE = 30  # columns


class Dependence:
    def __init__(self, terms: Terms) -> None:
        self.terms, self.columns = terms, terms.columns
        self._hosts: dict[tuple[int, ...], list[int]] = {}

    def _target(self, columns: Sequence[int] | Array) -> Target:
        own = self.columns.functions(columns)
        own = own[self.columns.lead[own] | self.columns.linear[own]]
        products = self.terms.gram(own).T
        return Target(products, products[own])

    def stand_ins(self, columns: Sequence[int] | Array) -> Array:
        """The functions of other columns that predict those columns."""
        terms, target = self.terms, self._target(columns)
        if not target.covariance.any():
            return np.empty(0, int)
        allowed = ~terms.using(columns) & (terms.kind < Kind.STEP)
        cost = costs(terms) + np.where(np.isin(terms.kind, (Kind.BEND, Kind.WAVE)), _SHAPE, _PLAIN)
        return stepwise(terms, target, least_squares_start(terms, target, allowed), allowed, cost)

    @cached_property
    def blocks(self) -> list[list[int]]:
        """Sets of columns that determine each other, where the rows are enough to tell.

        With K the inverse of the linear functions' correlations, the others leave 1 / K_ii of a
        function's variance, and its partial correlation with another is -K_ij / sqrt(K_ii K_jj).
        """
        from scipy.sparse.csgraph import connected_components

        linear, n = np.flatnonzero(self.columns.linear), self.terms.rows.count
        if not 1 < len(linear) <= min(n / 2, _MOST_FUNCTIONS):
            return []
        ridge = _DETERMINED / 100 * np.eye(len(linear))
        K = np.linalg.inv(self.terms.gram(linear)[:, linear] + ridge)
        own = np.diag(K)
        partial = np.minimum(K**2 / np.outer(own, own), 1 - 1e-9)
        involved = partial / (1 - partial) * (n - len(linear)) > _INVOLVED
        # Two columns with the same cells missing share a function, but not their values.
        determined = (own > 1 / _DETERMINED) & (self.columns.kind[linear] != Kind.GAP)
        graph, owner = np.zeros((len(self.columns),) * 2, bool), self.columns.column[linear]
        whole = np.bincount(owner, determined) >= np.bincount(
            owner, self.columns.kind[linear] != Kind.GAP
        )
        first, second = np.nonzero(involved & (determined & whole[owner])[:, None])
        graph[owner[first], owner[second]] = True
        label = connected_components(graph, directed=False)[1]
        return [np.flatnonzero(label == k).tolist() for k in np.flatnonzero(np.bincount(label) > 1)]

    def candidates(self, columns: Array) -> list[list[int]]:
        """Growing sets of the other columns among which those columns may hide.

        The last is their circle: the stand-ins, the stand-ins of those, and so on.
        """
        hosts = self.hosts(tuple(columns.tolist()))
        circle = list(hosts)
        for j in circle:
            if len(circle) < _LARGEST_CIRCLE:
                circle += [k for k in self.hosts((j,)) if k not in circle]
        return [*(hosts[:size] for size in _SET_SIZES), circle]

    def hosts(self, columns: tuple[int, ...]) -> list[int]:
        """Their stand-ins, the weightiest first; none, unless those explain most of one of them."""
        if columns not in self._hosts:
            self._hosts[columns] = self._find_hosts(columns)
        return self._hosts[columns]

    def _find_hosts(self, columns: Sequence[int]) -> list[int]:
        columns = list(columns)
        chosen, target = self.stand_ins(columns), self._target(columns)
        explained = target.covariance - target.step(self.terms, chosen).left
        if not len(chosen) or np.max(np.diag(explained)) < _MOSTLY:
            return []
        gram = self.terms.gram(chosen)[:, chosen]
        slopes = np.linalg.lstsq(gram, target.products[chosen], rcond=None)[0]
        weight = np.bincount(self.columns.column[chosen], np.sum(slopes**2, axis=1))
        return [int(j) for j in np.argsort(-weight, kind="stable")[: np.count_nonzero(weight)]]
