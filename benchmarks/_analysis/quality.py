"""How far a ranking can be trusted: the level that noise reaches, and samples of the rows."""

from dataclasses import replace

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Dataset, row_counts, take_rows, with_copies
from benchmarks._core.design import Design

_LEAST_COPIES, _MOST_COPIES = 20, 2000


def sample(data: Dataset, most: int, seed: int) -> Dataset:
    """At most `most` rows, with whole clusters as far as they fit."""
    n, rng = len(data.y), np.random.default_rng(seed)
    if n <= most:
        return data
    member = (
        np.arange(n) if data.clusters is None else np.unique(data.clusters, return_inverse=True)[1]
    )
    return take_rows(data, np.sort(np.argsort(rng.permutation(member.max() + 1)[member])[:most]))


def without_design(data: Dataset, most: int, seed: int) -> Dataset:
    """For a method that heeds none. Counted rows are written out, to `most` rows or thereabouts."""
    if (counts := row_counts(data)) is None:
        return replace(data, design=None)
    counts = counts.astype(int)
    copies = np.random.default_rng(seed).binomial(counts, min(1.0, most / counts.sum()))
    return take_rows(replace(data, design=None), np.repeat(np.arange(len(copies)), copies))


def half(data: Dataset, seed: int) -> Dataset:
    """Half of the observations, which differ from the whole about as a new sample would.

    Clusters stay whole, a series gives a stretch of time, and each counted copy goes by itself.
    """
    design, rng = data.design or Design(), np.random.default_rng(seed)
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
    (n, p), rng = data.X.shape, np.random.default_rng(seed)
    columns = np.resize(rng.permutation(p), np.clip(p, _LEAST_COPIES, _MOST_COPIES))
    rows = rng.permuted(np.repeat(np.arange(n)[:, None], len(columns), axis=1), axis=0)
    scores = adapter.importance(with_copies(data, rows, columns), seed)
    shares = scores.min() >= 0 and np.isclose(scores.sum(), 1)  # The copies took part of the whole.
    level = float(scores[p:].max())
    return min(1.0, level / max(float(scores[:p].sum()), 1e-12)) if shares else level
