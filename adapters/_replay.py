"""Replay boosting round by round, to score its splits on rows that it has not seen."""

import json
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, take_rows, whole

from . import _boosting

# Held-out scores are noisy on the memorising trees of xgboost's own defaults.
DEFAULTS = _boosting.DEFAULTS | {"max_depth": 4, "learning_rate": 0.1}
LEAST_HESSIAN = 1e-16  # xgboost's floor

Tree = dict[str, Any]  # as in xgboost's JSON


class Round(NamedTuple):
    """One tree, with the derivatives of every row's loss just before it was grown."""

    feature: Array  # (nodes,)
    left: Array  # (nodes,) negative at a leaf
    right: Array  # (nodes,)
    reaches: Array  # (nodes, rows) whether each row passes through each node
    g: Array  # (rows,) gradients
    h: Array  # (rows,) Hessians


def _validate(folds: int, draws: int = 1, **params: Any) -> None:
    whole("folds", folds, 2)
    whole("draws", draws, 1)
    _boosting.validate(**params)


DECLARATION: dict[str, Any] = {"forwarded": DEFAULTS, "validate": _validate}
"""Arguments of `benchmarks.method` for an adapter that passes `**params` to `cross_fitted`."""


def _derivatives(margins: Array, y: Array, n_labels: int) -> tuple[Array, Array]:
    """xgboost's gradients and Hessians, each of shape (rows, outputs) like `margins`."""
    from scipy.special import expit, softmax

    if not n_labels:  # squared error
        return margins - y[:, None], np.ones_like(margins)
    if n_labels == 2:
        chance = expit(margins)
        return chance - y[:, None], np.maximum(chance * (1 - chance), LEAST_HESSIAN)
    chance = softmax(margins, axis=1)
    in_class = y[:, None] == np.arange(n_labels)
    return chance - in_class, np.maximum(2 * chance * (1 - chance), LEAST_HESSIAN)


def _levels_going_right(tree: Tree) -> dict[int, list[int]]:
    """For each node that splits on unordered levels, those that it sends to the right."""
    segments = zip(
        tree["categories_nodes"], tree["categories_segments"], tree["categories_sizes"], strict=True
    )
    return {node: tree["categories"][start : start + size] for node, start, size in segments}


def _walk(tree: Tree, X: Array) -> tuple[Array, Array]:
    """Which rows reach each node, shape (nodes, rows); and each row's leaf value."""
    left = tree["left_children"]
    right = tree["right_children"]
    cut_or_value = tree["split_conditions"]  # a split's cut, or a leaf's value
    levels_going_right = _levels_going_right(tree)

    values = np.zeros(len(X))
    reaches = np.zeros((len(left), len(X)), bool)
    reaches[0] = True
    for node, feature in enumerate(tree["split_indices"]):
        if left[node] < 0:
            values[reaches[node]] = cut_or_value[node]
            continue
        x = X[:, feature]
        if node in levels_going_right:
            goes_left = ~np.isin(x, levels_going_right[node])
        else:
            goes_left = x < np.float32(cut_or_value[node])
        goes_left[np.isnan(x)] = tree["default_left"][node]
        reaches[left[node]] = reaches[node] & goes_left
        reaches[right[node]] = reaches[node] & ~goes_left
    return reaches, values


def _base_margin(model: Any, trees: list[Tree], X: Array) -> Array:
    """Each output's margin before any tree: a row's margin after one round, less its leaf."""
    row = X[:1]
    margin = model.inplace_predict(row, predict_type="margin", iteration_range=(0, 1)).ravel()
    leaf_values = np.concatenate([_walk(tree, row)[1] for tree in trees[: len(margin)]])
    return np.asarray(margin - leaf_values)


def rounds(data: Dataset, train: Array, seed: int, params: dict[str, Any]) -> Iterator[Round]:
    """Boost on the rows of the mask `train`, and follow all rows through the trees."""
    training_data, labels = _boosting.with_consecutive_labels(take_rows(data, train))
    if len(labels) == 1:
        return
    y = data.y
    if len(labels):  # A class that the training rows lack gets the code -1.
        y = np.where(np.isin(y, labels), np.searchsorted(labels, y), -1)

    model = _boosting.booster(training_data, len(labels), seed, params)
    trees = json.loads(model.save_raw("json"))["learner"]["gradient_booster"]["model"]["trees"]
    X = _boosting.inputs(data, data.X, data.missing, params).astype(np.float32, order="F")
    margins = np.tile(_base_margin(model, trees, X), (len(X), 1))
    for number, tree in enumerate(trees):
        output = number % margins.shape[1]
        if output == 0:  # A round has a tree for each output, all from the same derivatives.
            g, h = _derivatives(margins, y, len(labels))
        reaches, values = _walk(tree, X)
        yield Round(
            feature=np.array(tree["split_indices"]),
            left=np.array(tree["left_children"]),
            right=np.array(tree["right_children"]),
            reaches=reaches,
            g=g[:, output],
            h=h[:, output],
        )
        margins[:, output] += values


def cross_fitted(
    gains: Callable[[Round, Array], Array],
    data: Dataset,
    rng: np.random.Generator,
    seed: int,
    folds: int,
    params: dict[str, Any],
) -> Array:
    """Sum by column what `gains(round, train)` gives each node, with every row held out once."""
    n, p = data.X.shape
    fold_of_row = rng.permutation(n) % folds
    total = np.zeros(p)
    for fold in range(min(folds, n)):
        train = fold_of_row != fold
        for tree in rounds(data, train, seed, params):
            is_split = tree.left >= 0
            total += np.bincount(tree.feature[is_split], gains(tree, train)[is_split], minlength=p)
    return total
