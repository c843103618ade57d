"""A table as functions of its columns, and products of those."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks import Dataset
from benchmarks.glm.blocks import LONG, Lazy, Matrix
from benchmarks.kit import Array, doing, each, for_each, require_memory, row_counts

from .coding import Coded, Coding, Kind, code, has_many_levels
from .constants import FACTORS, FEW_FUNCTIONS, WAVES

_SPARE = 600  # places beside the columns' own functions, which spare most models a copy
_TALL, _STORED = 100_000, 60_000_000  # From so many rows, no more numbers than these are stored.
_DOUBLE = 200_000  # cells of a table, up to which its functions have double precision
# Functions, up to which all their products are worked out at once: in any table, and in one with
# four rows for each.
_NARROW, _NARROW_IF_TALL = 800, 3000


class Factor(NamedTuple):
    """One of a column's functions; or, with none, whether its rank is in (low, high]."""

    column: int
    function: int | None = None
    low: float = -2.0
    high: float = 2.0
    centre: float = 0.0


Product = tuple[Factor, ...]
# One of a column's functions, from its position and the function's; or, for None, its ranks.
Function = Callable[[int, int | None], Array]


def _amounts(labels: Sequence[str] | None) -> Array | None:
    """The rising numbers that ordered levels are labelled with, if they are."""
    try:
        amounts = np.array([float(label) for label in labels or () if label != "missing"])
    except ValueError:
        return None
    usable = len(amounts) > 2 and np.isfinite(amounts).all() and (np.diff(amounts) > 0).all()
    return amounts if usable else None


def _needed(data: Dataset) -> float:
    """The least bytes that a model takes beside its table. A wide one holds each function twice."""
    n, p = data.X.shape
    functions = p + (WAVES + 2) * np.count_nonzero(~data.categorical)
    looked_up = n >= _TALL and functions <= _NARROW_IF_TALL
    return float(n * (8 * p if looked_up else 7 * functions))


