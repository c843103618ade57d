"""A table as functions of its columns, and products of those."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from benchmarks._core.data import Array, Dataset, row_counts
from benchmarks._core.threads import each

from .coding import Coding, Kind, code

_ROOM = 600  # for steps and products, beside the columns' own functions
_DOUBLE = 200_000  # cells of a table, up to which its functions have double precision
_PIECE = 1_000_000  # numbers
_FEW = 6  # A column with no more functions than this enters products with all of them.


class Factor(NamedTuple):
    """One of a column's functions; or, with none, whether its rank is in (low, high]."""

    column: int
    function: int | None = None
    low: float = -2.0
    high: float = 2.0
    centre: float = 0.0


Product = tuple[Factor, ...]


def blocks(count: int, width: int) -> list[slice]:
    """`count` items of `width` numbers each, in pieces that are quick to work on."""
    step = max(1, _PIECE // max(width, 1))
    return [slice(start, start + step) for start in range(0, count, step)]


def _amounts(labels: Sequence[str] | None) -> Array | None:
    """The rising numbers that ordered levels are labelled with, if they are."""
    try:
        amounts = np.array([float(label) for label in labels or () if label != "missing"])
    except ValueError:
        return None
    usable = len(amounts) > 2 and np.isfinite(amounts).all() and (np.diff(amounts) > 0).all()
    return amounts if usable else None


class Columns:
    """Every column's functions on the training rows, before whitening."""

    def __init__(self, data: Dataset) -> None:
        (n, p), self.X, self.missing = data.X.shape, data.X, data.missing
        unordered = np.zeros(p, bool) if data.unordered is None else data.unordered
        precision = np.float64 if data.X.size <= _DOUBLE else np.float32

        self.copies = row_counts(data)

        labels = [(data.labels or {}).get(name) for name in data.names]
        self.amounts = [
            None if flag else _amounts(own) for flag, own in zip(unordered, labels, strict=True)
        ]

        def coded(j: int) -> tuple[Coding, Array]:
            coding, values = code(
                self.value(j, data.X), self.gaps(j), bool(unordered[j]), self.copies
            )
            return coding, values.astype(precision, copy=False)

        self.codings, values = map(list, zip(*each(coded, range(p)), strict=True))
        self.sizes = np.array([len(own.kinds) for own in self.codings])
        self.first = np.r_[0, np.cumsum(self.sizes)]
        self.column = np.repeat(np.arange(p), self.sizes)
        self.kind = np.concatenate([own.kinds for own in self.codings])
        self.store = np.empty((len(self.column) + _ROOM, n), precision)  # `Terms` may use the rest.
        self.values = self.store[: len(self.column)]
        for j in range(p):
            self.values[self.first[j] : self.first[j + 1]], values[j] = values[j], None
        number = np.arange(len(self.column)) - self.first[self.column]
        few = (data.categorical & (self.sizes <= _FEW))[self.column] & (self.kind != Kind.VALUE)
        # The functions that enter products: a trend, a gap, and few or the commonest levels.
        self.lead = few | np.isin(self.kind, (Kind.TREND, Kind.GAP))
        self.lead |= (self.kind == Kind.LEVEL) & (number < 2)
        # The functions that least squares would use: a value, or a trend that is one; and dummies.
        has_value = np.bincount(self.column, self.kind == Kind.VALUE, p) > 0
        self.linear = np.isin(self.kind, (Kind.VALUE, Kind.GAP, Kind.LEVEL))
        self.linear |= (self.kind == Kind.TREND) & ~has_value[self.column]

    def __len__(self) -> int:
        return len(self.codings)

    def gaps(self, j: int) -> Array | None:
        return None if self.missing is None else self.missing[:, j]

    def value(self, j: int, X: Array) -> Array:
        """Column j of those rows. Where its codes stand for numbers, it is those numbers."""
        if (amounts := self.amounts[j]) is None:
            return np.array(X[:, j])
        found: Array = np.interp(X[:, j], np.arange(len(amounts)), amounts)
        return found

    def functions(self, columns: Sequence[int] | Array) -> Array:
        """The positions of those columns' functions."""
        spans = [np.arange(self.first[j], self.first[j + 1]) for j in columns]
        return np.concatenate([np.empty(0, int), *spans])

    def factor(self, position: int | np.integer) -> Factor:
        j = int(self.column[position])
        return Factor(j, int(position - self.first[j]))

    def place(self, j: int) -> Array:
        return np.asarray(self.codings[j].place(self.value(j, self.X), self.gaps(j)))

    def evaluate(self, products: Sequence[Product], rows: slice = slice(None)) -> Array:
        """The products on the training rows. Shape (products, rows)."""
        gaps = None if self.missing is None else self.missing[rows]
        return self._multiplied(products, self.X[rows], gaps, self.values[:, rows])

    def evaluate_new(self, products: Sequence[Product], X: Array, gaps: Array | None) -> Array:
        return self._multiplied(products, X, gaps, None)

    def _multiplied(
        self, products: Sequence[Product], X: Array, gaps: Array | None, known: Array | None
    ) -> Array:
        found = np.ones((len(products), len(X)), self.values.dtype)
        by_column: dict[int, list[tuple[Array, Factor]]] = {}
        for row, product in zip(found, products, strict=True):
            for factor in product:
                by_column.setdefault(factor.column, []).append((row, factor))
        for j, factors in by_column.items():
            stepped = any(factor.function is None for _, factor in factors)
            x = self.value(j, X) if stepped or known is None else np.empty(0)
            column = x, None if gaps is None else gaps[:, j]
            table = self.codings[j](*column) if known is None else known[self.first[j] :]
            place = self.codings[j].place(*column) if stepped else np.empty(0)
            for row, (_, function, low, high, centre) in factors:
                row *= (
                    ((place > low) & (place <= high)) - centre
                    if function is None
                    else table[function]
                )
        return found
