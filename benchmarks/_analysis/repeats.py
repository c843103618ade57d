"""Rows that are copies of others, or lie between two others."""

from functools import partial

import numpy as np

from benchmarks._core.data import Array, Dataset, distinct
from benchmarks._model.blocks import by_block

_NOTICEABLE = 0.1  # of the rows; fewer copies inflate a variance by under a fifth
_KINDS = 12  # of row, whose numbers share a divisor by chance in one table of 4,000
_SAMPLE, _NEIGHBOURS = 1500, 30
_STRAIGHT = 1e-4  # how far the cosine at a row between two others may be from -1
_LEAST_COLUMNS = 3  # In fewer, rows fall on a line by chance.


def _keys(data: Dataset, rng: np.random.Generator | None = None) -> Array:
    """A 64-bit digest of each row; with `rng`, of rows whose columns were shuffled apart."""
    keys = np.zeros(len(data.y), np.uint64)
    for column in (*data.X.T, data.y, *(data.design.columns if data.design else ())):
        bits = np.add(column, 0.0, dtype=float).view(np.uint64)
        keys = (keys ^ (bits if rng is None else rng.permutation(bits))) * np.uint64(
            0x9E3779B97F4A7C15
        )
        keys ^= keys >> np.uint64(32)
    return keys


def first_copies(data: Dataset) -> Array | None:
    """The first of each set of equal rows, if the table repeats them as chance would not.

    Repeats are natural where the columns have few values: then shuffled columns repeat too. Columns
    that depend on each other repeat more than shuffled ones, so it also takes a column of many
    values, or else copies of a third of the rows. If every row comes a multiple of k times, one
    in k is kept.
    """
    if data.clusters is not None or (data.design and data.design.counts is not None):
        return None
    if distinct(data.y[:, None])[0] > (1 - _NOTICEABLE) * (n := len(data.y)):
        return None
    _, first, sizes = np.unique(keys := _keys(data), return_index=True, return_counts=True)
    if len(sizes) >= _KINDS and sizes.min() < sizes.max() and (times := np.gcd.reduce(sizes)) > 1:
        return np.sort(np.argsort(keys, kind="stable")[::times])
    first = np.sort(first)
    if (copies := n - len(first)) < _NOTICEABLE * n:
        return None
    by_chance = n - len(np.unique(_keys(data, np.random.default_rng(0))))
    many = distinct(np.c_[data.X[first], data.y[first]]).max() > max(20, len(first) / 2)
    unnatural = by_chance < copies / 10 if many else by_chance < copies / 100 and copies >= n / 3
    return first if unnatural else None


def interpolated(data: Dataset) -> float:
    """The share of rows, in the class with most of them, on a straight line between two others."""
    columns = np.flatnonzero(~data.categorical)[:100]
    if len(columns) < _LEAST_COLUMNS:
        return 0.0
    classes = data.y if data.task == "classification" else np.zeros(len(data.y))
    shares = [0.0]
    for rows in (np.flatnonzero(classes == k)[-_SAMPLE:] for k in np.unique(classes)):
        X = np.unique(data.X[np.ix_(rows, columns)], axis=0)
        if len(X) > _NEIGHBOURS + 1:
            X = (X - X.mean(0)) / np.maximum(X.std(0), 1e-300)
            fresh = np.column_stack([_is_single(x) for x in X.T])
            found = by_block(
                partial(_between, X, fresh), len(X), 2 * (len(X) + _NEIGHBOURS * X.shape[1])
            )
            shares.append(float(np.mean(np.concatenate(list(found)))))
    return max(shares)


def _is_single(x: Array) -> Array:
    _, level, sizes = np.unique(x, return_inverse=True, return_counts=True)
    return np.asarray(sizes[level] == 1)


def _between(X: Array, fresh: Array, rows: slice) -> Array:
    distances = np.sum(X**2, axis=1) - 2 * X[rows] @ X.T
    np.fill_diagonal(distances[:, rows], np.inf)
    steps = X[np.argpartition(distances, _NEIGHBOURS, axis=1)[:, :_NEIGHBOURS]] - X[rows, None]
    lengths = np.maximum(np.linalg.norm(steps, axis=2, keepdims=True), 1e-300)
    # Beside an outlier a step runs along one or two columns; on a grid, or among filled gaps, it
    # ends at values that other rows have too.
    steps *= (
        np.sum((np.abs(steps) > lengths / 20) & fresh[rows, None], axis=2, keepdims=True)
        >= _LEAST_COLUMNS
    ) / lengths
    found: Array = (steps @ steps.transpose(0, 2, 1)).min(axis=(1, 2)) < _STRAIGHT - 1
    return found
