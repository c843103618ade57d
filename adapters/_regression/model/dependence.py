"""Columns that others determine: a total, shares of a whole, a recoding, or nested levels."""

from functools import cached_property

import numpy as np

from benchmarks.kit import Array

from .coding import Kind
from .constants import DETERMINED, MOST_INVERTED, MOSTLY
from .terms import Terms

Link = tuple[int, int]  # a column that is determined, and one that has a part in that

_INVOLVED = 5.0  # the t of a column that has a part in another
_RIDGE = DETERMINED / 100


class Dependence:
    def __init__(self, terms: Terms) -> None:
        self.terms, self.columns = terms, terms.columns

    @property
    def sought(self) -> bool:
        """Whether the lines are few enough to find those that determine each other."""
        return bool(self.columns.linear.sum() <= min(self.terms.rows.count / 2, MOST_INVERTED))

    def _sums(self, skipped: set[int]) -> list[Link]:
        """Columns of which the others' lines leave next to nothing.

        With K the inverse of the lines' correlations, they leave the covariance K_jj^-1 of column
        j's. All of it must be small: one level or one set of blanks in common is not enough.
        """
        lines = np.flatnonzero(self.columns.linear)
        K = np.linalg.inv(self.terms.gram(lines)[:, lines] + _RIDGE * np.eye(len(lines)))
        owner, telling = self.columns.column[lines], ~self.columns.stray[lines]
        values = telling & (self.columns.kind[lines] != Kind.GAP)
        freedom = self.terms.rows.count - len(lines)
        links: list[Link] = []
        for j in sorted({*owner[values & (np.diag(K) > 1 / DETERMINED)].tolist()} - skipped):
            own = owner == j
            left = np.linalg.inv(K[np.ix_(own, own)])[np.ix_(values[own], values[own])]
            if np.linalg.eigvalsh(left)[-1] < DETERMINED:
                slopes = K[own & values] / np.diag(K)[own & values, None]
                partial = slopes * K[own & values] / np.diag(K)  # squared correlations
                clear = partial * freedom > _INVOLVED**2 * (1 - partial)
                involved = (clear & (slopes**2 > DETERMINED)).any(axis=0)
                links += [(j, k) for k in np.unique(owner[involved & telling & ~own]).tolist()]
        return links

    def _recodings(self) -> list[Link]:
        """Columns whose ranks or levels are a function of one other column, as a square's are."""
        columns, links = self.columns, list[Link]()
        keys = np.flatnonzero(np.isin(columns.kind, (Kind.TREND, Kind.LEVEL)))
        owner = columns.column[keys]
        for k in np.unique(owner).tolist():
            gram = self.terms.gram(own := columns.functions([k]))
            slopes = np.linalg.solve(gram[:, own] + _RIDGE * np.eye(len(own)), gram[:, keys])
            # Levels of one row share a function, so a column's functions need not span all of it.
            allowed = MOSTLY if columns.codings[k].places is None else DETERMINED
            free = 1 - np.sum(slopes * gram[:, keys], axis=0) > allowed
            spanned = np.setdiff1d(owner, [k, *owner[free]]).tolist()
            links += [(j, k) for j in spanned if self._is_set_by(j, k)]
        return links

    def _is_set_by(self, j: int, k: int) -> bool:
        """Whether rows with one value of column k all have one value of column j."""
        ours, theirs = self.columns.coded[j].cell, self.columns.coded[k].cell
        beside = np.empty(int(theirs.max()) + 1, ours.dtype)
        beside[theirs] = ours
        return bool(np.mean(beside[theirs] != ours) <= DETERMINED)

    def _same_levels(self) -> list[Link]:
        """Columns of many levels that part the rows alike, as a code and a name do."""
        alike: dict[bytes, list[int]] = {}
        for j in self.columns.many_levels:
            _, first, level = np.unique(self.columns.coded[j].cell, True, True)
            alike.setdefault(first[level].tobytes(), []).append(j)
        return [(j, k) for own in alike.values() for j in own for k in own if j != k]

    @cached_property
    def _links(self) -> Array:
        """Shape (links, 2)."""
        links = self._same_levels()
        if self.sought and self.columns.linear.any():
            links += self._recodings() if self.columns.narrow else []
            links += self._sums({j for j, _ in links})
        return np.unique(np.array(links, int).reshape(-1, 2), axis=0)

    def sources(self, j: int) -> list[int]:
        """The columns that determine this one; none, if it is free."""
        return list(self._links[self._links[:, 0] == j, 1].tolist())

    def followers(self, j: int) -> list[int]:
        """The columns that cannot stay as they are while this one moves."""
        return list(self._links[self._links[:, 1] == j, 0].tolist())

    @cached_property
    def blocks(self) -> list[list[int]]:
        """Sets of columns that are joined by such dependence."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        graph = csr_array((np.ones(len(self._links)), self._links.T), (len(self.columns),) * 2)
        label = connected_components(graph, directed=False)[1]
        return [np.flatnonzero(label == k).tolist() for k in np.flatnonzero(np.bincount(label) > 1)]
