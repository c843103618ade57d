"""What most practitioners do: fit LightGBM, and permute each column on held-out rows."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _lightgbm

_ENOUGH = 10_000  # permuted rows a fold, past which another repeat changes nothing


def _loss(model: Any, X: Array, y: Array) -> float:
    """Squared error, or the log loss of classes."""
    predicted = model.booster_.predict(X, num_threads=1)
    if not hasattr(model, "classes_"):
        return float(np.mean((y - predicted) ** 2))
    chances = predicted if predicted.ndim > 1 else np.c_[1 - predicted, predicted]
    own = np.sum(chances * (y[:, None] == model.classes_), axis=1)
    return float(-np.mean(np.log(np.maximum(own, 1e-15))))


@benchmarks.method(
    "lightgbm-permutation",
    extras=["lightgbm"],
    forwarded=_lightgbm.DEFAULTS,
    validate=_lightgbm.validate,
    clusters=True,
)
def lightgbm_permutation(
    data: Dataset, rng: np.random.Generator, *, seed: int, folds: int = 5, repeats: int = 3,
    **params: Any,
) -> Array:  # fmt: skip
    """Rise in LightGBM's held-out loss when a column is permuted (Ke et al. 2017)."""
    X = data.X if data.missing is None else np.where(data.missing, np.nan, data.X)
    levels = [] if data.unordered is None else np.flatnonzero(data.unordered).tolist()
    fold, rise = _lightgbm.folds(data, folds, rng), np.zeros(X.shape[1])
    for held in (fold == k for k in np.unique(fold)):
        if len(np.unique(data.y[~held])) < 2:
            continue
        model = _lightgbm.model(seed, params, data.task == "classification")
        model.fit(X[~held], data.y[~held], categorical_feature=levels)
        copies = min(repeats, 1 + _ENOUGH // held.sum())
        test, y = np.tile(X[held], (copies, 1)), np.tile(data.y[held], copies)
        usual = _loss(model, test, y)
        for j in np.flatnonzero(model.feature_importances_):  # The others change nothing.
            test[:, j] = np.concatenate([rng.permutation(X[held, j]) for _ in range(copies)])
            rise[j] += (_loss(model, test, y) - usual) * held.mean()
            test[:, j] = np.tile(X[held, j], copies)
    return rise
