"""Bounding the cost of a real table: most methods fit a model for each class."""

from dataclasses import replace

import numpy as np

from benchmarks._core.data import Dataset, n_classes


def with_fewer_classes(data: Dataset, most: int | None, rng: np.random.Generator) -> Dataset:
    """The table with at most `most` classes. None sets no limit.

    The classes are taken in a random order, and each joins the group with the fewest rows so far.
    """
    if most is None or n_classes(data) <= most:
        return data
    class_sizes = np.bincount(data.y)
    group_sizes = np.zeros(most)
    group_of_class = np.zeros(len(class_sizes), int)
    for code in rng.permutation(len(class_sizes)):
        smallest = group_sizes.argmin()
        group_of_class[code] = smallest
        group_sizes[smallest] += class_sizes[code]
    names = tuple(map(str, range(most)))
    return replace(data, y=group_of_class[data.y], classes=names, ordered=False)
