"""Steps and products that a model's residuals suggest. The search decides which enter.

R is always the whitened residuals, of shape (outputs, n).
"""

from itertools import pairwise
from math import comb

import numpy as np

from benchmarks.glm import blocks
from benchmarks.glm.rows import Rows
from benchmarks.kit import Array, by_column

from .coding import Kind
from .columns import Columns
from .constants import (
    FACTORS,
    HIDDEN_PRODUCTS,
    LIKELY_PARTNERS,
    MOST_BINS,
    NEW_PRODUCTS,
    PARTNERS,
    PRODUCT_EXCESS,
    ROWS_A_FUNCTION,
    SAMPLE,
    SCAN_WORK,
)
from .factors import ABOVE_ALL, BELOW_ALL, Factor, Product
from .search import effective
from .terms import Terms

_FEWEST_VALUES = 4  # A column with fewer has no shape that its trend and its bend miss.
_PAIRS_READ = 20 * NEW_PRODUCTS  # Many of the best pairs repeat a product, or a column.
_LEAST_SCAN_ROWS = SAMPLE // 4  # A shorter table's scan is no wider than one of so many rows.


def _cuts(columns: Columns, j: int, n: float) -> Array:
    """Ranks that part an ordered column into about 2 n^(1/3) bins (Rice's rule)."""
    places = columns.codings[j].places
    if places is None or len(places) < _FEWEST_VALUES:
        return np.empty(0)
    n_bins = int(min(2 * n ** (1 / 3), n / ROWS_A_FUNCTION, MOST_BINS))
    even_cuts = np.linspace(-1, 1, n_bins + 1)[1:-1]
    # Each cut moves to halfway between the knots on either side of it.
    above = np.unique(np.searchsorted(places, even_cuts))
    above = above[(above > 0) & (above < len(places))]
    return np.asarray((places[above - 1] + places[above]) / 2)


class Bins:
    """Each ordered column's rows in equally full bins, to look for what polynomials miss."""

    def __init__(self, columns: Columns, rows: Rows) -> None:
        self._rows = rows
        self._coded = columns.coded
        self.cuts: dict[int, Array] = {}  # for each column that has three bins or more
        self._bin_of_value: dict[int, Array] = {}
        for j in range(len(columns)):
            cuts = _cuts(columns, j, rows.count)
            if len(cuts) > 1:
                self.cuts[j] = cuts
                self._bin_of_value[j] = np.searchsorted(cuts, columns.coded[j].places)
        self._weights = self._sums(rows.weight)

    def _sums(self, values: Array | None) -> dict[int, Array]:
        """For each column, the sum of the rows' values in each bin. None counts the rows."""

        def sums(j: int) -> Array:
            by_value = np.bincount(self._coded[j].cell, values)
            return np.bincount(self._bin_of_value[j], by_value)

        binned = list(self.cuts)
        return dict(zip(binned, by_column(sums, binned, self._rows.n), strict=True))

    def p_values(self, R: Array) -> dict[int, float]:
        """For each column, the test that the residuals have the same mean in all its bins.

        The chi-square is the sum over bins of (the residuals' sum)^2 / (weight * variance).
        """
        from scipy.special import chdtrc

        variance, outputs = effective(R @ R.T / self._rows.worth)
        sums_by_output = [self._sums(residuals) for residuals in R * self._rows.root]

        def between_bins(j: int) -> float:
            weights = np.maximum(self._weights[j], 1e-9)
            return float(sum(np.sum(sums[j] ** 2 / weights) for sums in sums_by_output))

        chi_squares = np.array([between_bins(j) for j in self.cuts]) / variance
        freedom = outputs * np.array([len(cuts) for cuts in self.cuts.values()])
        return dict(zip(self.cuts, chdtrc(freedom, chi_squares), strict=True))

    def steps(self, j: int) -> list[Product]:
        """For each of column j's cuts, the centred dummy of the rows above it."""
        shares_above = 1 - np.cumsum(self._weights[j]) / self._rows.n
        return [
            (Factor(j, low=cut, high=ABOVE_ALL, centre=share),)
            for cut, share in zip(self.cuts[j], shares_above, strict=False)
        ]

    def windows(self, j: int) -> list[Product]:
        """The centred dummies of all column j's bins but the last."""
        shares = self._weights[j] / self._rows.n
        ranges = pairwise([BELOW_ALL, *self.cuts[j]])
        return [
            (Factor(j, low=low, high=high, centre=share),)
            for (low, high), share in zip(ranges, shares, strict=False)
        ]


