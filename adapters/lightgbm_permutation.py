"""What most practitioners do: fit LightGBM, and permute each column on held-out rows."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, Design

from . import _folds, _lightgbm

_ENOUGH_ROWS = 10_000  # permuted in one fold, past which another repeat changes nothing
_LEAST_CHANCE = 1e-15  # keeps the log loss finite


def _losses(model: Any, X: Array, y: Array) -> Array:
    """Each row's squared error, Poisson loss of a rate, or log loss of a class."""
    predicted = _lightgbm.predictions(model, X)
    if model.objective == "poisson":
        return np.asarray(predicted - y * np.log(predicted))
    if not _lightgbm.is_classifier(model):
        return np.asarray((y - predicted) ** 2)
    chance_of_truth = np.sum(predicted * (y[:, None] == model.classes_), axis=1)
    return np.asarray(-np.log(np.maximum(chance_of_truth, _LEAST_CHANCE)))


def _rises(
    model: Any, X: Array, y: Array, weight: Array, repeats: int, rng: np.random.Generator
) -> Array:
    """The rise in the mean loss of these rows when each column is permuted, shape (p,)."""
    # The repeats are stacked, so that one call predicts them all.
    copies = min(repeats, 1 + _ENOUGH_ROWS // len(X))
    stacked = np.tile(X, (copies, 1))
    y = np.tile(y, copies)
    weight = np.tile(weight, copies)

    unpermuted_losses = _losses(model, stacked, y)
    rises = np.zeros(X.shape[1])
    for j in np.flatnonzero(model.feature_importances_):  # The others change nothing.
        stacked[:, j] = np.concatenate([rng.permutation(X[:, j]) for _ in range(copies)])
        rises[j] = np.average(_losses(model, stacked, y) - unpermuted_losses, weights=weight)
        stacked[:, j] = np.tile(X[:, j], copies)
    return rises


@benchmarks.method(
    "lightgbm-permutation",
    extras=["lightgbm"],
    forwarded=_lightgbm.DEFAULTS,
    validate=_lightgbm.validate,
    clusters=True,
    designs=["sample_weight", "exposure"],
)
def lightgbm_permutation(
    data: Dataset,
    rng: np.random.Generator,
    *,
    seed: int,
    folds: int = 5,
    repeats: int = 3,
    **params: Any,
) -> Array:
    """Rise in LightGBM's held-out loss when a column is permuted (Ke et al. 2017)."""
    X, unordered = _lightgbm.table(data)
    y = data.y
    design = data.design or Design()
    weight = np.ones(len(X)) if design.weight is None else design.weight
    if design.exposure is not None:  # A rate, weighed by its exposure, has the count's likelihood.
        y = y / design.exposure
        weight = weight * design.exposure / design.exposure.mean()
        params = params | {"objective": "poisson"}

    scores = np.zeros(X.shape[1])
    for held in _folds.held_out_masks(data, folds, rng):
        train = ~held
        if len(np.unique(data.y[train])) < 2:
            continue
        model = _lightgbm.model(seed, params, classify=data.task == "classification")
        train_weight = weight[train] if data.design else None
        model.fit(X[train], y[train], train_weight, categorical_feature=unordered)
        scores += held.mean() * _rises(model, X[held], y[held], weight[held], repeats, rng)
    return scores
