"""IPSS's q-values from the scores of half-samples, in whole-array steps (Melikechi et al. 2025).

The fast engine uses this in place of the `ipss` package, whose loops would outlast its fits. The
tests hold the two to the same values.
"""

import numpy as np

from benchmarks._core.data import Array

# All of these are the package's.
_THRESHOLDS = 100  # on the scores, evenly spaced in their logs
_HEADROOM = 0.01  # of the highest threshold over the highest score
_THRESHOLD_RANGE = 1e8  # the ratio of the highest threshold to the lowest
_BEGUN = 0.01  # the mean share selected, below which paths that do not change have yet to rise
_CUTOFF = 0.05  # on the integral of the bound
_DECIMALS = 8  # of the expected false positives, so that rounding breaks no tie


def _paths(scores: Array) -> tuple[Array, Array]:
    """Falling thresholds; and the share of halves that pass each, shape (thresholds, p)."""
    n_halves, p = scores.shape
    scores = scores - min(scores.min(), 0)
    top = scores.max() + _HEADROOM
    thresholds = np.logspace(np.log10(top), np.log10(top / _THRESHOLD_RANGE), _THRESHOLDS)
    first_passed = _THRESHOLDS - np.searchsorted(thresholds[::-1], scores)
    cells = first_passed * p + np.arange(p)
    counts = np.bincount(cells.ravel(), minlength=(_THRESHOLDS + 1) * p).reshape(-1, p)
    paths = np.cumsum(counts[:-1], axis=0) / n_halves  # The last counts are of those passing none.

    # The paths end where they have not changed over two steps.
    unchanged = (paths[2:] == paths[:-2]).all(axis=1)
    begun = paths[2:].mean(axis=1) > _BEGUN
    ended = unchanged & begun
    end = 2 + int(ended.argmax()) if ended.any() else _THRESHOLDS
    return thresholds[:end], paths[:end]


def _measure(thresholds: Array, delta: float) -> Array:
    """The measure of each step between thresholds, whose density goes as threshold^-delta."""
    high = thresholds[0]
    low = thresholds[-1]
    if delta == 1:
        mass = np.log(high / low)
    else:
        mass = (high ** (1 - delta) - low ** (1 - delta)) / (1 - delta)
    relative_step = 1 - (low / high) ** (1 / len(thresholds))
    measure: Array = relative_step / mass * thresholds[1:] ** (1 - delta)
    return measure


def _bound(paths: Array, B: int) -> Array:
    """The integrand of the bound on false positives, at each threshold.

    With q columns selected on average, it is (q^2/p + 3(B-1) q^4/p^3 + (B-1)(B-2) q^6/p^5) / B^2.
    """
    p = paths.shape[1]
    squared_share = (paths.sum(axis=1) / p) ** 2
    factor = 1 + 3 * (B - 1) * squared_share + (B - 1) * (B - 2) * squared_share**2
    bound: Array = p * squared_share * factor / B**2
    return bound


def _from_false_positives(expected: Array) -> Array:
    """Each column's least ratio of expected false positives to columns, in a set that holds it."""
    ordered = np.sort(expected)
    n_selected = np.searchsorted(ordered, ordered, "right")
    rates = ordered / n_selected
    least_rates = np.minimum.accumulate(rates[::-1])[::-1]
    q: Array = least_rates[np.searchsorted(ordered, expected)]
    return q


def q_values(scores: Array, delta: float) -> Array:
    """The smallest false discovery rate at which IPSS selects each column.

    A column's stability is the integral over the thresholds of max(2 path - 1, 0)^3. The integral
    of the bound, over that, is the expected number of false positives if the column is selected.

    Parameters
    ----------
    scores : array of shape (2 B, p)
        The columns' scores on each of B pairs of halves.
    delta : float
        The measure on the thresholds has the density threshold^-delta.

    Returns
    -------
    array of shape (p,)
    """
    n_halves, p = scores.shape
    thresholds, paths = _paths(scores)
    integrals = np.cumsum(_measure(thresholds, delta) * _bound(paths, n_halves // 2)[:-1])
    steps = int(np.searchsorted(integrals, _CUTOFF, "right"))
    if steps == 0 or integrals[steps - 1] == 0:
        return np.ones(p)
    bound = integrals[steps - 1]
    stability = _measure(thresholds[: steps + 1], delta) @ np.maximum(2 * paths[:steps] - 1, 0) ** 3
    false_positives = bound / np.maximum(stability, bound / p)  # at most p
    return _from_false_positives(np.round(false_positives, _DECIMALS))
