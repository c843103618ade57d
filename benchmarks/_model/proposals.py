"""Steps and products that a model's residuals suggest. The search decides which enter."""

from itertools import combinations, pairwise

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.threads import by_column

from . import blocks
from .coding import Kind
from .columns import Columns, Factor, Product
from .constants import (
    FACTORS,
    MOST_BINS,
    MOST_PARTNERS,
    NEW_PRODUCTS,
    PROMISING_PRODUCT,
    ROWS_A_BIN,
    TRIO_COLUMNS,
)
from .rows import Rows
from .search import effective
from .terms import Terms


def _cuts(columns: Columns, j: int, n: float) -> Array:
    """Ranks that part an ordered column into about 2 n^(1/3) bins (Rice's rule)."""
    places = columns.codings[j].places
    if places is None or len(places) < 4:
        return np.empty(0)
    bins = int(min(2 * n ** (1 / 3), n / ROWS_A_BIN, MOST_BINS))
    above = np.unique(np.searchsorted(places, np.linspace(-1, 1, bins + 1)[1:-1]))
    above = above[(above > 0) & (above < len(places))]
    cuts: Array = (places[above - 1] + places[above]) / 2
    return cuts


class Bins:
    """Each ordered column's rows in equally full bins, to look for what polynomials miss."""

    def __init__(self, columns: Columns, rows: Rows) -> None:
        self.root, self.count = rows.root, rows.count
        self.cuts = {
            j: c for j in range(len(columns)) if len(c := _cuts(columns, j, rows.count)) > 1
        }
        self.cells = {j: columns.coded[j].cell for j in self.cuts}
        self.bins = {j: np.searchsorted(c, columns.coded[j].places) for j, c in self.cuts.items()}
        self.counts = self._sums(rows.weight)

    def _sums(self, values: Array | None) -> dict[int, Array]:
        """For each column, the sum in each of its bins."""

        def sums(j: int) -> Array:
            return np.bincount(self.bins[j], np.bincount(self.cells[j], values))

        return dict(zip(self.cuts, by_column(sums, [*self.cuts], len(self.root)), strict=True))

    def p_values(self, R: Array) -> dict[int, float]:
        """The chi-square test that the residuals have the same mean in each of a column's bins."""
        from scipy.special import chdtrc

        variance, outputs = effective(R @ R.T / self.count)
        sums = [self._sums(r) for r in R * self.root]
        between = [
            sum(np.sum(own[j] ** 2 / np.maximum(self.counts[j], 1e-9)) for own in sums)
            for j in self.cuts
        ]
        freedom = outputs * np.array([len(cuts) for cuts in self.cuts.values()])
        return dict(zip(self.cuts, chdtrc(freedom, np.array(between) / variance), strict=True))

    def steps(self, j: int) -> list[Product]:
        above = 1 - np.cumsum(self.counts[j]) / len(self.cells[j])
        return [
            (Factor(j, None, cut, 2.0, share),)
            for cut, share in zip(self.cuts[j], above, strict=False)
        ]

    def windows(self, j: int) -> list[Product]:
        """All the bins but the last."""
        shares = self.counts[j] / len(self.cells[j])
        ends = pairwise([-2.0, *self.cuts[j]])
        return [(Factor(j, None, *own, share),) for own, share in zip(ends, shares, strict=False)]


def _promise(terms: Terms, R: Array) -> Array:
    """How likely each column is to be in a product, which shows in the residuals' spread."""
    columns, root = terms.columns, terms.rows.root
    size = np.linalg.norm(R, axis=0) * root
    shown = blocks.products([columns.values], (size - size.mean() * root**2)[None])[:, 0]
    smooth = columns.lead | (columns.kind == Kind.BEND)
    return np.bincount(columns.column, smooth * shown**2, len(columns))


def partners(terms: Terms, R: Array, used: Array) -> tuple[Array, list[Product]]:
    """What a column may be multiplied by: the positions of leads, and products of two columns.

    The leads are all there are, or in a wide table the likeliest. The pairs let three columns be
    found though no two of them show anything. The residuals' sizes choose both, not their signs.
    """
    columns = terms.columns
    promise, leads = _promise(terms, R), np.flatnonzero(columns.lead)
    likely = [int(j) for j in np.argsort(-promise, kind="stable") if columns.sizes[j]]
    pairs = combinations([Factor(j, 0) for j in sorted(likely[:TRIO_COLUMNS])], 2)
    if len(leads) > MOST_PARTNERS:
        promise[used] = np.inf
        order = np.argsort(-promise[columns.column[leads]], kind="stable")
        leads = np.sort(leads[order[: MOST_PARTNERS // 4]])
    return leads, list(pairs)


def products(terms: Terms, chosen: Array, R: Array) -> list[Product]:
    """The products that best fit the residuals: of a lead, a term in use or a pair, and a lead."""
    columns = terms.columns
    mates, pairs = partners(terms, R, terms.owners[chosen].ravel())
    leads = np.flatnonzero(columns.lead)
    in_use = [terms.products[k] for k in np.setdiff1d(terms.alone(chosen), leads)]
    left = [
        *((columns.factor(k),) for k in leads),
        *(t for t in in_use if len(t) < FACTORS),
        *pairs,
    ]
    right = [*((columns.factor(k),) for k in mates), *(t for t in in_use if len(t) == 1)]
    lefts, rights = columns.lazily(left), columns.lazily(right)

    def block(rows: slice) -> Array:
        A = lefts[:, rows]
        B = rights[:, rows] * terms.rows.root[rows].astype(A.dtype)
        return np.array([*(A @ (B * r).T for r in R[:, rows].astype(A.dtype)), A**2 @ (B**2).T])

    sums = blocks.summed(block, R.shape[1], len(left) + len(right))
    scores, lengths = sums[:-1], sums[-1] + 1e-9
    variance, outputs = effective(R @ R.T / terms.rows.count)
    fit = np.sum(scores**2, axis=0) / (variance * lengths) - outputs - PROMISING_PRODUCT
    ends = np.array([[own[0].column, own[-1].column] for own in left]).reshape(-1, 2)
    fit -= (ends[:, :1] != ends[:, 1:]) * 2 * np.log(len(columns))  # the cost of a third factor
    fit[(ends[:, :, None] == [own[0].column for own in right]).any(axis=1)] = 0
    best = np.argsort(-fit, axis=None, kind="stable")[:NEW_PRODUCTS]
    found = zip(*np.unravel_index(best[fit.ravel()[best] > 0], fit.shape), strict=True)
    return [tuple(sorted(left[a] + right[b], key=lambda factor: factor.column)) for a, b in found]
