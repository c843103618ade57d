"""Columns that others determine: a total, shares of a whole, a recoding, or nested levels."""

from functools import cached_property

import numpy as np

from benchmarks.kit import Array

from .coding import Kind
from .constants import DETERMINED, MOST_INVERTED
from .terms import Terms

Link = tuple[int, int]  # a column that is determined, and one that has a part in that

_INVOLVED = 5.0  # the t of a column that has a part in another
_RIDGE = DETERMINED / 100  # It makes the correlations invertible, and hides no dependence.
_MOST_EXCEPTIONS = 1e-3  # of the rows, in a column that is a function of another
# Levels of one row share a function, so an unordered column's functions need not span all of its
# recoding. They may leave this share of its variance.
_LEFT_BY_LEVELS = 0.5


def _all_links(columns: list[int]) -> list[Link]:
    return [(j, k) for j in columns for k in columns if j != k]


def _involved(K: Array, determined: Array, freedom: float) -> Array:
    """A mask of the lines that have a part in any of those in the mask `determined`.

    With K the inverse of the lines' correlations, line i has the slope -K_ik / K_ii on line k, and
    their squared partial correlation is r^2 = K_ik^2 / (K_ii K_kk). The slope must be more than
    rounding, and clear by t^2 = freedom r^2 / (1 - r^2).
    """
    slopes = K[determined] / np.diag(K)[determined, None]
    r_squared = slopes * K[determined] / np.diag(K)
    is_clear = r_squared * freedom > _INVOLVED**2 * (1 - r_squared)
    return np.asarray((is_clear & (slopes**2 > DETERMINED)).any(axis=0))


class Dependence:
    """The exact relations among the columns of `terms`, which are sought when first asked for."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.columns = terms.columns

    @property
    def sought(self) -> bool:
        """Whether the lines are few enough to find those that determine each other."""
        most_lines = min(self.terms.rows.count / 2, MOST_INVERTED)
        return bool(self.columns.linear.sum() <= most_lines)

    def _sums(self, skipped: set[int]) -> list[Link]:
        """Columns of which the others' lines leave next to nothing.

        With K the inverse of the lines' correlations, they leave the covariance K_jj^-1 of column
        j's. All of it must be small: one level or one set of blanks in common is not enough.
        """
        lines = np.flatnonzero(self.columns.linear)
        K = np.linalg.inv(self.terms.gram(lines)[:, lines] + _RIDGE * np.eye(len(lines)))
        owner = self.columns.column[lines]
        is_telling = ~self.columns.stray[lines]
        is_value = is_telling & (self.columns.kind[lines] != Kind.GAP)
        freedom = self.terms.rows.count - len(lines)
        suspects = set(owner[is_value & (np.diag(K) > 1 / DETERMINED)].tolist())
        links: list[Link] = []
        for j in sorted(suspects - skipped):
            of_column = owner == j
            left = np.linalg.inv(K[np.ix_(of_column, of_column)])
            left_of_values = left[np.ix_(is_value[of_column], is_value[of_column])]
            if np.linalg.eigvalsh(left_of_values)[-1] < DETERMINED:
                involved = _involved(K, of_column & is_value, freedom)
                sources = np.unique(owner[involved & is_telling & ~of_column])
                links += [(j, k) for k in sources.tolist()]
        return links

    def _recodings(self) -> list[Link]:
        """Columns whose ranks or levels are a function of one other column, as a square's are.

        The Gram matrix shows which that column's functions span, and only those are read in full.
        """
        columns = self.columns
        ranks_and_levels = np.flatnonzero(np.isin(columns.kind, (Kind.TREND, Kind.LEVEL)))
        owner = columns.column[ranks_and_levels]
        links: list[Link] = []
        for k in np.unique(owner).tolist():
            functions = columns.functions([k])
            gram = self.terms.gram(functions)
            cross = gram[:, ranks_and_levels]
            slopes = np.linalg.solve(gram[:, functions] + _RIDGE * np.eye(len(functions)), cross)
            share_left = 1 - np.sum(slopes * cross, axis=0)
            is_unordered = columns.codings[k].places is None
            is_free = share_left > (_LEFT_BY_LEVELS if is_unordered else DETERMINED)
            spanned = np.setdiff1d(owner, [k, *owner[is_free]]).tolist()
            links += [(j, k) for j in spanned if self._is_set_by(j, k)]
        return links

    def _is_set_by(self, j: int, k: int) -> bool:
        """Whether rows with one value of column k all have one value of column j."""
        follower = self.columns.coded[j].cell
        source = self.columns.coded[k].cell
        implied = np.empty(int(source.max()) + 1, follower.dtype)
        implied[source] = follower  # Each value of column k keeps one of its rows' values.
        return bool(np.mean(implied[source] != follower) <= _MOST_EXCEPTIONS)

    def _same_levels(self) -> list[Link]:
        """Columns of many levels that part the rows alike, as a code and a name do."""
        by_partition: dict[bytes, list[int]] = {}
        for j in self.columns.many_levels:
            cells = self.columns.coded[j].cell
            _, first_rows, level = np.unique(cells, return_index=True, return_inverse=True)
            # Naming each level by its first row makes the codes irrelevant.
            by_partition.setdefault(first_rows[level].tobytes(), []).append(j)
        return [link for alike in by_partition.values() for link in _all_links(alike)]

    @cached_property
    def _links(self) -> Array:
        """Shape (links, 2)."""
        links = self._same_levels()
        if self.sought and self.columns.linear.any():
            if self.columns.narrow:
                links += self._recodings()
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

        p = len(self.columns)
        graph = csr_array((np.ones(len(self._links)), self._links.T), shape=(p, p))
        _, component = connected_components(graph, directed=False)
        of_several = np.flatnonzero(np.bincount(component) > 1)
        return [np.flatnonzero(component == k).tolist() for k in of_several]
