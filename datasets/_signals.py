"""Pieces that the simulations are built from."""

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, Task


def standardised(x: Array) -> Array:
    spread = x.std(axis=0)
    scaled: Array = (x - x.mean(axis=0)) / np.where(spread > 0, spread, 1.0)
    return scaled


def signs(rng: np.random.Generator, size: int) -> Array:
    return rng.choice([-1.0, 1.0], size)


def noisy(rng: np.random.Generator, signal: Array, snr: float = 1.0) -> Array:
    """The signal plus Gaussian noise, whose variance is the signal's own divided by `snr`."""
    y: Array = signal + rng.normal(0, np.sqrt(signal.var() / snr), len(signal))
    return y


def coin(rng: np.random.Generator, log_odds: Array) -> Array:
    return (rng.logistic(size=len(log_odds)) < log_odds).astype(int)


def level_effects(rng: np.random.Generator, codes: Array) -> Array:
    """An effect of unit variance that has nothing to do with the order of the codes."""
    levels, codes = np.unique(codes, return_inverse=True)
    return standardised(rng.normal(size=len(levels))[codes])


def choose(rng: np.random.Generator, each: int, *sizes: int) -> Array:
    """`each` columns from every one of several adjacent blocks of the given sizes."""
    starts = np.cumsum([0, *sizes[:-1]])
    picks = [
        a + rng.choice(size, each, replace=False) for a, size in zip(starts, sizes, strict=True)
    ]
    return np.concatenate(picks)


def dataset(continuous: Array, categorical: Array, y: Array, active: Array | list[int]) -> Dataset:
    """Columns X1.. then Z1..; an integer target makes a classification."""
    p, q = continuous.shape[1], categorical.shape[1]
    task: Task = "classification" if y.dtype.kind == "i" else "regression"
    return Dataset(
        np.hstack([continuous, categorical]).astype(float),
        y,
        [f"X{j + 1}" for j in range(p)] + [f"Z{k + 1}" for k in range(q)],
        np.arange(p + q) >= p,
        task,
        ("0", "1") if task == "classification" else (),
        active=np.isin(np.arange(p + q), active),
    )