def _likeliest(terms: Terms, R: Array, leads: Array, count: int, favoured: Array) -> Array:
    """So many leads: those of the `favoured` columns, then of columns that R's size follows.

    A product shows in the residuals' spread. Their signs have no part, so no test is biased.
    """
    if len(leads) <= count:
        return leads
    columns = terms.columns
    root = terms.rows.root
    spread = np.linalg.norm(R, axis=0) * root
    centred_spread = spread - spread.mean() * root**2
    covariances = blocks.products([columns.values], centred_spread[None])[:, 0]
    is_lead_or_bend = columns.lead | (columns.kind == Kind.BEND)
    promise = np.bincount(columns.column, is_lead_or_bend * covariances**2, len(columns))
    promise[favoured] = np.inf
    best_first = np.argsort(-promise[columns.column[leads]], kind="stable")
    return np.sort(leads[best_first[:count]])


def _excess_chi_squares(
    terms: Terms, R: Array, left: list[Product], right: list[Product], rows: Array | None
) -> Array:
    """How well each product a b of a left and a right function fits R. Shape (left, right).

    It has the chi-square |sum a b R|^2 / (variance sum (a b)^2), on those rows or else on all. From
    that are taken its mean, PRODUCT_EXCESS, and 2 log p for each factor past the second.
    """
    columns = terms.columns
    root = terms.rows.root
    left_values = columns.lazily(left)
    right_values = columns.lazily(right)

    def block_sums(part: slice) -> Array:
        block = part if rows is None else rows[part]
        A = left_values[:, block]
        B = right_values[:, block] * root[block].astype(A.dtype)
        with_residuals = [A @ (B * residuals).T for residuals in R[:, block].astype(A.dtype)]
        return np.array([*with_residuals, A**2 @ (B**2).T])

    n_rows = R.shape[1] if rows is None else len(rows)
    sums = blocks.summed(block_sums, n_rows, len(left) + len(right))
    scores = sums[:-1]
    squares = sums[-1]
    variance, outputs = effective(R @ R.T / terms.rows.worth)
    excess: Array = np.sum(scores**2, axis=0) / (variance * (squares + 1e-9))
    excess -= outputs
    excess -= PRODUCT_EXCESS
    n_factors = np.add.outer([len(a) for a in left], [len(b) for b in right])
    excess -= (n_factors - 2) * 2 * np.log(len(columns))
    return excess


def _best(
    terms: Terms, R: Array, left: list[Product], right: list[Product], rows: Array | None = None
) -> list[Product]:
    """The products of a left and a right function that fit R clearly, the best first."""
    if not left:
        return []
    excess = _excess_chi_squares(terms, R, left, right, rows)
    passes = excess > 0
    pairs = np.argwhere(passes)[np.argsort(-excess[passes], kind="stable")]
    best: list[Product] = []
    for a, b in pairs[:_PAIRS_READ].tolist():
        product = tuple(sorted(left[a] + right[b], key=lambda factor: factor.column))
        repeats_a_column = len({factor.column for factor in product}) < len(product)
        if not repeats_a_column:
            best.append(product)
    return list(dict.fromkeys(best))[:NEW_PRODUCTS]


def _partners(terms: Terms, R: Array, leads: Array, favoured: Array) -> Array:
    """The leads that every lead is multiplied by: all, unless they are too many."""
    count = len(leads) if len(leads) <= PARTNERS else LIKELY_PARTNERS
    return _likeliest(terms, R, leads, count, favoured)


