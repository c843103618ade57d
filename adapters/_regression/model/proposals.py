"""Steps and products that a model's residuals suggest. The search decides which enter."""

from itertools import pairwise
from math import comb

import numpy as np

from benchmarks.glm import blocks
from benchmarks.glm.rows import Rows
from benchmarks.kit import Array, by_column

from .coding import Kind
from .columns import Columns, Factor, Product
from .constants import (
    CLEAR,
    FACTORS,
    MOST_BINS,
    NEW_PRODUCTS,
    PARTNERS,
    ROWS_A_FUNCTION,
    SAMPLE,
    SCAN_WORK,
)
from .search import effective
from .terms import Terms


def _cuts(columns: Columns, j: int, n: float) -> Array:
    """Ranks that part an ordered column into about 2 n^(1/3) bins (Rice's rule)."""
    places = columns.codings[j].places
    if places is None or len(places) < 4:
        return np.empty(0)
    bins = int(min(2 * n ** (1 / 3), n / ROWS_A_FUNCTION, MOST_BINS))
    above = np.unique(np.searchsorted(places, np.linspace(-1, 1, bins + 1)[1:-1]))
    above = above[(above > 0) & (above < len(places))]
    cuts: Array = (places[above - 1] + places[above]) / 2
    return cuts


class Bins:
    """Each ordered column's rows in equally full bins, to look for what polynomials miss."""

    def __init__(self, columns: Columns, rows: Rows) -> None:
        self.root, self.count = rows.root, rows.worth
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


def _likeliest(terms: Terms, R: Array, leads: Array, count: int, first: Array) -> Array:
    """So many leads: those of the columns `first`, then those whose squares R's sizes follow.

    A product shows in the residuals' spread. Their signs have no part, so no test is biased.
    """
    if len(leads) <= count:
        return leads
    columns, root = terms.columns, terms.rows.root
    size = np.linalg.norm(R, axis=0) * root
    shown = blocks.products([columns.values], (size - size.mean() * root**2)[None])[:, 0]
    smooth = columns.lead | (columns.kind == Kind.BEND)
    promise = np.bincount(columns.column, smooth * shown**2, len(columns))
    promise[first] = np.inf
    return np.sort(leads[np.argsort(-promise[columns.column[leads]], kind="stable")[:count]])


def _best(
    terms: Terms, R: Array, left: list[Product], right: list[Product], rows: Array | None = None
) -> list[Product]:
    """The products a b of a left and a right function that best fit the residuals R, shape (m, n).

    Each has the chi-square |sum a b R|^2 / (variance sum (a b)^2), on those rows or else on all.
    It must pass its mean by 2 CLEAR, and by 2 log p for each factor past the second.
    """
    columns, root = terms.columns, terms.rows.root
    lefts, rights = columns.lazily(left), columns.lazily(right)

    def block(part: slice) -> Array:
        at = part if rows is None else rows[part]
        A = lefts[:, at]
        B = rights[:, at] * root[at].astype(A.dtype)
        return np.array([*(A @ (B * r).T for r in R[:, at].astype(A.dtype)), A**2 @ (B**2).T])

    sums = blocks.summed(block, R.shape[1] if rows is None else len(rows), len(left) + len(right))
    variance, outputs = effective(R @ R.T / terms.rows.worth)
    fit = np.sum(sums[:-1] ** 2, axis=0) / (variance * (sums[-1] + 1e-9)) - outputs - 2 * CLEAR
    sizes = [np.array(list(map(len, side))) for side in (left, right)]
    fit -= (np.add.outer(*sizes) - 2) * 2 * np.log(len(columns))
    best: dict[Product, None] = {}
    passed = np.argwhere(fit > 0)[np.argsort(-fit[fit > 0], kind="stable")]
    for a, b in passed[: 20 * NEW_PRODUCTS].tolist():
        product = tuple(sorted(left[a] + right[b], key=lambda factor: factor.column))
        if len({factor.column for factor in product}) == len(product):
            best[product] = None
    return list(best)[:NEW_PRODUCTS]


def products(terms: Terms, chosen: Array, R: Array, order: Array | None = None) -> list[Product]:
    """The best products of a lead or a term in use, and a lead or a term of one column.

    With an `order`, only its first rows are read, and only the best few are kept. A bend can then
    be a factor too.
    """
    columns, leads = terms.columns, np.flatnonzero(terms.columns.lead)
    count = len(leads) if len(leads) <= PARTNERS else PARTNERS // 4
    mates = _likeliest(terms, R, leads, count, terms.owners[chosen].ravel())
    in_use = [terms.products[k] for k in np.setdiff1d(terms.alone(chosen), leads)]
    left = [*((columns.factor(k),) for k in leads), *(t for t in in_use if len(t) < FACTORS - 1)]
    right = [*((columns.factor(k),) for k in mates), *(t for t in in_use if len(t) == 1)]
    if order is not None and left:
        bends = np.flatnonzero(
            (columns.kind == Kind.BEND) & np.isin(columns.column, columns.column[mates])
        )
        right += [(columns.factor(k),) for k in np.setdiff1d(bends, leads)]
        return _best(terms, R, left, right, order[:SAMPLE])[:FACTORS]
    return _best(terms, R, left, right) if left else []


def scanned(terms: Terms, R: Array, order: Array) -> list[Product]:
    """The best products of three or four columns' trends, of which no fewer need show anything.

    They are sought among as many columns as the work allows, on the first rows of `order`.
    """
    columns, rows, best = terms.columns, order[:SAMPLE], list[Product]()
    trends = np.flatnonzero(columns.lead & (columns.kind != Kind.GAP))
    trends = trends[np.unique(columns.column[trends], return_index=True)[1]]
    weighted = (R[:, rows] * terms.rows.root[rows]).astype(np.float32)
    for size in range(3, min(FACTORS, len(trends)) + 1):
        width, each = size, max(len(rows), SAMPLE // 4) * len(R)
        while each * comb(width + 1, 2) * comb(width + 1, size - 2) <= SCAN_WORK:
            width += 1
        factors = list(map(columns.factor, _likeliest(terms, R, trends, width, trends[:0])))
        values = columns.evaluate([(factor,) for factor in factors], rows).astype(np.float32)
        pairs = np.transpose(np.triu_indices(len(factors), 1))
        others = pairs if size == 4 else np.arange(len(factors))[:, None]
        A = values[pairs[:, 0]] * values[pairs[:, 1]]
        sums = sum((A @ ((A if size == 4 else values) * r).T) ** 2 for r in weighted)
        sums *= pairs[:, 1:] < others[:, 0]  # Each set of columns counts once.
        a = np.argsort(-sums.max(axis=1), kind="stable")[:NEW_PRODUCTS]
        sides = pairs[a], others[sums[a].argmax(axis=1)]
        left, right = ([tuple(factors[k] for k in row) for row in side] for side in sides)
        best += _best(terms, R, left, right, rows)[:1]
    return best
