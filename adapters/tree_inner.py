"""TreeInner: boosting's gain rewritten as an inner product, then evaluated on held-out rows."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _replay


def gains(tree: _replay.Round, train: Array, scored: Array, reg_lambda: float) -> Array:
    """On the training rows themselves, this is xgboost's gain."""
    G, H, held = (tree.reaches @ each for each in (tree.g * train, tree.h * train, tree.g * scored))
    product: Array = held * G / np.maximum(H + reg_lambda, 1e-16)
    found: Array = product[tree.left] + product[tree.right] - product
    return found


@benchmarks.method("tree-inner", **_replay.DECLARATION)
def tree_inner(
    data: Dataset, rng: np.random.Generator, *, seed: int, folds: int = 3, **params: Any
) -> Array:
    """Boosting's contributions times held-out residuals (Sun 2022)."""
    return _replay.cross_fitted(
        lambda tree, train: gains(tree, train, ~train, params["reg_lambda"]),
        data, rng, seed, folds, params,
    )  # fmt: skip
