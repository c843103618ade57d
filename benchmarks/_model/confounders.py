"""Which columns predict which, and so could confound them. The target has no part in it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.threads import cached

from .coding import Kind
from .constants import APART, CLEAR, DETERMINED, FEW_COLUMNS, MOST_INVERTED, MOSTLY, PAYS, SET_SIZES
from .search import Target, least_squares_start, startable, stepwise
from .sweep import Sweep
from .terms import Terms


class Confounders:
    def __init__(self, terms: Terms) -> None:
        self.terms, self.columns = terms, terms.columns
        self._hosts: dict[tuple[int, ...], list[int]] = {}
        self._found: dict[tuple[int, ...], Array] = {}
        self._linear = startable(terms, np.ones(len(terms.kind), bool))
        # A chance confounder costs power, and a bend or a wave is the likelier to be chance.
        self._costs = terms.costs + CLEAR * (1 + np.isin(terms.kind, (Kind.BEND, Kind.WAVE)))

    @cached
    def _lines(self) -> Sweep | None:
        """Least squares on every line and level, from which that without any column follows."""
        return Sweep(self.terms, self._linear) if len(self._linear) else None

    def _predicted(self, columns: Sequence[int] | Array) -> Array:
        own = self.columns.functions(columns)
        return np.asarray(own[self.columns.lead[own] | self.columns.linear[own]])

    def expect(self, columns: Array) -> None:
        """Prepare for those columns' searches at once."""
        self.terms.expect(np.union1d(self._predicted(columns), self._linear))

    def _target(self, columns: Sequence[int] | Array) -> Target:
        own = self._predicted(columns)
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
        allowed = ~terms.using(columns) & (terms.kind < Kind.STEP)
        start = least_squares_start(terms, target, allowed, self._lines)
        # Beside dozens of lines, dozens more terms would each pay their way and change nothing.
        margin = PAYS if len(start) > 2 * FEW_COLUMNS else 0.0
        return stepwise(terms, target, start, allowed, self._costs, margin)

    @cached_property
    def blocks(self) -> list[list[int]]:
        """Sets of columns that determine each other."""
        return [*self._linear_blocks(), *self._same_levels()]

    def _same_levels(self) -> list[list[int]]:
        """Columns of many levels that part the rows alike, as a code and a name do."""
        groups: dict[bytes, list[int]] = {}
        for j in self.columns.many_levels:
            _, first, level = np.unique(self.columns.coded[j].cell, True, True)
            groups.setdefault(first[level].tobytes(), []).append(j)
        return [members for members in groups.values() if len(members) > 1]

    @property
    def invertible(self) -> bool:
        """Whether the linear functions are few enough to find those that determine each other."""
        return bool(self.columns.linear.sum() <= min(self.terms.rows.count / 2, MOST_INVERTED))

    @cached_property
    def _precision(self) -> tuple[Array, Array]:
        """The linear functions, if they are few enough; and K, their correlations' inverse."""
        linear = np.flatnonzero(self.columns.linear & self.invertible)
        gram = self.terms.gram(linear)[:, linear] if len(linear) else np.eye(0)
        return linear, np.linalg.inv(gram + DETERMINED / 100 * np.eye(len(linear)))

    @cached_property
    def determined(self) -> Array:
        """For each column, whether the others leave next to nothing of it: 1 / K_ii of a function.

        Two columns with the same cells missing share a function, but not their values.
        """
        (linear, K), p = self._precision, len(self.columns)
        owner, values = self.columns.column[linear], self.columns.kind[linear] != Kind.GAP
        free = np.bincount(owner, values & (np.diag(K) <= 1 / DETERMINED), p)
        return np.asarray((np.bincount(owner, values, p) > 0) & (free == 0))

    def _linear_blocks(self) -> list[list[int]]:
        """Those that do so linearly. A partial correlation is -K_ij / sqrt(K_ii K_jj)."""
        from scipy.sparse.csgraph import connected_components

        (linear, K), n = self._precision, self.terms.rows.count
        if not self.determined.any():
            return []
        partial = np.minimum(K**2 / np.outer(np.diag(K), np.diag(K)), 1 - 1e-9)
        involved = partial / (1 - partial) * (n - len(linear)) > 5**2  # t squared
        graph, owner = np.zeros((len(self.columns),) * 2, bool), self.columns.column[linear]
        own = self.determined[owner] & (self.columns.kind[linear] != Kind.GAP)
        first, second = np.nonzero(involved & own[:, None])
        graph[owner[first], owner[second]] = True
        label = connected_components(graph, directed=False)[1]
        return [np.flatnonzero(label == k).tolist() for k in np.flatnonzero(np.bincount(label) > 1)]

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
        weight = np.bincount(self.columns.column[chosen], np.sum(slopes**2, axis=1))
        return [int(j) for j in np.argsort(-weight, kind="stable")[: np.count_nonzero(weight)]]
