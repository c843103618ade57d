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

from .. import _columns
from . import ctree
from .varimp import add_varimp

_SUBSAMPLE_SHARE = 0.632  # partykit's: the share of distinct rows in a bootstrap sample


def importance(
    data: Dataset, n_trees: int, replace: bool, rules: dict[str, int], seed: int
) -> Array:
    """partykit's `varimp` of a `cforest`. `rules` has the fields of `ctree.Rules`."""
    n, p = data.X.shape
    columns = np.ascontiguousarray(_columns.with_nan(data).T)
    is_factor = _columns.unordered_mask(data)
    ordering = presort(np.ascontiguousarray(data.X.T))
    target = make_target(data.y, n_classes(data))
    outputs = max(target.n_classes, 1)
    marks = ctree.make_marks(columns, is_factor, outputs)
    nodes_per_tree = 2 * (n // rules["minbucket"]) + 1
    state = generator(seed)

    rises = np.zeros(p)
    trees_using = np.zeros(p)
    for batch_size in batch_sizes(n_trees, n, outputs):
        if replace:
            inbag = bootstrap(batch_size, n, n, state)
        else:
            inbag = subsample(batch_size, n, int(_SUBSAMPLE_SHARE * n), state)
        forest = allocate(inbag, nodes_per_tree, outputs)
        ctree.grow_trees(forest, columns, ordering, target, ctree.Rules(**rules), marks, state)
        add_varimp(trim(forest), columns, is_factor, target.y, state, rises, trees_using)
    # partykit averages over the trees that use a variable, not over all of them.
    return np.asarray(rises / np.maximum(trees_using, 1))
