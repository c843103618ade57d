"""Bounding the cost of a real table: most methods fit a model for each class."""

from dataclasses import replace

import numpy as np

from benchmarks._core.data import Dataset, n_classes


def with_fewer_classes(data: Dataset, most: int | None, rng: np.random.Generator) -> Dataset:
    """With more classes than `most`, each in a random order joins the smallest of `most` groups."""
    if most is None or n_classes(data) <= most:
        return data
    counts, sizes = np.bincount(data.y), np.zeros(most)
    group = np.zeros(len(counts), int)
    for code in rng.permutation(len(counts)):
        group[code] = sizes.argmin()
        sizes[group[code]] += counts[code]
    return replace(data, y=group[data.y], classes=tuple(map(str, range(most))), ordered=False)