def products(terms: Terms, chosen: Array, R: Array) -> list[Product]:
    """The best products of a lead or a term in use, and a lead or a term of one column."""
    columns = terms.columns
    leads = np.flatnonzero(columns.lead)
    partners = _partners(terms, R, leads, favoured=terms.owners[chosen].ravel())
    in_use = [terms.products[k] for k in np.setdiff1d(terms.alone(chosen), leads)]
    left = columns.as_products(leads) + [term for term in in_use if len(term) < FACTORS - 1]
    right = columns.as_products(partners) + [term for term in in_use if len(term) == 1]
    return _best(terms, R, left, right)


def products_of_target(terms: Terms, Y: Array, order: Array) -> list[Product]:
    """The few products of a lead, and a lead or a bend, that best fit the whitened target Y.

    Only the first rows of `order` are read.
    """
    columns = terms.columns
    leads = np.flatnonzero(columns.lead)
    partners = _partners(terms, Y, leads, favoured=np.empty(0, int))
    of_partner = np.isin(columns.column, columns.column[partners])
    bends = np.flatnonzero((columns.kind == Kind.BEND) & of_partner & ~columns.lead)
    left = columns.as_products(leads)
    right = columns.as_products(partners) + columns.as_products(bends)
    return _best(terms, Y, left, right, order[:SAMPLE])[:HIDDEN_PRODUCTS]


def scanned(terms: Terms, R: Array, order: Array) -> list[Product]:
    """The best product of three columns' trends, and of four, even if no part of it shows anything.

    They are sought among as many columns as the work allows, on the first rows of `order`.
    """
    columns = terms.columns
    rows = order[:SAMPLE]
    leads = np.flatnonzero(columns.lead & (columns.kind != Kind.GAP))
    _, first_of_column = np.unique(columns.column[leads], return_index=True)
    trends = leads[first_of_column]  # An unordered column's is its commonest level.
    weighted = (R[:, rows] * terms.rows.root[rows]).astype(np.float32)
    work_a_product = max(len(rows), _LEAST_SCAN_ROWS) * len(R)
    best: list[Product] = []
    for n_factors in range(3, min(FACTORS, len(trends)) + 1):
        width = _scan_width(n_factors, work_a_product)
        likeliest = _likeliest(terms, R, trends, width, favoured=np.empty(0, int))
        left, right = _scan(columns, likeliest, n_factors, weighted, rows)
        best += _best(terms, R, left, right, rows)[:1]
    return best


def _scan_width(n_factors: int, work_a_product: int) -> int:
    """The most columns whose every pair can be multiplied by every choice of the other factors."""
    width = n_factors
    while work_a_product * comb(width + 1, 2) * comb(width + 1, n_factors - 2) <= SCAN_WORK:
        width += 1
    return width


def _scan(
    columns: Columns, trends: Array, n_factors: int, residuals: Array, rows: Array
) -> tuple[list[Product], list[Product]]:
    """The products of three or four trends that go most with the residuals of those rows.

    Returns the first two factors of each, and the rest of each.
    """
    factors = [columns.factor(k) for k in trends]
    values = columns.evaluate(columns.as_products(trends), rows).astype(np.float32)
    pairs = np.transpose(np.triu_indices(len(factors), 1))
    pair_values = values[pairs[:, 0]] * values[pairs[:, 1]]
    if n_factors == 4:
        rests = pairs
        rest_values = pair_values
    else:
        rests = np.arange(len(factors))[:, None]
        rest_values = values
    squares = sum((pair_values @ (rest_values * output).T) ** 2 for output in residuals)
    squares *= pairs[:, 1:] < rests[:, 0]  # Each set of columns counts once, in rising order.
    best_pairs = np.argsort(-squares.max(axis=1), kind="stable")[:NEW_PRODUCTS]
    best_rests = squares[best_pairs].argmax(axis=1)
    left = [tuple(factors[k] for k in pair) for pair in pairs[best_pairs]]
    right = [tuple(factors[k] for k in rest) for rest in rests[best_rests]]
    return left, right
