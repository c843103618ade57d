"""scikit-learn's tree builder, called without the checks that `fit` repeats for every tree.

On a small table those take longer than the tree. The builder is not public, so it is trusted only
once it has grown again a tree that `fit` grew.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.kit import Array

Build = Callable[[Array, Array], Any]  # from X and the rows' weights to a `tree_`


def _builder(model: Any, y: Array) -> Build:
    from sklearn.tree import _classes as inner

    classes = np.array([getattr(model, "n_classes_", 1)], np.intp)
    if hasattr(model, "classes_"):
        y = np.searchsorted(model.classes_, y)
        criterion = inner.CRITERIA_CLF[model.criterion](1, classes)
    else:
        criterion = inner.CRITERIA_REG[model.criterion](1, len(y))
    Y, leaf = np.array(y, dtype=float).reshape(-1, 1), model.min_samples_leaf
    split, depth = max(model.min_samples_split, 2 * leaf), model.max_depth or np.iinfo(np.int32).max

    def build(X: Array, weights: Array) -> Any:
        splitter = inner.DENSE_SPLITTERS["best"](
            criterion, model.max_features_, leaf, 0.0, model.random_state, None
        )
        tree, least = inner.Tree(X.shape[1], classes, 1), model.min_impurity_decrease
        grower = inner.DepthFirstTreeBuilder(splitter, split, leaf, 0.0, depth, least)
        grower.build(tree, X, Y, weights, None)
        return tree

    return build


def shortcut(model: Any, X: Array, y: Array, weights: Array, seed: int) -> Build | None:
    """What grows trees as `model.fit` has just done, from that seed; or None, to go on fitting."""
    sizes = (model.min_samples_leaf, model.min_samples_split)
    if model.ccp_alpha or model.max_leaf_nodes or any(isinstance(size, float) for size in sizes):
        return None
    model.random_state.seed(seed)
    try:
        build = _builder(model, y)
        again = build(X, weights)
    except (AttributeError, ImportError, KeyError, TypeError, ValueError):
        return None
    parts = ("feature", "threshold", "value", "impurity")
    same = all(np.array_equal(getattr(again, part), getattr(model.tree_, part)) for part in parts)
    return build if same else None
