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
    centred, places = centred[:, -1:] if Y.shape[1] == 2 else centred, {}
    for j in np.flatnonzero(np.asarray(data.unordered)).tolist():
        codes = np.rint(data.X[:, j]).astype(int).clip(0)
        sizes = np.maximum(np.bincount(codes, weights), 1e-12)[:, None]
        means = np.column_stack([np.bincount(codes, each) for each in centred.T]) / sizes
        if means.shape[1] > 1:
            means = means @ np.linalg.eigh(means.T @ (sizes * means))[1]
        places[j] = np.argsort(np.lexsort((rng.random(len(means)), means[:, -1])))
    return places


def pooled(data: Dataset, most: int) -> Dataset:
    """Each unordered column coded from its commonest level. The rarest share the code most - 1."""
    X = data.X.copy()
    for j in np.flatnonzero(data.unordered) if data.unordered is not None else ():
        _, level, counts = np.unique(X[:, j], return_inverse=True, return_counts=True)
        X[:, j] = np.minimum(np.argsort(np.argsort(-counts, kind="stable"))[level], most - 1)
    return replace(data, X=X, labels=None)


def one_hot(data: Dataset) -> tuple[Dataset, Array]:
    """An indicator for each level of an unordered column; and the column behind each new one."""
    unordered = np.zeros(data.X.shape[1], bool) if data.unordered is None else data.unordered
    X = pooled(data, _MOST_INDICATORS).X
    owner = np.repeat(
        np.arange(len(unordered)), np.where(unordered, X.max(axis=0) + 1, 1).astype(int)
    )
    level, coded = np.arange(len(owner)) - np.searchsorted(owner, owner), take_columns(data, owner)
    X = np.where(unordered[owner], X[:, owner] == level, coded.X)
    gaps = None if coded.missing is None else coded.missing & ~unordered[owner]
    return replace(coded, X=X, missing=gaps, unordered=None), owner
