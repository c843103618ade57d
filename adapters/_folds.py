"""Folds of rows, for the methods that score on held-out rows."""

from collections.abc import Iterator

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array


def folds(data: Dataset, count: int, rng: np.random.Generator) -> Array:
    """Each row's fold. A cluster's rows share one; otherwise each class is dealt out evenly."""
    if data.clusters is not None:
        cluster_of_row = np.unique(data.clusters, return_inverse=True)[1]
        fold_of_cluster = rng.permutation(cluster_of_row.max() + 1) % count
        return np.asarray(fold_of_cluster[cluster_of_row])
    strata = data.y if data.task == "classification" else np.zeros(len(data.y))
    shuffled_within_strata = np.lexsort((rng.random(len(strata)), strata))
    return np.argsort(shuffled_within_strata) % count


def held_out_masks(data: Dataset, count: int, rng: np.random.Generator) -> Iterator[Array]:
    """For each fold that has rows, the mask of those rows."""
    fold_of_row = folds(data, count, rng)
    return (fold_of_row == fold for fold in np.unique(fold_of_row))
