"""Random forests from scikit-learn's trees.

The trees are fitted directly, which avoids cloning and validating each one. Seeds and bootstrap
samples are drawn as scikit-learn's forests draw them, so the trees are the same.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from benchmarks import Dataset, InputError
from benchmarks.kit import Array, each, n_classes

from ._forest import Forest, batch_sizes
from ._settings import Settings, cluster_bootstrap


def grow(
    data: Dataset, settings: Settings, seed: int, redraw: Callable[[], Array] | None = None,
    drawn: Array | None = None,
) -> Iterator[Forest]:  # fmt: skip
    """Grow a forest; `redraw` gives each tree its own version of the predictors.

    `drawn` holds the row weights of a forest of one tree, where the caller has had to draw them.
    """
    n, outputs = len(data.y), max(n_classes(data), 1)
    X, weights = as_float32(data.X), settings.row_weights(data)
    seeds = np.random.RandomState(seed).randint(np.iinfo(np.int32).max, size=settings.n_estimators)
    kind = DecisionTreeClassifier if data.task == "classification" else DecisionTreeRegressor
    arguments = settings.tree_arguments(data)

    def batch(own: Array) -> Forest:
        state, inbag = np.random.RandomState(0), np.empty((len(own), n))
        trees: list[Any] = []
        model = kind(**arguments, random_state=state)
        for row, tree_seed in zip(inbag, own, strict=True):
            state.seed(tree_seed)
            if drawn is not None:
                row[:] = drawn[0]
            elif settings.bootstrap and data.clusters is not None:
                row[:] = cluster_bootstrap(data, settings, 1, tree_seed)[0]
            else:
                row[:] = _draw_rows(settings, n, weights, state)
            state.seed(tree_seed)
            seen = X if redraw is None else as_float32(redraw())
            with config_context(skip_parameter_validation=bool(trees), assume_finite=True):
                trees.append(model.fit(seen, data.y, row, False).tree_)
        return flatten(trees, inbag, outputs, getattr(model, "classes_", [0]))

    ends = np.cumsum(list(batch_sizes(settings.n_estimators, n, outputs)))
    # Fresh noise comes from one generator, tree after tree, so it cannot be shared among threads.
    yield from (each if redraw is None else map)(batch, np.split(seeds, ends[:-1]))


def as_float32(X: Array) -> Array:
    with np.errstate(over="ignore"):
        narrow = np.asfortranarray(X, dtype=np.float32)
    if not np.isfinite(narrow).all():
        raise InputError("A predictor exceeds the float32 range of 3.4e38. Rescale it.")
    return narrow


def _draw_rows(
    settings: Settings, n: int, weights: Array | None, state: np.random.RandomState
) -> Array | float:
    if not settings.bootstrap:
        return 1.0 if weights is None else weights
    size = settings.sample_size(n)
    if weights is None:
        return np.bincount(state.randint(0, n, size), minlength=n)
    return np.bincount(state.choice(n, size, p=weights / weights.sum()), minlength=n)


def flatten(trees: list[Any], inbag: Array, outputs: int, columns: Any) -> Forest:
    """scikit-learn's trees as a flat forest; `columns` are the outputs that they hold."""

    def joined(name: str, dtype: Any = float) -> Array:
        return np.concatenate([getattr(tree, name) for tree in trees]).astype(dtype, copy=False)

    sizes = [tree.node_count for tree in trees]
    start = np.concatenate([[0], np.cumsum(sizes)])
    root = np.repeat(start[:-1], sizes)
    left, right = joined("children_left", np.int32), joined("children_right", np.int32)
    weight = joined("weighted_n_node_samples")
    mass = weight * joined("impurity")
    gain = np.where(left >= 0, mass - mass[root + left] - mass[root + right], 0.0)
    value = np.zeros((len(weight), outputs))
    value[:, columns] = joined("value")[:, 0]
    feature = joined("feature", np.int32)
    return Forest(start, feature, joined("threshold"), left, right, weight, gain, value, inbag)
