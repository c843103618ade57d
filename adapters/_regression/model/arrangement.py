"""One order of a table's rows, columns, levels and classes, whatever order it came in.

A search breaks ties, and a smooth term picks rows, by position. So the model is fitted to the table
in an order that follows from its values alone, and not from their units. Rows are told apart by the
target, then columns by those rows, then rows by those columns, and so on (colour refinement).
"""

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

_REFINEMENTS = 2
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
    z = x - (low := x.min())
    z /= x.max() - low or 1.0
    z -= z.mean()
    return np.asarray(z if np.dot(z, z * z + key / 1000) >= 0 else -z)


def _keys(data: Dataset) -> tuple[Array, Array]:
    """A number for each row, and one for each column."""
    (n, p), design = data.X.shape, data.design or Design()
    unordered = np.zeros(p, bool) if data.unordered is None else data.unordered
    given = [(1.0 * data.y, data.task == "classification" and not data.ordered)]
    given += [(1.0 * part, False) for part in design.columns]
    given += [] if data.clusters is None else [(data.clusters, True)]
    key, marks, X = np.zeros(n), np.zeros(p), np.asfortranarray(data.X)

    def marked(key: Array, j: int) -> Array:
        """Mark column j by the rows' keys, and return its part in their next ones."""
        z = _coloured(X[:, j], bool(unordered[j]), key)
        z = z if data.missing is None else z + data.missing[:, j] / np.e
        marks[j] = np.dot(z, key + z) / n
        return np.asarray((2 + _mixed(marks[j])) * z)

    for _ in range(_REFINEMENTS):
        key = key + sum(_coloured(*own, key) / (k + np.pi) for k, own in enumerate(given))
        key, total = _mixed(key), np.zeros(n)
        for part in by_column(partial(marked, key), range(p), n):
            total += part
        key = key + total / np.sqrt(p)
    return key, marks


def _order(keys: Array) -> Array:
    """A stable sort is several times slower, so it is kept for keys that tie."""
    order = np.argsort(keys)
    return order if np.diff(keys[order]).all() else np.argsort(keys, kind="stable")


def _by_size(codes: Array, size: int = 0) -> tuple[Array, Array]:
    """The levels, the commonest first and then as they first appear; and each row's place there."""
    levels, first, level, sizes = np.unique(codes, True, True, True)
    order = np.lexsort((first, -sizes))
    return np.r_[levels[order], np.setdiff1d(np.arange(size), levels)], np.argsort(order)[level]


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
    data: Dataset  # in that order
    places: Array  # (p,) where each given column now stands
    levels: dict[int, Array]  # for an unordered column's place, the given code behind each new one
    classes: Array | None = None  # the same, for the target

    @classmethod
    def of(cls, data: Dataset) -> "Arrangement":
        if data.X.size > _MOST_CELLS:
            return cls(data, np.arange(len(data.names)), {})
        rows, columns = map(_order, _keys(data))
        own, levels, classes = _reordered(data, rows, columns), {}, None
        for j in np.flatnonzero(own.unordered).tolist() if own.unordered is not None else ():
            levels[j], own.X[:, j] = _by_size(own.X[:, j])
        if own.clusters is not None:
            own = replace(own, clusters=_by_size(own.clusters)[1])
        if own.task == "classification" and not own.ordered:
            classes, y = _by_size(own.y, n_classes(own))
            own = replace(own, y=y, classes=tuple(map(str, classes)))
        return cls(own, np.argsort(columns), levels, classes)

    def code(self, place: int, value: float) -> float:
        """A given value of the column that now stands there."""
        return float(np.argmax(self.levels[place] == value)) if place in self.levels else value

    def by_class(self, values: Array) -> Array:
        """With the classes, which are the first axis, in the given order."""
        return values if self.classes is None else values[np.argsort(self.classes)]

    def restored(self, curve: Curve, place: int) -> Curve:
        """A curve in the given codes."""
        if place in self.levels:
            curve = replace(curve, values=self.levels[place][curve.values.astype(int)])
        return Curve(curve.values, self.by_class(curve.effect), self.by_class(curve.covariance))
