"""For each design, a table in which column 0 matters, and column 1 seems to if that is ignored."""

import numpy as np

from benchmarks._core.data import Array, Dataset
from benchmarks._core.design import Design

_ROWS = 600
_TRUE = 0  # the column that matters
_MIMIC = 1  # the column that seems to


# Each of these makes y and the design from X and the noise. Some also rewrite X in place.
Outcome = tuple[Array, Design]


def _censored(X: Array, noise: Array, rng: np.random.Generator) -> Outcome:
    """The mimic cuts the follow-up short."""
    lasts = np.exp(-X[:, _TRUE]) * rng.exponential(size=_ROWS)
    followed = np.exp(3 * X[:, _MIMIC])
    return np.minimum(lasts, followed), Design(event=lasts <= followed)


def _entering_late(X: Array, noise: Array, rng: np.random.Generator) -> Outcome:
    """The mimic's rows are seen only from a late start, having lasted so long."""
    entry = rng.exponential(size=_ROWS) + 4.0 * (X[:, _MIMIC] > 0)
    y = entry + np.exp(-X[:, _TRUE] / 2) * rng.exponential(size=_ROWS)
    return y, Design(event=np.ones(_ROWS, bool), entry=entry)


def _on_a_map(X: Array, noise: Array, rng: np.random.Generator) -> Outcome:
    """The mimic and the noise are both high in the middle of the map."""
    place = rng.uniform(-1, 1, (_ROWS, 2))
    hill = np.exp(-2 * np.sum(place**2, axis=1))
    X[:, _MIMIC] = hill + rng.normal(0, 0.05, _ROWS)
    return X[:, _TRUE] / 2 + 4 * hill + noise / 4, Design(place=place)


def _exposed(X: Array, noise: Array, rng: np.random.Generator) -> Outcome:
    """The mimic lengthens the exposure, and leaves the rate alone."""
    exposure = np.exp(1 + 1.5 * X[:, _MIMIC])
    counts = rng.poisson(exposure * np.exp(X[:, _TRUE] / 2))
    return counts.astype(float), Design(exposure=exposure)


def _drifting(X: Array, noise: Array, rng: np.random.Generator) -> Outcome:
    """The mimic and the noise drift alike."""
    time = np.arange(_ROWS, dtype=float)
    X[:, _MIMIC] = time / 100 + np.cumsum(rng.normal(0, 0.02, _ROWS))
    return X[:, _TRUE] + time / 50 + noise / 2, Design(time=time)


def _target_and_weights(X: Array, noise: Array) -> tuple[Array, Array]:
    """The mimic acts only in rows that stand for little."""
    is_light = np.arange(_ROWS) % 4 > 0
    y = np.where(is_light, 2 * X[:, _MIMIC], X[:, _TRUE]) + noise / 4
    return y, np.where(is_light, 1.0, 100.0)


def _weighted(X: Array, noise: Array, rng: np.random.Generator) -> Outcome:
    y, weights = _target_and_weights(X, noise)
    return y, Design(sample_weight=weights)


def _counted(X: Array, noise: Array, rng: np.random.Generator) -> Outcome:
    y, counts = _target_and_weights(X, noise)
    X[:] = np.sign(X)  # Independent rows share values only where there are few.
    return y, Design(counts=counts)


_OUTCOMES = {
    "event": _censored,
    "entry": _entering_late,
    "place": _on_a_map,
    "exposure": _exposed,
    "time": _drifting,
    "counts": _counted,
}


def with_mimic(name: str) -> Dataset:
    """The table for one part of a design.

    Parameters
    ----------
    name : str
        A field of `Design`, such as "event" or "sample_weight".
    """
    rng = np.random.default_rng(0)
    X = rng.normal(size=(_ROWS, 4))
    noise = rng.normal(size=_ROWS)
    X[:, [_TRUE, _MIMIC]] = np.sign(X[:, [_TRUE, _MIMIC]])
    y, design = _OUTCOMES.get(name, _weighted)(X, noise, rng)
    return Dataset(X, y, list("abcd"), np.zeros(4, bool), "regression", design=design)
