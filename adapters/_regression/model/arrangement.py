"""One order of a table's rows, columns, levels and classes, whatever order it came in.

A search breaks ties, and a smooth term picks rows, by position. So the model is fitted to the table
in an order that follows from its values alone, and not from their units. Rows are told apart by the
target, then columns by those rows, then rows by those columns, and so on (colour refinement).

The numbers that do so are hashes, in which near values stay near. Their constants mean nothing, and
only keep unlike things from cancelling.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import (
    Array,
    Curve,
    Design,
    by_column,
    for_each,
    n_classes,
    take_columns,
    take_rows,
)

_REFINEMENTS = 2  # rounds. The second tells rows apart by what the first learned of the columns.
_MOST_CELLS = 20_000_000  # A larger table is not copied. Ties in it are all but impossible.


def _mixed(x: Array) -> Array:
    """A smooth function with no symmetry, so that unlike values stay unlike in a sum."""
    return np.asarray(np.sin(7 * x + 1) + np.sin(np.sqrt(2) * x) / 2)


def _coloured(x: Array, unordered: bool, key: Array) -> Array:
    """A column without its unit or its sign; or each level as its size and its rows' mean key."""
    if unordered:
        level = np.unique(x, return_inverse=True)[1]
        sizes = np.bincount(level)
        return _mixed(np.log(sizes) + np.bincount(level, key) / sizes)[level]
    low = x.min()
    z = x - low
    z /= (x.max() - low) or 1.0
    z -= z.mean()
    # The sign is that of the skewness. The rows' keys settle it for a symmetric column.
    leans_right = np.dot(z, z * z + key / 1000) >= 0
    return np.asarray(z if leans_right else -z)


def _target_and_design(data: Dataset) -> list[tuple[Array, bool]]:
    """What tells rows apart beside the table; and for each, whether its codes have no order."""
    design = data.design or Design()
    has_unordered_classes = data.task == "classification" and not data.ordered
    vectors = [(1.0 * data.y, has_unordered_classes)]
    vectors += [(1.0 * part, False) for part in design.columns]
    if data.clusters is not None:
        vectors.append((data.clusters, True))
    return vectors


def _keys(data: Dataset) -> tuple[Array, Array]:
    """A number for each row, and one for each column, by which to sort them."""
    n, p = data.X.shape
    X = np.asfortranarray(data.X)
    unordered = np.zeros(p, bool) if data.unordered is None else data.unordered
    target_and_design = _target_and_design(data)
    row_keys: Array = np.zeros(n)
    column_keys = np.zeros(p)

    def key_column(row_keys: Array, j: int) -> Array:
        """Set column j's key from the rows' keys, and return its part in their next ones."""
        z = _coloured(X[:, j], bool(unordered[j]), row_keys)
        if data.missing is not None:
            z = z + data.missing[:, j] / math.e
        column_keys[j] = np.dot(z, row_keys + z) / n
        return np.asarray((2 + _mixed(column_keys[j])) * z)

    for _ in range(_REFINEMENTS):
        row_keys = row_keys + sum(
            _coloured(vector, is_unordered, row_keys) / (k + np.pi)
            for k, (vector, is_unordered) in enumerate(target_and_design)
        )
        row_keys = _mixed(row_keys)
        from_columns = np.zeros(n)
        for part in by_column(partial(key_column, row_keys), range(p), n):
            from_columns += part
        row_keys = row_keys + from_columns / np.sqrt(p)
    return row_keys, column_keys


def _order(keys: Array) -> Array:
    """A stable sort is several times slower, so it is kept for keys that tie."""
    order = np.argsort(keys)
    return order if np.diff(keys[order]).all() else np.argsort(keys, kind="stable")


def _by_size(codes: Array, n_levels: int = 0) -> tuple[Array, Array]:
    """The levels, the commonest first and then as they first appear; and each row's place there.

    Codes under `n_levels` that no row has come last.
    """
    levels, first_rows, level, sizes = np.unique(
        codes, return_index=True, return_inverse=True, return_counts=True
    )
    order = np.lexsort((first_rows, -sizes))
    absent = np.setdiff1d(np.arange(n_levels), levels)
    return np.r_[levels[order], absent], np.argsort(order)[level]


def _reordered(data: Dataset, rows: Array, columns: Array) -> Dataset:
    """The table is copied once, a column at a time."""
    X = np.empty(data.X.shape, order="F")

    def copy(j: int) -> None:
        data.X[:, columns[j]].take(rows, out=X[:, j], mode="clip")

    for_each(copy, range(len(columns)), len(rows))
    rest = replace(data, X=np.empty(data.X.shape, []))  # It has the shape, and no bytes to copy.
    return replace(take_columns(take_rows(rest, rows), columns), X=X)


@dataclass(frozen=True)
class Arrangement:
    """A table in the order that follows from its values, and the way back to the given one."""

    data: Dataset  # in that order
    places: Array  # (p,) where each given column stands in it
    levels: dict[int, Array]  # for an unordered column's place, the given code behind each new one
    classes: Array | None = None  # the same, for the target

    @classmethod
    def of(cls, data: Dataset) -> "Arrangement":
        """Arrange a copy of the table. A very large one is left as it is."""
        if data.X.size > _MOST_CELLS:
            return cls(data, np.arange(len(data.names)), {})
        rows, columns = map(_order, _keys(data))
        arranged = _reordered(data, rows, columns)
        levels = {}
        if arranged.unordered is not None:
            for j in np.flatnonzero(arranged.unordered).tolist():
                levels[j], arranged.X[:, j] = _by_size(arranged.X[:, j])
        if arranged.clusters is not None:
            _, clusters = _by_size(arranged.clusters)
            arranged = replace(arranged, clusters=clusters)
        classes = None
        if arranged.task == "classification" and not arranged.ordered:
            classes, y = _by_size(arranged.y, n_classes(arranged))
            arranged = replace(arranged, y=y, classes=tuple(map(str, classes)))
        return cls(arranged, np.argsort(columns), levels, classes)

    def code(self, place: int, value: float) -> float:
        """The arranged code of a given value, in the column at that place."""
        if place not in self.levels:
            return value
        return float(np.argmax(self.levels[place] == value))

    def by_class(self, values: Array) -> Array:
        """With the classes, which are the first axis, in the given order."""
        return values if self.classes is None else values[np.argsort(self.classes)]

    def restored(self, curve: Curve, place: int) -> Curve:
        """The curve of the column at that place, in the given codes and order of classes."""
        if place in self.levels:
            curve = replace(curve, values=self.levels[place][curve.values.astype(int)])
        return Curve(curve.values, self.by_class(curve.effect), self.by_class(curve.covariance))
