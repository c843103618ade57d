"""How far a ranking can be trusted: the level that noise reaches, and samples of the rows."""

from dataclasses import replace

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Array, Dataset, row_counts, take_rows, with_copies
from benchmarks._core.design import Design

_LEAST_COPIES = 20  # shuffled columns, so that a narrow table's noise level is not one draw's luck
_MOST_COPIES = 2000  # which bounds the cost on a wide table


def subjects(data: Dataset) -> Array:
    """Each row's cluster, numbered from 0. Without clusters, each row is its own."""
    if data.clusters is None:
        return np.arange(len(data.y))
    return np.unique(data.clusters, return_inverse=True)[1]


def sample(data: Dataset, most: int, seed: int) -> Dataset:
    """At most `most` rows, with whole clusters as far as they fit."""
    if len(data.y) <= most:
        return data
    subject = subjects(data)
    turn = np.random.default_rng(seed).permutation(subject.max() + 1)[subject]
    return take_rows(data, np.sort(np.argsort(turn)[:most]))


def without_design(data: Dataset, most: int, seed: int) -> Dataset:
    """For a method that heeds none. Counted rows are written out, to `most` rows or thereabouts."""
    counts = row_counts(data)
    if counts is None:
        return replace(data, design=None)
    counts = counts.astype(int)
    copies = np.random.default_rng(seed).binomial(counts, min(1.0, most / counts.sum()))
    return take_rows(replace(data, design=None), np.repeat(np.arange(len(copies)), copies))


def half(data: Dataset, seed: int) -> Dataset:
    """Half of the observations, which differ from the whole about as a new sample would.

    Clusters stay whole, a series gives a stretch of time, and each counted copy goes by itself.
    """
    design = data.design or Design()
    rng = np.random.default_rng(seed)
    if design.time is not None:
        start = rng.uniform(0, 0.5)
        low, high = np.quantile(design.time, [start, start + 0.5])
        return take_rows(data, (design.time >= low) & (design.time <= high))
    if design.counts is not None and data.clusters is None:
        counts = 1.0 * rng.binomial(design.counts.astype(int), 0.5)
        return take_rows(replace(data, design=replace(design, counts=counts)), counts > 0)
    return sample(data, max(2, len(data.y) // 2), seed)


def noise_level(adapter: Adapter, data: Dataset, seed: int) -> float:
    """The best score among shuffled copies: as many as there are columns, and at least 20."""
    n, p = data.X.shape
    rng = np.random.default_rng(seed)
    columns = np.resize(rng.permutation(p), np.clip(p, _LEAST_COPIES, _MOST_COPIES))
    rows = rng.permuted(np.repeat(np.arange(n)[:, None], len(columns), axis=1), axis=0)
    scores = adapter.importance(with_copies(data, rows, columns), seed)
    level = float(scores[p:].max())
    are_shares = scores.min() >= 0 and np.isclose(scores.sum(), 1)
    if not are_shares:
        return level
    # The copies took part of the whole, so the level is set against what the real columns kept.
    return min(1.0, level / max(float(scores[:p].sum()), 1e-12))
