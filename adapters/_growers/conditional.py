"""Conditional inference forests from the compiled grower."""

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, n_classes
from benchmarks.trees.kernels import (
    allocate,
    batch_sizes,
    bootstrap,
    generator,
    make_target,
    presort,
    subsample,
    trim,
)

from . import ctree
from .varimp import add_varimp

_FRACTION = 0.632


def importance(
    data: Dataset, n_trees: int, replace: bool, rules: dict[str, int], seed: int
) -> Array:
    n, p = data.X.shape
    X = data.X if data.missing is None else np.where(data.missing, np.nan, data.X)
    columns, factor = np.ascontiguousarray(X.T), np.zeros(p, bool)
    factor = factor if data.unordered is None else data.unordered
    ordering, target = presort(np.ascontiguousarray(data.X.T)), make_target(data.y, n_classes(data))
    outputs, state = max(target.n_classes, 1), generator(seed)
    total, uses, marks = np.zeros(p), np.zeros(p), ctree.make_marks(columns, factor, outputs)
    for count in batch_sizes(n_trees, n, outputs):
        if replace:
            inbag = bootstrap(count, n, n, state)
        else:
            inbag = subsample(count, n, int(_FRACTION * n), state)
        forest = allocate(inbag, 2 * (n // rules["minbucket"]) + 1, outputs)
        ctree.grow_trees(forest, columns, ordering, target, ctree.Rules(**rules), marks, state)
        add_varimp(trim(forest), columns, factor, target.y, state, total, uses)
    # partykit averages over the trees that use a variable, not over all of them.
    scores: Array = total / np.maximum(uses, 1)
    return scores
