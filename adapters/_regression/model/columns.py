"""A table as functions of its columns, and products of those."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from benchmarks import Dataset
from benchmarks.glm.blocks import LONG, Lazy, Matrix
from benchmarks.kit import Array, doing, each, for_each, require_memory, row_counts

from .coding import Coded, Coding, Kind, code, has_many_levels
from .constants import FACTORS, FEW_FUNCTIONS, LEAD_LEVELS, WAVES
from .factors import Factor, Product, Reader, multiplied

__all__ = ["Columns", "Factor", "Product"]

_SPARE = 600  # places beside the columns' own functions, which spare most models a copy
_TALL = 100_000  # From so many rows,
_MOST_STORED = 60_000_000  # no more numbers than these are stored.
_DOUBLE = 200_000  # cells of a table, up to which its functions have double precision
_NARROW = 800  # functions, up to which their whole Gram matrix is worked out at once
_NARROW_IF_TALL = 3000  # the same, in a table with four rows for each function


def _amounts(labels: Sequence[str] | None) -> Array | None:
    """The rising numbers that ordered levels are labelled with, if they are."""
    try:
        amounts = np.array([float(label) for label in labels or () if label != "missing"])
    except ValueError:
        return None
    usable = len(amounts) > 2 and np.isfinite(amounts).all() and (np.diff(amounts) > 0).all()
    return amounts if usable else None


def _bytes_needed(data: Dataset) -> float:
    """The least that a model takes beside its table. A wide one holds each function twice."""
    n, p = data.X.shape
    n_functions = p + (WAVES + 2) * np.count_nonzero(~data.categorical)
    is_looked_up = n >= _TALL and n_functions <= _NARROW_IF_TALL
    bytes_a_row = 8 * p if is_looked_up else 7 * n_functions
    return float(n * bytes_a_row)


def _mask(flags: Array | None, p: int) -> Array:
    """A flag for each of p columns. None means that no column has it."""
    return np.resize(False if flags is None else flags, p)


def _as_index(positions: list[int]) -> slice | Array:
    """Rising positions as a slice if they have no gap, since a slice copies nothing."""
    if positions[-1] - positions[0] < len(positions):
        return slice(positions[0], positions[-1] + 1)
    return np.array(positions)


class Columns:
    """Every column's functions on the training rows, before whitening.

    The q functions are numbered through the table, column by column.

    Parameters
    ----------
    data : Dataset

    Attributes
    ----------
    codings, coded : tuples of p Codings, and of p Codeds
    sizes : array of shape (p,)
        How many functions each column has.
    first : array of shape (p + 1,)
        The position of each column's first function, and then q.
    column, kind : arrays of shape (q,)
        Each function's column, and its `Kind`.
    stray, lead, linear : boolean arrays of shape (q,)
        The functions that set strays apart, that enter products, and that least squares would use.
    many_levels : dict
        For each column that is a random effect, its distinct codes.
    narrow : bool
        Whether the functions are few enough for their whole Gram matrix.
    sparing : bool
        Whether the table is so long that its functions are looked up when they are needed.
    store : array or None
        Unless it is: the functions, in the first q rows.
    """

    def __init__(self, data: Dataset) -> None:
        n, p = data.X.shape
        self.X = data.X
        self.missing = data.missing
        self.copies = row_counts(data)
        self.dtype = np.float64 if self.X.size <= _DOUBLE else np.float32
        self.adjusted = _mask(data.adjusted, p)
        unordered = _mask(data.unordered, p)
        labels = data.labels or {}
        self.amounts = [
            None if is_unordered else _amounts(labels.get(name))
            for name, is_unordered in zip(data.names, unordered, strict=True)
        ]

        require_memory(_bytes_needed(data), f"A model of {n:,} rows and {p:,} columns")
        doing("coding the columns")

        def code_column(j: int) -> tuple[Coding, Coded]:
            x = self._numbers(j, self.X[:, j])
            coding, coded = code(x, self.gaps(j), bool(unordered[j]), self.copies)
            return coding, coded._replace(table=coded.table.astype(self.dtype, copy=False))

        self.codings, self.coded = zip(*each(code_column, range(p), p), strict=True)
        self.sizes = np.array([len(coding.kinds) for coding in self.codings])
        self.first = np.r_[0, np.cumsum(self.sizes)]
        self.column = np.repeat(np.arange(p), self.sizes)
        self.kind = np.concatenate([coding.kinds for coding in self.codings])
        self.stray = self.kind == Kind.STRAY
        self.lead = self._find_leads(_mask(data.categorical, p))
        self.linear = self._find_lines()
        self.many_levels: dict[int, Array] = {
            j: np.unique(self.X[:, j])
            for j in np.flatnonzero(unordered).tolist()
            if has_many_levels(self.counts(j))
        }

        n_functions = len(self.column)
        self.narrow = n_functions <= np.clip(n / 4, _NARROW, _NARROW_IF_TALL)
        is_too_large = n >= _TALL and n_functions * n > _MOST_STORED
        self.sparing = self.narrow and (n >= LONG or is_too_large)
        self.store = None if self.sparing else self._stored()

    def _find_leads(self, categorical: Array) -> Array:
        """A mask of the trends, the blanks, the commonest levels, and a small column's shapes."""
        n_strays = np.bincount(self.column, self.stray, len(self))
        is_small = categorical & (self.sizes - n_strays <= FEW_FUNCTIONS)
        of_small_column = is_small[self.column] & (self.kind != Kind.VALUE) & ~self.stray
        # An unordered column has its strays first, and then its levels from the commonest on.
        number_in_column = np.arange(len(self.column)) - self.first[self.column]
        level_rank = number_in_column - n_strays[self.column]
        is_common_level = (self.kind == Kind.LEVEL) & (level_rank < LEAD_LEVELS)
        is_trend_or_blank = np.isin(self.kind, (Kind.TREND, Kind.GAP))
        return np.asarray(is_trend_or_blank | is_common_level | of_small_column)

    def _find_lines(self) -> Array:
        """A mask of the values, the dummies, and the trends that are their column's value too."""
        has_value = np.bincount(self.column, self.kind == Kind.VALUE, len(self)) > 0
        stands_for_value = (self.kind == Kind.TREND) & ~has_value[self.column]
        is_line = np.isin(self.kind, (Kind.VALUE, Kind.GAP, Kind.SPIKE, Kind.LEVEL, Kind.STRAY))
        return np.asarray(is_line | stands_for_value)

    def _stored(self) -> Array:
        store = np.empty((len(self.column) + _SPARE, len(self.X)), self.dtype)

        def fill(j: int) -> None:
            coded = self.coded[j]
            functions = store[self.first[j] : self.first[j + 1]]
            coded.table.take(coded.cell, axis=1, out=functions, mode="clip")

        for_each(fill, range(len(self)), len(self.X))
        return store

    # One column's cells

    def __len__(self) -> int:
        return len(self.codings)

    def gaps(self, j: int) -> Array | None:
        """A mask of column j's missing cells; None if the table has none."""
        return None if self.missing is None else self.missing[:, j]

    def _numbers(self, j: int, x: Array) -> Array:
        """Cells of column j. Where its codes stand for numbers, they become those numbers."""
        amounts = self.amounts[j]
        if amounts is None:
            return np.ascontiguousarray(x)
        return np.asarray(np.interp(x, np.arange(len(amounts)), amounts))

    def counts(self, j: int) -> Array:
        """The observations at each of a column's values."""
        return np.bincount(self.coded[j].cell, self.copies)

    def are_strays(self, j: int, values: Array) -> Array:
        """Whether each of those values of a column is a stray's. NaN is a blank."""
        if j in self.many_levels:  # Its rare levels are pooled by the random effect.
            return np.zeros(len(values), bool)
        coding = self.codings[j]
        x = self._numbers(j, np.nan_to_num(values))
        return np.asarray(coding.strays(coding.raw(x, np.isnan(values))))

    # The positions of functions

    def functions(self, columns: Sequence[int] | Array) -> Array:
        """The positions of those columns' functions."""
        spans = [np.arange(self.first[j], self.first[j + 1]) for j in columns]
        return np.concatenate([np.empty(0, int), *spans])

    def lines(self, columns: Sequence[int] | Array) -> Array:
        """The positions of those columns' linear functions."""
        positions = self.functions(columns)
        return np.asarray(positions[self.linear[positions]])

    def predicted(self, columns: Sequence[int] | Array) -> Array:
        """The positions of those columns' lines and leads, which their confounders predict."""
        positions = self.functions(columns)
        is_lead_or_line = self.lead[positions] | self.linear[positions]
        return np.asarray(positions[is_lead_or_line & ~self.stray[positions]])

    def strays(self, columns: Sequence[int] | Array) -> Array:
        """The positions of the functions that set those columns' strays apart."""
        positions = self.functions(columns)
        return np.asarray(positions[self.stray[positions]])

    def factor(self, position: int | np.integer) -> Factor:
        """The function at that position, as a factor of a product."""
        j = int(self.column[position])
        return Factor(j, int(position - self.first[j]))

    def as_products(self, positions: Iterable[int] | Array) -> list[Product]:
        """The functions at those positions, each as a product of one factor."""
        return [(self.factor(k),) for k in positions]

    # The values of functions and products

    @property
    def values(self) -> Matrix:
        """The columns' own functions. Shape (q, n)."""
        if self.store is None:
            return self.lazily(self.as_products(range(len(self.column))))
        return self.store[: len(self.column)]

    def lazily(self, products: Sequence[Product]) -> Lazy:
        """The products on the training rows, worked out as they are read."""

        def evaluator(positions: Array) -> Callable[[Any], Array]:
            wanted = [products[k] for k in positions.tolist()]
            return partial(self.evaluate, wanted) if self.store is None else self._gatherer(wanted)

        all_positions = np.arange(len(products))
        evaluate_all = evaluator(all_positions)

        def make(positions: Array, rows: slice) -> Array:
            if np.array_equal(positions, all_positions):
                return evaluate_all(rows)
            return evaluator(positions)(rows)

        return Lazy(make, all_positions, len(self.X), self.dtype)

    def _gatherer(self, products: Sequence[Product]) -> Callable[[Any], Array]:
        """A quicker `evaluate` of those products, from the store.

        It reads all their first factors at once, then all their second ones, and so on. Threads
        wait for each other after every call to NumPy, so a few large calls are best.
        """
        store = np.asarray(self.store)
        first = self.first.tolist()
        positions = [
            [first[j] + function for j, function, *_ in product if function is not None]
            for product in products
        ]
        # A step is not in the store, so a product that has one is worked out apart.
        with_steps = [k for k, product in enumerate(products) if len(positions[k]) < len(product)]
        first_factors = np.array([factors[0] if factors else 0 for factors in positions], int)
        further_factors = []
        for depth in range(1, FACTORS):
            if longer := [k for k, factors in enumerate(positions) if len(factors) > depth]:
                at_depth = np.array([positions[k][depth] for k in longer])
                further_factors.append((_as_index(longer), at_depth))

        def gather(rows: Any) -> Array:
            if not isinstance(rows, slice):
                return self.evaluate(products, rows)
            stored = store[:, rows]
            values = stored[first_factors]
            for which, factors in further_factors:
                values[which] *= stored[factors]
            if with_steps:
                values[with_steps] = self.evaluate([products[k] for k in with_steps], rows)
            return np.asarray(values)

        return gather

    def evaluate(self, products: Sequence[Product], rows: Any = slice(None)) -> Array:
        """The products on a slice or an array of the training rows. Shape (products, rows)."""
        n_rows = len(self.coded[0].cell[rows])
        return multiplied(products, n_rows, self._training_reader(rows), self.dtype)

    def evaluate_new(self, products: Sequence[Product], X: Array, gaps: Array | None) -> Array:
        """The products on new rows X, whose missing cells are `gaps`. Shape (products, rows)."""
        read = self._new_reader(lambda j: (X[:, j], None if gaps is None else gaps[:, j]))
        return multiplied(products, len(X), read, self.dtype)

    def evaluate_moved(
        self, products: Sequence[Product], rows: Array, columns: Collection[int], values: Array
    ) -> Array:
        """The products on those training rows, with those columns set to other values.

        `values` has one for each row, in which NaN is a blank.
        """
        gaps = np.isnan(values)
        read_held = self._training_reader(rows)
        read_moved = self._new_reader(lambda j: (np.nan_to_num(values), gaps))

        def read(j: int, function: int | None) -> Array:
            return read_moved(j, function) if j in columns else read_held(j, function)

        return multiplied(products, len(rows), read, self.dtype)

    def _training_reader(self, rows: Any) -> Reader:
        """Reads those training rows from the store, or else looks them up by their values."""
        cells: dict[int, Array] = {}

        def read(j: int, function: int | None) -> Array:
            if self.store is not None and function is not None:
                return np.asarray(self.store[self.first[j] + function][rows])
            coded = self.coded[j]
            if j not in cells:
                cells[j] = coded.cell[rows].astype(np.intp)
            by_value = coded.places if function is None else coded.table[function]
            return np.asarray(by_value.take(cells[j], mode="clip"))

        return read

    def _new_reader(self, cells_of: Callable[[int], tuple[Array, Array | None]]) -> Reader:
        """Codes new rows. `cells_of` gives a column's cells, and which of them are missing."""
        tables: dict[int, Array] = {}

        def read(j: int, function: int | None) -> Array:
            if function is None:
                x, gaps = cells_of(j)
                return np.asarray(self.codings[j].place(self._numbers(j, x), gaps))
            if j not in tables:
                x, gaps = cells_of(j)
                tables[j] = self.codings[j](self._numbers(j, x), gaps)
            return np.asarray(tables[j][function])

        return read
