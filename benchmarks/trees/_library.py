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
    data: Dataset,
    settings: Settings,
    seed: int,
    redraw: Callable[[], Array] | None = None,
    drawn: Array | None = None,
) -> Iterator[Forest]:
    """Grow a forest; `redraw` gives each tree its own version of the predictors.

    `drawn` holds the row weights of a forest of one tree, where the caller has had to draw them.
    """
    n = len(data.y)
    outputs = max(n_classes(data), 1)
    X = as_float32(data.X)
    weights = settings.row_weights(data)
    seeds = np.random.RandomState(seed).randint(np.iinfo(np.int32).max, size=settings.n_estimators)
    kind = DecisionTreeClassifier if data.task == "classification" else DecisionTreeRegressor
    arguments = settings.tree_arguments(data)

    def draw_inbag(tree_seed: int, state: np.random.RandomState) -> Array | float:
        if drawn is not None:
            return np.asarray(drawn[0])
        if settings.bootstrap and data.clusters is not None:
            return np.asarray(cluster_bootstrap(data, settings, 1, tree_seed)[0])
        state.seed(tree_seed)
        return _draw_rows(settings, n, weights, state)

    def grow_batch(tree_seeds: Array) -> Forest:
        state = np.random.RandomState(0)  # Seeding it again is quicker than making another.
        model = kind(**arguments, random_state=state)
        inbag = np.empty((len(tree_seeds), n))
        trees: list[Any] = []
        for tree_inbag, tree_seed in zip(inbag, tree_seeds, strict=True):
            tree_inbag[:] = draw_inbag(tree_seed, state)
            state.seed(tree_seed)
            seen = X if redraw is None else as_float32(redraw())
            is_validated = bool(trees)  # by the first tree's fit
            with config_context(skip_parameter_validation=is_validated, assume_finite=True):
                model.fit(seen, data.y, sample_weight=tree_inbag, check_input=False)
            trees.append(model.tree_)
        return flatten(trees, inbag, outputs, getattr(model, "classes_", [0]))

    ends = np.cumsum(list(batch_sizes(settings.n_estimators, n, outputs)))
    batches = np.split(seeds, ends[:-1])
    if redraw is None:
        yield from each(grow_batch, batches)
    else:  # Fresh noise comes from one generator, tree after tree, so threads cannot share it.
        yield from map(grow_batch, batches)


def as_float32(X: Array) -> Array:
    """X as scikit-learn's trees need it when they skip their own checks."""
    with np.errstate(over="ignore"):
        narrow = np.asfortranarray(X, dtype=np.float32)
    if not np.isfinite(narrow).all():
        raise InputError("A predictor exceeds the float32 range of 3.4e38. Rescale it.")
    return narrow


def _draw_rows(
    settings: Settings, n: int, weights: Array | None, state: np.random.RandomState
) -> Array | float:
    """One tree's row weights. In a bootstrap, the classes' weights set the chance of a draw."""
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
    left = joined("children_left", np.int32)
    right = joined("children_right", np.int32)
    weight = joined("weighted_n_node_samples")
    mass = weight * joined("impurity")
    gain = np.where(left >= 0, mass - mass[root + left] - mass[root + right], 0.0)
    value = np.zeros((len(weight), outputs))
    value[:, columns] = joined("value")[:, 0]
    feature = joined("feature", np.int32)
    return Forest(start, feature, joined("threshold"), left, right, weight, gain, value, inbag)
