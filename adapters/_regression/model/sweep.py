"""Least squares on sets of functions that differ little from one set, by the sweep operator.

With G the Gram matrix, S that set and K the inverse of G_SS, the swept matrix M (Goodnight 1979) is

    M_SS = -K,    M_Sj = K G_Sj,    M_ij = G_ij - G_iS K G_Sj    for i and j outside S.

Adding or dropping the functions T then takes M_iT M_TT^-1 M_Tj from each entry. That costs a few
rows of M, where a fresh fit would cost the square of the set's size for every function.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array, cached

from .terms import Terms

SPANNED = 1e-4  # A function with less of its variance left adds nothing that can be trusted.
RIDGE = SPANNED**2  # on the Gram matrix's diagonal, so that it always has an inverse


class Solved(NamedTuple):
    """The parts of M that a search reads, for q functions and a target of k outputs."""

    # (q,) The share of each function's variance that the fit leaves; or, for one in the fit, -K_jj.
    diagonal: Array
    products: Array  # (q, k) with the target: a slope, or a mean product with the residuals
    left: Array  # (k, k) the residuals' covariance


class Sweep:
    """The terms' Gram matrix, swept on the functions `chosen`, which are the set S."""

    def __init__(self, terms: Terms, chosen: Array) -> None:
        self.terms = terms
        self.chosen = chosen
        self._gram = terms.gram(chosen)  # the rows S of G
        self._inverse = np.linalg.inv(self._gram[:, chosen] + RIDGE * np.eye(len(chosen)))  # K
        self._slopes = self._inverse @ self._gram  # of every function on those of S
        self._diagonal = 1 - np.einsum("sq,sq->q", self._gram, self._slopes)
        self._diagonal[chosen] = -np.diag(self._inverse)
        self._rows: dict[int, Array] = {}  # those of M that have been worked out

    @cached
    def stable(self) -> bool:
        """Whether no function all but repeats the others. Dropping it would lose most digits."""
        return bool(self._diagonal[self.chosen].min(initial=0) > -1 / SPANNED)

    def solved(self, products: Array, covariance: Array) -> Solved:
        """For a target with those mean products with each function, and with itself."""
        slopes = self._inverse @ products[self.chosen]
        swept_products = products - (slopes.T @ self._gram).T
        swept_products[self.chosen] = slopes
        left = covariance - slopes.T @ products[self.chosen]
        return Solved(self._diagonal, swept_products, left)

    def within(self, products: Array, covariance: Array, kept: Array) -> tuple[Array, Array]:
        """The same target's fit on a part of S, which the mask `kept` marks.

        Returns the variance that each kept function explains beside the others, and the residuals'
        covariance. Dropping the functions D takes K_jD K_DD^-1 b_D from each slope b_j.
        """
        K = self._inverse
        dropped = ~kept
        products = products[self.chosen]
        shift = np.linalg.solve(K[dropped][:, dropped], K[dropped]).T
        slopes = K @ products
        slopes = slopes - shift @ slopes[dropped]
        inverse_diagonal = np.diag(K) - np.sum(shift * K[:, dropped], axis=1)
        change = np.sum(slopes[kept] ** 2, axis=1) / inverse_diagonal[kept]
        return change, covariance - slopes[kept].T @ products[kept]

    def _row(self, j: int) -> Array:
        """Row j of M."""
        if j not in self._rows:
            place = np.flatnonzero(self.chosen == j)
            if len(place):
                row = self._slopes[place[0]].copy()
                row[self.chosen] = -self._inverse[place[0]]
            else:
                row = self.terms.gram(np.array([j]))[0] - self._gram[:, j] @ self._slopes
                row[self.chosen] = self._slopes[:, j]
                row[j] += RIDGE
            self._rows[j] = row
        return self._rows[j]

    def changes(self, chosen: Array) -> Array:
        """The functions that are in only one of that set and S."""
        differs = np.zeros(len(self._diagonal), bool)
        differs[chosen] = True
        differs[self.chosen] ^= True
        return np.flatnonzero(differs)

    def moved(self, solved: Solved, changes: Array) -> Solved:
        """With each of those functions added or dropped. Their `products` may change sign."""
        if not len(changes):
            return solved
        rows = np.array([self._row(j) for j in changes.tolist()])
        inverse = np.linalg.inv(rows[:, changes])
        slopes = inverse @ solved.products[changes]
        diagonal = solved.diagonal - np.einsum("tq,tq->q", rows, inverse @ rows)
        diagonal[changes] = -np.diag(inverse)
        products = solved.products - rows.T @ slopes
        products[changes] = slopes
        return Solved(diagonal, products, solved.left - slopes.T @ solved.products[changes])
