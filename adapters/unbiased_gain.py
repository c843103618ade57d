"""Unbiased gain: each split's gain, with the best step estimated on held-out rows."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _replay

_LEAST_ROWS = 5  # held out in each child, or else the split scores 0


def _step(g: Array, h: Array, k: int, draws: int, rng: np.random.Generator) -> float:
    """The mean of sum(g) / sum(h) over draws of k rows. With equal h there is nothing to draw."""
    if k == len(g) or h.min() == h.max():
        return float(g.sum() / h.sum())
    rows = rng.random((draws, len(g))).argpartition(k, axis=1)[:, :k]
    return float(np.mean(g[rows].sum(axis=1) / h[rows].sum(axis=1)))


def _gains(tree: _replay.Round, train: Array, draws: int, rng: np.random.Generator) -> Array:
    """Each node's unbiased gain, shape (nodes,).

    A node's term is the sum of its training gradients, times the step of its held-out rows. The
    gain is the children's terms less the node's. All three steps are from equally many rows, as
    many as the smaller child holds out.
    """
    G_train = tree.reaches @ (tree.g * train)
    held_out = tree.reaches & ~train  # (nodes, rows)
    counts = held_out.sum(axis=1)
    n_drawn = np.minimum(counts[tree.left], counts[tree.right])
    is_scored = (tree.left >= 0) & (n_drawn >= _LEAST_ROWS)

    def term(node: int, k: int) -> float:
        rows = held_out[node]
        return float(G_train[node] * _step(tree.g[rows], tree.h[rows], k, draws, rng))

    gains = np.zeros(len(G_train))
    for node in np.flatnonzero(is_scored).tolist():
        k = n_drawn[node]
        gains[node] = term(tree.left[node], k) + term(tree.right[node], k) - term(node, k)
    return gains


@benchmarks.method("unbiased-gain", **_replay.DECLARATION)
def unbiased_gain(
    data: Dataset,
    rng: np.random.Generator,
    *,
    seed: int,
    folds: int = 3,
    draws: int = 5,
    **params: Any,
) -> Array:
    """Boosting's gain, made unbiased with held-out rows (Zhang et al. 2023)."""

    def held_out_gains(tree: _replay.Round, train: Array) -> Array:
        return _gains(tree, train, draws, rng)

    return _replay.cross_fitted(held_out_gains, data, rng, seed, folds, params)
