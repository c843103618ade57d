"""IPSS's q-values from the scores of half-samples, in whole-array steps (Melikechi et al. 2025).

The fast engine uses this in place of the `ipss` package, whose loops would outlast its fits. The
tests hold the two to the same values.
"""

import numpy as np

from benchmarks._core.data import Array

_THRESHOLDS = 100
_CUTOFF = 0.05  # on the integral of the bound


def _paths(scores: Array) -> tuple[Array, Array]:
    """Falling thresholds, and the share of halves in which each column passes each."""
    scores = scores - min(scores.min(), 0)
    top, p = scores.max() + 0.01, scores.shape[1]
    levels = np.logspace(np.log10(top), np.log10(top / 1e8), _THRESHOLDS)
    first = _THRESHOLDS - np.searchsorted(levels[::-1], scores)
    counts = np.bincount((first * p + np.arange(p)).ravel(), minlength=(_THRESHOLDS + 1) * p)
    paths = np.cumsum(counts.reshape(-1, p)[:-1], axis=0) / len(scores)
    # The paths end where they have stopped changing.
    still = (paths[2:] == paths[:-2]).all(axis=1) & (paths[2:].mean(axis=1) > 0.01)
    end = 2 + int(still.argmax()) if still.any() else _THRESHOLDS
    return levels[:end], paths[:end]


def _weights(levels: Array, delta: float) -> Array:
    """The measure of each step between thresholds, whose density goes as their -delta-th power."""
    high, low = levels[0], levels[-1]
    mass = (
        np.log(high / low)
        if delta == 1
        else (high ** (1 - delta) - low ** (1 - delta)) / (1 - delta)
    )
    weights: Array = (1 - (low / high) ** (1 / len(levels))) / mass * levels[1:] ** (1 - delta)
    return weights


def q_values(scores: Array, delta: float) -> Array:
    """`scores` has a row for each of the 2B halves."""
    B, p = len(scores) // 2, scores.shape[1]
    levels, paths = _paths(scores)
    share = (paths.sum(axis=1) / p) ** 2
    bound = p * share * (1 + 3 * (B - 1) * share + (B - 1) * (B - 2) * share**2) / B**2
    integrals = np.cumsum(_weights(levels, delta) * bound[:-1])
    steps = int(np.searchsorted(integrals, _CUTOFF, "right"))
    if not steps or not (total := integrals[steps - 1]):
        return np.ones(p)
    stability = _weights(levels[: steps + 1], delta) @ np.maximum(2 * paths[:steps] - 1, 0) ** 3
    false = np.round(total / np.maximum(stability, total / p), 8)  # expected false positives
    ordered = np.sort(false)
    rates = ordered / np.searchsorted(ordered, ordered, "right")
    q: Array = np.minimum.accumulate(rates[::-1])[::-1][np.searchsorted(ordered, false)]
    return q
