"""The candidate terms of a model: each column's own functions, then steps and products."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from benchmarks.glm.blocks import Lazy, Matrix, for_blocks, inner, products, summed
from benchmarks.glm.rows import Rows
from benchmarks.kit import Array, cached

from .coding import SHAPES, Kind, few_rows
from .columns import Columns, Product
from .constants import FACTORS, PLAIN_COST, SHAPE_COST, SHORT, STEP_COST
from .shelf import Shelf

_WITHIN_BASE = 1e-6  # A function of which the base leaves no more than this share is set to 0.


def _owners(product: Product) -> list[int]:
    """The columns of a product's factors, with the last repeated until there are FACTORS."""
    columns = [factor.column for factor in product]
    return columns + [columns[-1]] * (FACTORS - len(columns))


class Terms:
    """Whitened functions with a mean square of 1, in runs that enter a model together.

    The columns' own functions come first, at the positions that they have in `columns`.

    Parameters
    ----------
    columns : Columns
    rows : Rows
        The study's design, by which the functions are whitened.

    Attributes
    ----------
    base : array of shape (base functions, n)
        What every model holds, such as a constant. The q functions are orthogonal to it.
    products : list of q Products
        How each function is made from the columns.
    kind : array of shape (q,)
        Each function's `Kind`.
    owners : array of shape (q, FACTORS)
        The columns that it depends on. The last is repeated to fill the row.
    term : array of shape (q,)
        The number of its term, which rises along the functions.
    scale : array of shape (q,)
        What it was multiplied by, after whitening.
    """

    def __init__(self, columns: Columns, rows: Rows) -> None:
        size = len(columns.column)
        self.columns = columns
        self.rows = rows
        self.base = rows.base(columns.dtype)
        self.products = columns.as_products(range(size))
        self.kind = columns.kind
        self.owners = np.repeat(columns.column[:, None], FACTORS, axis=1)
        column_and_kind = columns.column * len(Kind) + self.kind
        starts_term = np.diff(column_and_kind, prepend=-1) != 0
        self.term = np.cumsum(starts_term) - 1
        self.scale = np.ones(size)
        self._base_slopes = np.zeros((size, len(self.base)), columns.dtype)
        self._shelf = Shelf(columns, rows)
        if not rows.plain:
            self._whiten(0, size)
        # A narrow table has its whole Gram matrix, and a wide one the rows that were asked for.
        self._gram = self._gram_columns(0) if columns.narrow else None
        self._gram_rows: dict[int, Array] = {}

    @cached
    def costs(self) -> Array:
        """What a term of each function must earn, in minus log p.

        Each further factor could have been any column, which adds the log of their number, as in
        the extended BIC (Chen and Chen 2008). In a short table, all but a line costs much more.
        """
        costs = np.full(len(self.kind), PLAIN_COST)
        costs[np.isin(self.kind, SHAPES)] = SHAPE_COST
        costs[self.kind == Kind.STEP] = STEP_COST
        further_factors = np.count_nonzero(np.diff(self.owners, axis=1), axis=1)
        costs += further_factors * (1 + np.log(len(self.columns)))
        is_line = np.zeros(len(costs), bool)
        is_line[: len(self.columns.linear)] = self.columns.linear
        costs[~is_line] += (SHORT / self.rows.count) ** 2
        return costs

    @cached
    def first(self) -> Array:
        """Each term's first function."""
        return np.flatnonzero(np.diff(self.term, prepend=-1))

    @cached
    def members(self) -> Array:
        """Each term's columns, once each, padded with len(columns). Shape (FACTORS, terms)."""
        owners = self.owners[self.first].T
        repeats = np.diff(owners, axis=0, prepend=-1) == 0
        return np.ascontiguousarray(np.where(repeats, len(self.columns), owners))

    def sums(self, values: Array) -> Array:
        """For each term, the sum over its functions of values of shape (q,)."""
        return np.add.reduceat(values, self.first)

    def alone(self, positions: Array) -> Array:
        """Those of the functions that are a term by themselves."""
        term_sizes = np.bincount(self.term)
        return np.asarray(positions[term_sizes[self.term[positions]] == 1])

    def using(self, columns: Sequence[int] | Array) -> Array:
        """A mask of the functions that depend on any of those columns, but for their strays'."""
        is_wanted = np.zeros(len(self.columns) + 1, bool)
        is_wanted[columns] = True
        by_term = is_wanted.take(self.members).any(axis=0)
        return np.asarray(by_term.take(self.term) & (self.kind != Kind.STRAY))

    def telling(self, positions: Array) -> Array:
        """Those of the functions that say something of their columns, and not of a few rows."""
        return np.asarray(positions[self.kind[positions] != Kind.STRAY])

    # The functions' values

    @property
    def values(self) -> Matrix:
        """All the functions, whitened. Shape (q, n)."""
        return self._shelf.first(len(self.kind), self._worked_out)

    def raw(self, positions: Array) -> Lazy:
        """Those functions before whitening."""
        return self.columns.lazily([self.products[k] for k in positions])

    def taken(self, positions: Array) -> Lazy:
        """Those functions, whitened, without a copy."""
        values = self.values
        return Lazy(lambda k, rows: values[k, rows], positions, self.rows.n, self.columns.dtype)

    @cached
    def _base_height(self) -> float:
        """Where each row is whitened by itself, the base is this times its weight's root."""
        return float(self.base.sum(dtype=float) / self.rows.root.sum(dtype=float))

    def _worked_out(self, positions: Array, rows: slice) -> Array:
        """Whitened functions that the shelf does not keep, as each row is whitened by itself."""
        values = self.columns.evaluate([self.products[k] for k in positions], rows)
        values -= self._base_slopes[positions] * self._base_height
        if not self.rows.plain:
            values *= self.rows.root[rows]
        values *= self.scale[positions, None].astype(values.dtype)
        return values

    def _whiten(self, start: int, end: int) -> None:
        """Whiten those functions, take the base out of them, scale them, and shelve them."""

        def whiten(part: slice) -> None:
            span = slice(start + part.start, min(start + part.stop, end))
            values = self.rows.whiten(self.columns.evaluate(self.products[span]))
            squares_before = np.einsum("qn,qn->q", values, values)
            self._base_slopes[span] = inner(values, self.base)
            values -= np.dot(self._base_slopes[span], self.base)
            squares = np.einsum("qn,qn->q", values, values)
            squares[squares <= _WITHIN_BASE * squares_before] = np.inf
            self.scale[span] = np.sqrt(self.rows.n / squares)
            self._shelf.put(span, lambda: values * self.scale[span, None].astype(values.dtype))

        for_blocks(whiten, end - start, self.rows.n)

    def under(self, rows: Rows) -> "Terms":
        """The same terms, whitened by another design."""
        other = Terms(self.columns, rows)
        other._append_functions(self.products[len(other.products) :])
        other.kind = self.kind
        other.owners = self.owners
        other.term = self.term
        return other

    # New terms

    def add(self, products: Sequence[Product], together: bool = False) -> None:
        """Add a term for each product; or, if `together`, one term of them all.

        A repeat is passed over, and so is a term that rests on a few rows.
        """
        known = set(self.products[len(self.columns.column) :])
        new = [product for product in dict.fromkeys(products) if product not in known]
        if new and not together:
            has_enough_rows = self._rows_behind(new) > few_rows(self.rows.count) + 0.5
            new = list(compress(new, has_enough_rows))
        if not new:
            return
        self._append_functions(new)
        for name in ("costs", "first", "members"):  # These are cached.
            vars(self).pop(name, None)
        kinds = [Kind.PRODUCT if len(product) > 1 else Kind.STEP for product in new]
        self.kind = np.r_[self.kind, kinds]
        self.owners = np.vstack([self.owners, [_owners(product) for product in new]])
        offsets = np.zeros(len(new), int) if together else np.arange(len(new))
        self.term = np.r_[self.term, self.term[-1] + 1 + offsets]

    def _rows_behind(self, products: list[Product]) -> Array:
        """For each, (sum f²)² / sum f⁴: of a dummy, that is about its number of rows."""
        copies = np.ones(self.rows.n) if self.rows.copies is None else self.rows.copies

        def moments(rows: slice) -> Array:
            squares = self.columns.evaluate(products, rows) ** 2
            weights = copies[rows].astype(squares.dtype)
            return np.array([squares @ weights, squares**2 @ weights])

        second, fourth = summed(moments, self.rows.n, len(products))
        return np.asarray(second**2 / (fourth + 1e-300))

    def _append_functions(self, new: list[Product]) -> None:
        start = len(self.products)
        self.products = self.products + new
        self.scale = np.r_[self.scale, np.ones(len(new))]
        self._base_slopes = np.pad(self._base_slopes, ((0, len(new)), (0, 0)))
        self._shelf.reserve(len(self.products))
        self._whiten(start, len(self.products))

    # The Gram matrix

    def _gram_columns(self, start: int) -> Array:
        """The mean products of all the functions with those from `start` on."""
        new = self.values[start:]
        return products([self.values[:start], new], new) / self.rows.n

    def gram(self, positions: Array) -> Array:
        """The mean products of those functions with all. Shape (positions, q)."""
        size = len(self.kind)
        gram = self._gram
        if gram is None:
            rows = [self._gram_row(k) for k in positions.tolist()]
            return np.array(rows).reshape(len(positions), size)
        if len(gram) < size:  # Terms have been added.
            border = self._gram_columns(len(gram))
            gram = np.block([[gram, border[: len(gram)]], [border.T]])
            self._gram = gram
        return np.asarray(gram[positions])

    def _gram_row(self, k: int) -> Array:
        """One row for a wide table. Only the part that is not yet known is worked out."""
        row = self._gram_rows.get(k, np.empty(0))
        if len(row) < len(self.kind):
            rest = self.values[len(row) :] @ self.values[k]
            row = np.r_[row, rest.astype(float) / self.rows.n]
            self._gram_rows[k] = row
        return row

    def expect(self, positions: Array) -> None:
        """Work out those rows of the Gram matrix at once, which is far quicker than one by one."""
        if self._gram is not None:
            return
        known = self._gram_rows
        lengths = {k: len(known.get(k, ())) for k in positions.tolist()}
        for start in sorted(set(lengths.values()) - {len(self.kind)}):
            batch = [k for k, length in lengths.items() if length == start]
            rests = products([self.values[batch]], self.values[start:]) / self.rows.n
            for k, rest in zip(batch, rests, strict=True):
                known[k] = np.r_[known.get(k, ()), rest]