class Columns:
    """Every column's functions on the training rows, before whitening."""

    def __init__(self, data: Dataset) -> None:
        self.X, self.missing, self.copies = data.X, data.missing, row_counts(data)
        self.dtype = np.float64 if self.X.size <= _DOUBLE else np.float32
        n, p = self.X.shape
        unordered = np.resize(False if data.unordered is None else data.unordered, p)
        self.adjusted = np.resize(False if data.adjusted is None else data.adjusted, p)
        labels = [(data.labels or {}).get(name) for name in data.names]
        self.amounts = [
            None if flag else _amounts(own) for flag, own in zip(unordered, labels, strict=True)
        ]

        require_memory(_needed(data), f"A model of {n:,} rows and {p:,} columns")
        doing("coding the columns")

        def coded(j: int) -> tuple[Coding, Coded]:
            x = self._value(j, self.X[:, j])
            coding, own = code(x, self.gaps(j), bool(unordered[j]), self.copies)
            return coding, own._replace(table=own.table.astype(self.dtype, copy=False))

        self.codings, self.coded = zip(*each(coded, range(p), p), strict=True)
        self.sizes = np.array([len(own.kinds) for own in self.codings])
        self.first = np.r_[0, np.cumsum(self.sizes)]
        self.column = np.repeat(np.arange(p), self.sizes)
        self.kind = np.concatenate([own.kinds for own in self.codings])
        size = len(self.column)
        self.many_levels: dict[int, Array] = {  # the codes of each column that is a random effect
            j: np.unique(self.X[:, j])
            for j in np.flatnonzero(unordered).tolist()
            if has_many_levels(self.counts(j))
        }
        self.narrow = size <= np.clip(n / 4, _NARROW, _NARROW_IF_TALL)
        # A long table's functions are looked up when they are needed.
        self.sparing = self.narrow and (n >= LONG or (n >= _TALL and size * n > _STORED))
        self.store = None if self.sparing else self._stored()
        number = np.arange(len(self.column)) - self.first[self.column]
        self.stray = self.kind == Kind.STRAY
        strays = np.bincount(self.column, self.stray, p)
        small = np.resize(data.categorical, p) & (self.sizes - strays <= FEW_FUNCTIONS)
        few = small[self.column] & (self.kind != Kind.VALUE) & ~self.stray
        # The functions that enter products: a trend, a gap, and few or the commonest levels.
        self.lead = few | np.isin(self.kind, (Kind.TREND, Kind.GAP))
        self.lead |= (self.kind == Kind.LEVEL) & (number - strays[self.column] < 2)
        # The functions that least squares would use: a value, or a trend that is one; and dummies.
        has_value = np.bincount(self.column, self.kind == Kind.VALUE, p) > 0
        self.linear = np.isin(self.kind, (Kind.VALUE, Kind.GAP, Kind.SPIKE, Kind.LEVEL))
        self.linear |= self.stray
        self.linear |= (self.kind == Kind.TREND) & ~has_value[self.column]

    def _stored(self) -> Array:
        store = np.empty((len(self.column) + _SPARE, len(self.X)), self.dtype)

        def fill(j: int) -> None:
            own = self.coded[j]
            own.table.take(own.cell, 1, store[self.first[j] : self.first[j + 1]], "clip")

        for_each(fill, range(len(self)), len(self.X))
        return store

    def __len__(self) -> int:
        return len(self.codings)

    def gaps(self, j: int) -> Array | None:
        return None if self.missing is None else self.missing[:, j]

    def _value(self, j: int, x: Array) -> Array:
        """Cells of column j. Where its codes stand for numbers, they are those numbers."""
        if (amounts := self.amounts[j]) is None:
            return np.ascontiguousarray(x)
        found: Array = np.interp(x, np.arange(len(amounts)), amounts)
        return found

    def functions(self, columns: Sequence[int] | Array) -> Array:
        """The positions of those columns' functions."""
        spans = [np.arange(self.first[j], self.first[j + 1]) for j in columns]
        return np.concatenate([np.empty(0, int), *spans])

    def lines(self, columns: Sequence[int] | Array) -> Array:
        """The positions of those columns' linear functions."""
        positions = self.functions(columns)
        return np.asarray(positions[self.linear[positions]])

    def predicted(self, columns: Sequence[int] | Array) -> Array:
        """The positions of the functions by which other columns are said to predict those."""
        positions = self.functions(columns)
        plain = self.lead[positions] | self.linear[positions]
        return np.asarray(positions[plain & ~self.stray[positions]])

    def counts(self, j: int) -> Array:
        """The observations at each of a column's values."""
        return np.bincount(self.coded[j].cell, self.copies)

    def strays(self, columns: Sequence[int] | Array) -> Array:
        """The positions of the functions that set those columns' strays apart."""
        positions = self.functions(columns)
        return np.asarray(positions[self.stray[positions]])

    def are_strays(self, j: int, values: Array) -> Array:
        """Whether each of those values of a column is a stray's. NaN is a blank."""
        if j in self.many_levels:  # Those are pooled in another way.
            return np.zeros(len(values), bool)
        coding, gaps = self.codings[j], np.isnan(values)
        return np.asarray(coding.strays(coding.raw(self._value(j, np.nan_to_num(values)), gaps)))

    def factor(self, position: int | np.integer) -> Factor:
        j = int(self.column[position])
        return Factor(j, int(position - self.first[j]))

    @property
    def values(self) -> Matrix:
        """The columns' own functions."""
        if self.store is None:
            return self.lazily([(self.factor(k),) for k in range(len(self.column))])
        return self.store[: len(self.column)]

    def lazily(self, products: Sequence[Product]) -> Lazy:
        def reader(positions: Array) -> Callable[[Any], Array]:
            own = [products[k] for k in positions.tolist()]
            return partial(self.evaluate, own) if self.store is None else self._gatherer(own)

        def make(positions: Array, rows: slice) -> Array:
            return (whole if np.array_equal(positions, every) else reader(positions))(rows)

        whole = reader(every := np.arange(len(products)))
        return Lazy(make, every, len(self.X), self.dtype)

    def _gatherer(self, products: Sequence[Product]) -> Callable[[Any], Array]:
        """Reads stored factors in a few large steps, as threads wait for each other after each."""
        first, store = self.first.tolist(), np.asarray(self.store)
        places = [[first[j] + k for j, k, *_ in own if k is not None] for own in products]
        steps = [k for k, own in enumerate(products) if len(places[k]) < len(own)]
        leading, further = np.array([own[0] if own else 0 for own in places], int), []
        for depth in range(1, FACTORS):
            if own := [k for k, factors in enumerate(places) if len(factors) > depth]:
                run = slice(own[0], own[-1] + 1) if own[-1] - own[0] < len(own) else np.array(own)
                further.append((run, np.array([places[k][depth] for k in own])))

        def gathered(rows: Any) -> Array:
            if not isinstance(rows, slice):
                return self.evaluate(products, rows)
            stored = store[:, rows]
            found = stored[leading]
            for run, more in further:
                found[run] *= stored[more]
            if steps:
                found[steps] = self.evaluate([products[k] for k in steps], rows)
            return np.asarray(found)

        return gathered

    def evaluate(self, products: Sequence[Product], rows: Any = slice(None)) -> Array:
        """The products on the training rows. Shape (products, rows)."""
        return self._multiplied(products, len(self.coded[0].cell[rows]), self._looked_up(rows))

    def evaluate_new(self, products: Sequence[Product], X: Array, gaps: Array | None) -> Array:
        """The same on other rows."""
        function = self._coded(lambda j: (X[:, j], None if gaps is None else gaps[:, j]))
        return self._multiplied(products, len(X), function)

    def evaluate_moved(
        self, products: Sequence[Product], rows: Array, columns: Collection[int], values: Array
    ) -> Array:
        """The same on those training rows, with those columns set to a value, or NaN, for each."""
        gaps = np.isnan(values)
        held, moved = self._looked_up(rows), self._coded(lambda j: (np.nan_to_num(values), gaps))
        return self._multiplied(
            products, len(rows), lambda j, k: (moved if j in columns else held)(j, k)
        )

    def _looked_up(self, rows: Any) -> Function:
        cells: dict[int, Array] = {}

        def function(j: int, k: int | None) -> Array:
            own = self.coded[j]
            if self.store is not None and k is not None:
                return np.asarray(self.store[self.first[j] + k][rows])
            if j not in cells:
                cells[j] = own.cell[rows].astype(np.intp)
            return np.asarray(
                (own.places if k is None else own.table[k]).take(cells[j], mode="clip")
            )

        return function

    def _coded(self, column: Callable[[int], tuple[Array, Array | None]]) -> Function:
        """`column` gives one's cells, and which of them are missing."""
        tables: dict[int, Array] = {}

        def function(j: int, k: int | None) -> Array:
            if k is None or j not in tables:
                x, gaps = column(j)
                if k is None:
                    return np.asarray(self.codings[j].place(self._value(j, x), gaps))
                tables[j] = self.codings[j](self._value(j, x), gaps)
            return np.asarray(tables[j][k])

        return function

    def _multiplied(self, products: Sequence[Product], n: int, function: Function) -> Array:
        found, shared = np.empty((len(products), n), self.dtype), dict[Any, Array]()

        def values(factor: Factor, out: Array | None = None) -> Array:
            if (key := factor[:2]) not in shared:
                shared[key] = function(*key)
            if factor.function is not None:
                return shared[key]
            out = np.empty(n, self.dtype) if out is None else out
            inside = (shared[key] > factor.low) & (shared[key] <= factor.high)
            return np.asarray(
                np.subtract(inside.view(np.uint8), factor.centre, out, dtype=out.dtype)
            )

        for row, (first, *others) in zip(found, products, strict=True):
            if first.function is None:
                values(first, row)
            else:
                row[:] = values(first) if others else function(first.column, first.function)
            for factor in others:
                row *= values(factor)
        return found
