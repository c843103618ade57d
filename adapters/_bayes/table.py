"""A dataset's columns in bins, and after them any products that are worth offering."""

from typing import NamedTuple

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array

from . import bins
from .asking import NO_FACTOR
from .bins import Column

SPARSITY = 16.0  # the prior weight of all columns together. Each use of one adds 1 to its own.
# A numeric column has twice the cube root of the rows as bins, within these limits.
FEWEST_BINS = 24
MOST_BINS = 64


class Table(NamedTuple):
    columns: list[Column]  # the dataset's, then the products'
    products: list[tuple[int, ...]]

    @property
    def width(self) -> int:
        """The number of the dataset's columns, without the products."""
        return len(self.columns) - len(self.products)

    @property
    def factors(self) -> Array:
        """Shape (columns, 3): the dataset's columns that each is made from."""
        made_from = [*((j,) for j in range(self.width)), *self.products]
        return np.array([(*factors, NO_FACTOR, NO_FACTOR)[:3] for factors in made_from])

    @property
    def priors(self) -> Array:
        """Each column's prior weight.

        Each further factor divides it by p, as there are about p times as many such products.
        """
        orders = np.ones(len(self.columns), int)
        orders[self.width :] = [len(factors) for factors in self.products]
        return np.asarray(SPARSITY / float(self.width) ** orders)

    def lines(self, X: Array, gaps: Array | None, chosen: Array | tuple[int, ...]) -> Array:
        """Shape (rows, chosen): one centred number for each cell."""
        return np.column_stack(
            [self.columns[j].line[self.columns[j].binned(_values(X, gaps, j))] for j in chosen]
        )

    def cells(self, X: Array, gaps: Array | None) -> Array:
        """Each cell's bin, in the numbering of `bins.joined`."""
        narrow = sum(column.size for column in self.columns) <= 2**16  # More then fit the cache.
        cells = np.empty((len(X), len(self.columns)), np.uint16 if narrow else np.uint32)
        first = 0
        for j, column in enumerate(self.columns):
            if j < self.width:
                x = _values(X, gaps, j)
            else:
                x = self.lines(X, gaps, self.products[j - self.width]).prod(axis=1)
            cells[:, j] = first + column.binned(x)
            first += column.size
        return cells

    def with_products(self, data: Dataset, products: list[tuple[int, ...]]) -> "Table":
        """This table, which has no products yet, with a column for each of these."""
        columns = list(self.columns)
        for factors in products:
            x = self.lines(data.X, data.missing, factors).prod(axis=1)
            columns.append(bins.column(x, unordered=False, bins=_bin_count(data)))
        return Table(columns, products)


def _values(X: Array, gaps: Array | None, j: int) -> Array:
    """Column j, with NaN in its gaps."""
    return np.ascontiguousarray(X[:, j] if gaps is None else np.where(gaps[:, j], np.nan, X[:, j]))


def _bin_count(data: Dataset) -> int:
    return int(np.clip(2 * len(data.y) ** (1 / 3), FEWEST_BINS, MOST_BINS))


def table(data: Dataset) -> Table:
    """The bins of the dataset's columns, without products."""
    p = data.X.shape[1]
    unordered = np.zeros(p, bool) if data.unordered is None else data.unordered
    count = _bin_count(data)
    columns = [bins.column(_values(data.X, data.missing, j), unordered[j], count) for j in range(p)]
    return Table(columns, [])
