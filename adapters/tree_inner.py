"""TreeInner: boosting's gain rewritten as an inner product, then evaluated on held-out rows."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _replay


def gains(tree: _replay.Round, train: Array, scored: Array, reg_lambda: float) -> Array:
    """Each node's gain on the rows of the mask `scored`, shape (nodes,). A leaf's means nothing.

    With G and H the sums of a node's gradients and Hessians, its product is
    G_scored G_train / (H_train + lambda). The gain is the children's products less the node's.
    Scored on the training rows themselves, this is xgboost's gain.
    """
    G_train = tree.reaches @ (tree.g * train)
    H_train = tree.reaches @ (tree.h * train)
    G_scored = tree.reaches @ (tree.g * scored)
    product = G_scored * G_train / np.maximum(H_train + reg_lambda, _replay.LEAST_HESSIAN)
    return np.asarray(product[tree.left] + product[tree.right] - product)


@benchmarks.method("tree-inner", **_replay.DECLARATION)
def tree_inner(
    data: Dataset, rng: np.random.Generator, *, seed: int, folds: int = 3, **params: Any
) -> Array:
    """Boosting's contributions times held-out residuals (Sun 2022)."""

    def held_out_gains(tree: _replay.Round, train: Array) -> Array:
        return gains(tree, train, ~train, params["reg_lambda"])

    return _replay.cross_fitted(held_out_gains, data, rng, seed, folds, params)
