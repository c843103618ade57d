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


class Solved(NamedTuple):
    """The columns of M that a search reads. For a function in the fit, `own` is -K_jj."""

    own: Array  # (q,) the diagonal: the share of each function's variance that the fit leaves
    products: Array  # (q, k) with the target: a slope, or a mean product with the residuals
    left: Array  # (k, k) the residuals' covariance


class Sweep:
    def __init__(self, terms: Terms, chosen: Array) -> None:
        self.terms, self.chosen, self._gram = terms, chosen, terms.gram(chosen)
        self._inverse = np.linalg.inv(self._gram[:, chosen] + SPANNED**2 * np.eye(len(chosen)))
        self._slopes = self._inverse @ self._gram
        self._own = 1 - np.einsum("sq,sq->q", self._gram, self._slopes)
        self._own[chosen], self._rows = -np.diag(self._inverse), dict[int, Array]()

    @cached
    def stable(self) -> bool:
        """Whether no function all but repeats the others. Dropping it would lose most digits."""
        return bool(self._own[self.chosen].min(initial=0) > -1 / SPANNED)

    def solved(self, products: Array, covariance: Array) -> Solved:
        """For a target with those mean products with each function, and with itself."""
        slopes = self._inverse @ products[self.chosen]
        found = products - (slopes.T @ self._gram).T
        found[self.chosen] = slopes
        return Solved(self._own, found, covariance - slopes.T @ products[self.chosen])

    def within(self, products: Array, covariance: Array, kept: Array) -> tuple[Array, Array]:
        """For a mask of its own functions: what each explains beside the others, and `left`."""
        K, shown = self._inverse, products[self.chosen]
        shift, slopes = np.linalg.solve(K[~kept][:, ~kept], K[~kept]).T, K @ shown
        slopes, own = (
            slopes - shift @ slopes[~kept],
            np.diag(K) - np.sum(shift * K[:, ~kept], axis=1),
        )
        change = np.sum(slopes[kept] ** 2, axis=1) / own[kept]
        return change, covariance - slopes[kept].T @ shown[kept]

    def _row(self, j: int) -> Array:
        if j not in self._rows:
            if len(place := np.flatnonzero(self.chosen == j)):
                row = self._slopes[place[0]].copy()
                row[self.chosen] = -self._inverse[place[0]]
            else:
                row = self.terms.gram(np.array([j]))[0] - self._gram[:, j] @ self._slopes
                row[self.chosen] = self._slopes[:, j]
                row[j] += SPANNED**2
            self._rows[j] = row
        return self._rows[j]

    def changes(self, chosen: Array) -> Array:
        """The functions that are in only one of the two sets."""
        differs = np.zeros(len(self._own), bool)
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
        own = solved.own - np.einsum("tq,tq->q", rows, inverse @ rows)
        products = solved.products - rows.T @ slopes
        own[changes], products[changes] = -np.diag(inverse), slopes
        return Solved(own, products, solved.left - slopes.T @ solved.products[changes])
