"""Unbiased gain: each split's gain, with the best step estimated on held-out rows."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _replay

_LEAST_ROWS = 5


def _step(g: Array, h: Array, k: int, draws: int, rng: np.random.Generator) -> float:
    """The mean of sum(g) / sum(h) over draws of k rows. With equal h there is nothing to draw."""
    if k == len(g) or h.min() == h.max():
        return float(g.sum() / h.sum())
    rows = rng.random((draws, len(g))).argpartition(k, axis=1)[:, :k]
    return float(np.mean(g[rows].sum(axis=1) / h[rows].sum(axis=1)))


def _gains(tree: _replay.Round, train: Array, draws: int, rng: np.random.Generator) -> Array:
    G, held = tree.reaches @ (tree.g * train), tree.reaches & ~train
    counts, found = held.sum(axis=1), np.zeros(len(G))
    fewest = np.minimum(counts[tree.left], counts[tree.right])
    for node in np.flatnonzero((tree.left >= 0) & (fewest >= _LEAST_ROWS)):
        for part, sign in ((tree.left[node], 1), (tree.right[node], 1), (node, -1)):
            step = _step(tree.g[held[part]], tree.h[held[part]], fewest[node], draws, rng)
            found[node] += sign * G[part] * step
    return found


@benchmarks.method("unbiased-gain", **_replay.DECLARATION)
def unbiased_gain(
    data: Dataset, rng: np.random.Generator, *, seed: int, folds: int = 3, draws: int = 5,
    **params: Any,
) -> Array:  # fmt: skip
    """Boosting's gain, made unbiased with held-out rows (Zhang et al. 2023)."""
    return _replay.cross_fitted(
        lambda tree, train: _gains(tree, train, draws, rng), data, rng, seed, folds, params
    )
