"""The candidate terms of a model: each column's own functions, then steps and products."""

from collections.abc import Sequence

import numpy as np

from benchmarks._core.data import Array

from .coding import Kind
from .columns import Columns, Product
from .rows import Rows

FACTORS = 3  # in a product, at most
_WHOLE_GRAM = 800  # functions, up to which all their products are worked out at once
_BLOCK = 16  # functions that are whitened at a time, which bounds the memory


class Terms:
    """Whitened functions with a mean square of 1, in runs that enter a model together."""

    def __init__(self, columns: Columns, rows: Rows) -> None:
        self.columns, self.rows, size = columns, rows, len(columns.column)
        self.base = rows.base().astype(columns.values.dtype)
        self._store = columns.store if rows.plain else np.empty_like(columns.store)
        self.scale = np.ones(len(self._store))  # what each function was multiplied by
        for start in () if rows.plain else range(0, size, _BLOCK):
            self._put(start, columns.values[start : start + _BLOCK])
        self.products: list[Product] = [(columns.factor(k),) for k in range(size)]
        self.kind = columns.kind
        self.owners = np.repeat(columns.column[:, None], FACTORS, axis=1)  # the last is repeated
        self.term = np.cumsum(np.diff(columns.column * len(Kind) + self.kind, prepend=-1) != 0) - 1
        self._rows_of_gram: dict[int, Array] = {}
        self._gram = self._products(self.values, self.values) if size <= _WHOLE_GRAM else None

    def _products(self, A: Array, B: Array) -> Array:
        found: Array = (A @ B.T).astype(float) / self.rows.n
        return found

    @property
    def values(self) -> Array:
        return self._store[: len(self.kind)]

    def _put(self, start: int, raw: Array) -> None:
        """Store functions whitened, freed of what every model holds, and scaled."""
        values, own = self.rows.whiten(raw), slice(start, start + len(raw))
        before = np.einsum("qn,qn->q", values, values)
        values = values - (values @ self.base.T) @ self.base
        squares = np.einsum("qn,qn->q", values, values)
        self.scale[own] = np.sqrt(self.rows.n / np.where(squares > 1e-6 * before, squares, np.inf))
        self._store[own] = values * self.scale[own, None].astype(values.dtype)

    def add(self, products: Sequence[Product], together: bool = False) -> None:
        """New terms, one for each product or one for all. A repeat is passed over."""
        size, known = len(self.kind), set(self.products[len(self.columns.column) :])
        new = [each for each in dict.fromkeys(products) if each not in known]
        if not new or size + len(new) > len(self._store):
            return
        self._put(size, self.columns.evaluate(new))
        self.products += new
        self.kind = np.r_[self.kind, [Kind.PRODUCT if own[1:] else Kind.STEP for own in new]]
        owners = [[own[min(k, len(own) - 1)].column for k in range(FACTORS)] for own in new]
        self.owners = np.vstack([self.owners, owners])
        self.term = np.r_[self.term, self.term[-1] + 1 + np.arange(len(new)) * (not together)]
        if self._gram is not None:
            edge = self._products(self.values[size:], self.values)
            self._gram = np.block([[self._gram, edge[:, :size].T], [edge]])

    def gram(self, positions: Array) -> Array:
        """The mean products of those functions with all. A wide table works out each as needed."""
        if self._gram is not None:
            found: Array = self._gram[positions]
            return found
        size, known = len(self.kind), self._rows_of_gram
        for k in positions.tolist():
            if len(row := known.get(k, np.empty(0))) < size:
                known[k] = np.r_[row, self._products(self.values[k], self.values[len(row) :])]
        return np.array([known[k] for k in positions.tolist()]).reshape(-1, size)

    def alone(self, positions: Array) -> Array:
        """Those of the functions that are a term by themselves."""
        found: Array = positions[np.bincount(self.term)[self.term[positions]] == 1]
        return found

    def using(self, columns: Sequence[int] | Array) -> Array:
        """A mask of the functions that depend on any of those columns."""
        wanted = np.zeros(len(self.columns), bool)
        wanted[columns] = True
        return np.asarray(wanted[self.owners].any(axis=1))
