"""Unordered levels for trees: sorted by the target, pooled where they are too many, or one-hot."""

from dataclasses import replace

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, take_columns

_MOST_INDICATORS = 50  # of one column, which bounds the memory


def sorted_levels(
    data: Dataset, Y: Array, weights: Array, rng: np.random.Generator
) -> dict[int, Array]:
    """For each unordered column, each code's place among the weighted means of `Y`, shape (n, k).

    With over two classes, the means are taken along their first principal component, as ranger
    does. A level that has no weight stands at the overall mean. Chance settles ties.
    """
    centred = weights[:, None] * (Y - weights @ Y / weights.sum())
    if Y.shape[1] == 2:  # One of two classes says it all.
        centred = centred[:, -1:]
    places = {}
    for j in np.flatnonzero(np.asarray(data.unordered)).tolist():
        codes = np.rint(data.X[:, j]).astype(int).clip(0)
        sizes = np.maximum(np.bincount(codes, weights), 1e-12)[:, None]
        means = np.column_stack([np.bincount(codes, output) for output in centred.T]) / sizes
        if means.shape[1] > 1:
            _, components = np.linalg.eigh(means.T @ (sizes * means))  # The largest is last.
            means = means @ components
        tie_breaks = rng.random(len(means))
        order = np.lexsort((tie_breaks, means[:, -1]))
        places[j] = np.argsort(order)
    return places


def pooled(data: Dataset, most: int) -> Dataset:
    """Code each unordered column from its commonest level, and pool its rarest levels.

    Parameters
    ----------
    data : Dataset
    most : int
        The most levels that a column keeps. The rarest share the code `most - 1`.

    Returns
    -------
    Dataset
        It has no labels, as the codes have changed.
    """
    X = data.X.copy()
    if data.unordered is not None:
        for j in np.flatnonzero(data.unordered):
            _, level, counts = np.unique(X[:, j], return_inverse=True, return_counts=True)
            commonest_first = np.argsort(-counts, kind="stable")
            ranks = np.argsort(commonest_first)
            X[:, j] = np.minimum(ranks[level], most - 1)
    return replace(data, X=X, labels=None)


def one_hot(data: Dataset) -> tuple[Dataset, Array]:
    """Replace each unordered column by an indicator for each of its levels.

    A column gets at most 50 indicators. Its rarest levels share the last.

    Parameters
    ----------
    data : Dataset

    Returns
    -------
    coded : Dataset
    owner : array of shape (new columns,)
        The column of `data` behind each new one, by which their scores can be summed.
    """
    unordered = np.zeros(data.X.shape[1], bool) if data.unordered is None else data.unordered
    codes = pooled(data, _MOST_INDICATORS).X
    widths = np.where(unordered, codes.max(axis=0) + 1, 1).astype(int)
    owner = np.repeat(np.arange(len(unordered)), widths)
    level = np.arange(len(owner)) - np.searchsorted(owner, owner)
    is_indicator = unordered[owner]
    repeated = take_columns(data, owner)
    X = np.where(is_indicator, codes[:, owner] == level, repeated.X)
    missing = None if repeated.missing is None else repeated.missing & ~is_indicator
    return replace(repeated, X=X, missing=missing, unordered=None), owner
