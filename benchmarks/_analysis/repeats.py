"""Rows that are copies of others, or lie between two others."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks._core.data import Array, Dataset, distinct, take_rows

NOTICEABLE = 0.1  # of the rows; fewer copies inflate a variance by under a fifth
_KINDS = 12  # of row, whose numbers share a divisor by chance in one table of 4,000
_NEARLY = 1.2  # times the copies, that may repeat in half of the columns
_OVERSAMPLED = 4  # times as many copies in a class as chance makes, and as the other rows have
_FEWEST_COPIES = 10  # that show it
_MOST_CLASS_SIZE = 1.1  # times the other rows: a sampler brings a class up to them, and no further
_MANY_VALUES = 20  # A column has many values if it has more, and also one for every two rows.
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio, as in Fibonacci hashing

_PROBES = 150  # rows of a class that are tried, spread over its last ones
_LAST = 1500  # Samplers put their new rows at the end.
_SEARCHED = 20_000  # rows of a class, among which a probe's neighbours are sought
_COMPARED = 300  # rows, on which a column is seen to follow from others
_MOST_COLUMNS = 100  # continuous ones, in which lines are sought
_DETERMINED = 1e-6  # of a column's length, that the earlier ones leave if they determine it
_NEIGHBOURS = 30  # of a probe, among which the two ends of its line are sought
_FEW_COLUMNS = 8  # up to which the nearest rows depend much on the columns' scales


class _Line(NamedTuple):
    """What it takes for a row to count as on a line between two others."""

    columns: int  # that the line runs through
    part: float  # of a step's length, that each of those must have
    tolerance: float  # how far the cosine at the row may be from -1


_ROUNDED = _Line(3, 1 / 20, 1e-4)  # In two columns, rows come this near to a line by chance.
_EXACT = _Line(2, 1 / 1000, 1e-10)


def _digests(columns: Iterable[Array], rng: np.random.Generator | None = None) -> Array:
    """A 64-bit digest of each row; with `rng`, of rows whose columns were shuffled apart."""
    keys = np.zeros(1, np.uint64)
    for column in columns:
        bits = np.add(column, 0.0, dtype=float).view(np.uint64)  # The sum turns -0.0 into 0.0.
        if rng is not None:
            bits = rng.permutation(bits)
        keys = (keys ^ bits) * _GOLDEN
        keys ^= keys >> np.uint64(32)
    return keys


def _keys(data: Dataset, rng: np.random.Generator | None = None) -> Array:
    """A digest of each whole row: its predictors, its target and its design."""
    design = data.design.columns if data.design else []
    return _digests((*data.X.T, data.y, *design), rng)


def equal_rows(data: Dataset) -> Array:
    """For each row, the position of the first that is the same as it."""
    _, first, kind = np.unique(_keys(data), return_index=True, return_inverse=True)
    return np.asarray(first[kind])


def _repeats(keys: Array) -> Array:
    """Whether each row is the same as an earlier one."""
    return np.asarray(pd.Index(keys).duplicated())


def first_copies(data: Dataset, noticeable: float) -> Array | None:
    """The first of each set of equal rows, if the table repeats them as chance would not.

    Repeats are natural where the columns have few values: then shuffled columns repeat too. Columns
    that depend on each other repeat more than shuffled ones, so it also takes one of these: a
    column of many values; copies of a third of the rows; no rows that nearly repeat; or a class
    that repeats as the others do not. If every row comes a multiple of k times, one in k is kept.
    """
    if data.clusters is not None or (data.design and data.design.counts is not None):
        return None
    n = len(data.y)
    if distinct(data.y[:, None])[0] > (1 - noticeable) * n:
        return None
    keys = _keys(data)
    _, first, sizes = np.unique(keys, return_index=True, return_counts=True)
    if len(sizes) >= _KINDS and sizes.min() < sizes.max():
        times = np.gcd.reduce(sizes)
        if times > 1:
            return np.sort(np.argsort(keys, kind="stable")[::times])
    first = np.sort(first)
    if n - len(first) < noticeable * n:
        return None
    if _repeats_beyond_chance(data, first):
        return first
    oversampled = [k for k in range(len(data.classes)) if _is_oversampled(data, keys, data.y == k)]
    dropped = np.isin(data.y, oversampled) & _repeats(keys)
    return np.flatnonzero(~dropped) if dropped.sum() >= noticeable * n else None


def _repeats_beyond_chance(data: Dataset, first: Array) -> bool:
    """Whether the table has far more copies than its columns have when shuffled apart.

    `first` holds the first of each set of equal rows. With a column of many values, ten times as
    many copies show it. Without one it takes a hundred times as many, and a further sign.
    """
    n = len(data.y)
    copies = n - len(first)
    by_chance = _repeats(_keys(data, np.random.default_rng(0))).sum()
    most_values = distinct(np.c_[data.X[first], data.y[first]]).max()
    if most_values > max(_MANY_VALUES, len(first) / 2) and by_chance < copies / 10:
        return True
    return bool(by_chance < copies / 100) and (copies >= n / 3 or _none_nearly_repeat(data, copies))


def _none_nearly_repeat(data: Dataset, copies: int) -> bool:
    """Rows that repeat naturally have many more that match them in half of the columns."""
    halves = data.X.T[::2], data.X.T[1::2]
    return all(_repeats(_digests([*half, data.y])).sum() < _NEARLY * copies for half in halves)


def _is_oversampled(data: Dataset, keys: Array, in_class: Array) -> bool:
    """Whether a class has far more copies than its shuffled columns, and as many other rows, do."""
    copies = _repeats(keys[in_class]).sum()
    size = in_class.sum()
    if copies < _FEWEST_COPIES or size > _MOST_CLASS_SIZE * (~in_class).sum():
        return False
    rng = np.random.default_rng(0)
    by_chance = _repeats(_keys(take_rows(data, in_class), rng)).sum()
    in_others = _repeats(rng.permutation(keys[~in_class])[:size]).sum()
    return bool(copies > _OVERSAMPLED * max(by_chance, in_others))


def _free(X: Array, columns: Array) -> Array:
    """The columns that add a dimension: no earlier ones determine them, as a sum or by order."""
    head = X[np.ix_(np.arange(0, len(X), 1 + len(X) // _COMPARED), columns)]
    if len(head) <= len(columns):
        return columns
    head = head - head.mean(axis=0)
    residual_lengths = np.abs(np.diag(np.linalg.qr(head, "r")))
    is_independent = residual_lengths > _DETERMINED * np.linalg.norm(head, axis=0)
    same_order = _repeats(_digests(np.argsort(head, axis=0, kind="stable")))
    return np.asarray(columns[is_independent & ~same_order])


def interpolated(data: Dataset) -> float:
    """The share of rows, in the class with most of them, on a straight line between two others.

    Two columns may be on a line by their meaning, as a price and a total are. So a line in only
    two counts as far as one class has more of them than another.
    """
    columns = _free(data.X, np.flatnonzero(~data.categorical)[:_MOST_COLUMNS])
    if len(columns) < 2:
        return 0.0
    classes = data.y if data.task == "classification" else np.zeros(len(data.y))
    rounded = [0.0]
    exact = []
    for k in np.unique(classes):
        rows = np.flatnonzero(classes == k)[-_SEARCHED:]
        X = data.X[np.ix_(rows, columns)]
        X = X[~_repeats(_digests(X.T))]
        if len(X) <= _NEIGHBOURS + 1:
            continue
        X = X - X.mean(axis=0)
        standard = X / np.maximum(X.std(axis=0), 1e-300)
        rounded.append(_on_lines(standard, standard, _ROUNDED))
        if len(columns) <= _FEW_COLUMNS:  # SMOTE finds neighbours in the columns' own units.
            spaces = standard, X / np.abs(X).max()
            exact.append(max(_on_lines(standard, space, _EXACT) for space in spaces))
    return max(*rounded, float(np.ptp(exact or [0])))


def _is_single(x: Array, values: Array) -> Array:
    """Whether each of the values comes only once in x."""
    x = np.sort(x)
    return np.asarray(x.searchsorted(values, "right") - x.searchsorted(values) == 1)


def _on_lines(X: Array, space: Array, line: _Line) -> float:
    """The share of X's rows that lie between two of their nearest in `space`.

    A row does if the cosine between its steps to two of those neighbours is about -1.
    """
    probes = np.unique(np.linspace(max(len(X) - _LAST, 0), len(X) - 1, _PROBES, dtype=int))
    # Squared distances, less each probe's own squared length, which changes no order.
    distances = np.sum(space**2, axis=1) - 2 * space[probes] @ space.T
    distances[np.arange(len(probes)), probes] = np.inf
    nearest = np.argpartition(distances, _NEIGHBOURS, axis=1)[:, :_NEIGHBOURS].copy()
    steps = X[nearest] - X[probes, None]  # (probes, neighbours, columns)
    lengths = np.sqrt(np.einsum("pnj,pnj->pn", steps, steps))
    steps /= np.maximum(lengths, 1e-300)[:, :, None]
    # Beside an outlier a step runs along one column; on a grid, or among filled gaps, it ends at
    # values that other rows have too.
    fresh = np.column_stack([_is_single(x, x[probes]) for x in X.T])
    moving = np.count_nonzero((np.abs(steps) > line.part) & fresh[:, None], axis=2)
    steps[moving < line.columns] = 0
    cosines = steps @ steps.transpose(0, 2, 1)
    return float(np.mean(cosines.min(axis=(1, 2)) < line.tolerance - 1))
