"""Shapley additive global importance: on LightGBM, by its authors' package or compiled."""

from functools import partial
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _folds, _lightgbm

_BITS = 64  # background rows that the compiled estimator can hold


def _predict(model: Any, used: Array, width: int, part: Array) -> Array:
    X = np.zeros((len(part), width))
    X[:, used] = part
    found = model.booster_.predict(X, num_threads=1)
    two = hasattr(model, "classes_") and found.ndim == 1
    return np.asarray(np.c_[1 - found, found] if two else found)


def _by_package(
    model: Any, X: Array, y: Array, background: Array, permutations: int, seed: int
) -> Array:
    from sage import MarginalImputer, PermutationEstimator

    used = np.flatnonzero(model.feature_importances_)  # The others' values are exactly 0.
    imputer = MarginalImputer(partial(_predict, model, used, X.shape[1]), background[:, used])
    loss = "cross entropy" if hasattr(model, "classes_") else "mse"
    found = PermutationEstimator(imputer, loss, random_state=seed)(
        X[:, used], y, batch_size=min(permutations, 256), n_permutations=permutations,
        detect_convergence=False, bar=False,
    )  # fmt: skip
    return np.bincount(used, found.values, X.shape[1])


def _compiled(
    model: Any, X: Array, y: Array, background: Array, permutations: int, seed: int
) -> Array:
    from benchmarks.trees.kernels import generator

    from ._scores import shapley

    rows = np.random.default_rng(seed).permutation(len(y))[:permutations]
    return shapley.values(
        shapley.flattened(model, X[rows], background), 1.0 * y[rows], hasattr(model, "classes_"),
        model.booster_.num_model_per_iteration(), len(background), permutations, generator(seed),
    )  # fmt: skip


@benchmarks.method(
    "sage",
    requires=["sage"],
    extras=["lightgbm"],
    fast=lambda background, **params: background <= _BITS,
    forwarded=_lightgbm.DEFAULTS,
    validate=_lightgbm.validate,
    clusters=True,
)
def sage(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, folds: int = 3,
    permutations: int = 6144, background: int = 16, **params: Any,
) -> Array:  # fmt: skip
    """Shapley shares of the held-out loss that LightGBM saves (Covert et al. 2020)."""
    estimate = _compiled if engine == "fast" else _by_package
    X = data.X if data.missing is None else np.where(data.missing, np.nan, data.X)
    levels = [] if data.unordered is None else np.flatnonzero(data.unordered).tolist()
    classes = data.task == "classification"
    fold, values = _folds.folds(data, folds, rng), np.zeros(X.shape[1])
    for held in (fold == k for k in np.unique(fold)):
        if np.ptp(data.y[~held]) == 0:
            continue
        model = _lightgbm.model(seed, params, classes)
        model.fit(X[~held], data.y[~held], categorical_feature=levels)
        scored = held & np.isin(data.y, model.classes_) if classes else held
        if not model.feature_importances_.any() or not scored.any():
            continue
        y = np.searchsorted(model.classes_, data.y[scored]) if classes else data.y[scored]
        stand_ins = rng.permutation(np.flatnonzero(~held))[:background]
        each, own = -(-permutations // folds), int(rng.integers(2**31))
        values += held.mean() * estimate(model, X[scored], y, X[stand_ins], each, own)
    return values
