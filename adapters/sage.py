"""Shapley additive global importance: on LightGBM, by its authors' package or compiled."""

import math
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _folds, _lightgbm

_MOST_COMPILED_BACKGROUND = 64  # The compiled estimator has one bit of a word for each such row.
_BATCH = 256  # permutations that the package tries at once


def _values_by_package(
    model: Any, X: Array, y: Array, background: Array, permutations: int, seed: int
) -> Array:
    """Each column's SAGE value on the rows `X`, with hidden columns taken from `background`."""
    from sage import MarginalImputer, PermutationEstimator

    p = X.shape[1]
    used = np.flatnonzero(model.feature_importances_)  # The others' values are exactly 0.

    def predict(used_columns: Array) -> Array:
        table = np.zeros((len(used_columns), p))
        table[:, used] = used_columns
        return _lightgbm.predictions(model, table)

    imputer = MarginalImputer(predict, background[:, used])
    loss = "cross entropy" if _lightgbm.is_classifier(model) else "mse"
    estimator = PermutationEstimator(imputer, loss, random_state=seed)
    explanation = estimator(
        X[:, used],
        y,
        batch_size=min(permutations, _BATCH),
        n_permutations=permutations,
        detect_convergence=False,
        bar=False,
    )
    return np.bincount(used, explanation.values, minlength=p)


def _values_compiled(
    model: Any, X: Array, y: Array, background: Array, permutations: int, seed: int
) -> Array:
    """The same, from the fast engine."""
    from benchmarks.trees.kernels import generator

    from ._scores import shapley

    rows = np.random.default_rng(seed).permutation(len(y))[:permutations]
    return shapley.values(
        shapley.flattened(model, X[rows], background),
        1.0 * y[rows],
        _lightgbm.is_classifier(model),
        model.booster_.num_model_per_iteration(),
        len(background),
        permutations,
        generator(seed),
    )


def _fast_covers(background: int, **params: Any) -> bool:
    return background <= _MOST_COMPILED_BACKGROUND


@benchmarks.method(
    "sage",
    requires=["sage"],
    extras=["lightgbm"],
    fast=_fast_covers,
    forwarded=_lightgbm.DEFAULTS,
    validate=_lightgbm.validate,
    clusters=True,
)
def sage(
    data: Dataset,
    rng: np.random.Generator,
    *,
    engine: str,
    seed: int,
    folds: int = 3,
    permutations: int = 6144,
    background: int = 16,
    **params: Any,
) -> Array:
    """Shapley shares of the held-out loss that LightGBM saves (Covert et al. 2020)."""
    estimate = _values_compiled if engine == "fast" else _values_by_package
    X, unordered = _lightgbm.table(data)
    classify = data.task == "classification"
    permutations_per_fold = math.ceil(permutations / folds)

    scores = np.zeros(X.shape[1])
    for held in _folds.held_out_masks(data, folds, rng):
        train = ~held
        if np.ptp(data.y[train]) == 0:
            continue
        model = _lightgbm.model(seed, params, classify)
        model.fit(X[train], data.y[train], categorical_feature=unordered)

        # A class that the model never saw cannot be scored.
        scored = held & np.isin(data.y, model.classes_) if classify else held
        if not model.feature_importances_.any() or not scored.any():
            continue
        y = np.searchsorted(model.classes_, data.y[scored]) if classify else data.y[scored]
        background_rows = rng.permutation(np.flatnonzero(train))[:background]
        fold_seed = int(rng.integers(2**31))
        values = estimate(model, X[scored], y, X[background_rows], permutations_per_fold, fold_seed)
        scores += held.mean() * values
    return scores
