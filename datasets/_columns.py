"""Tables of mixed columns, before any target is planted on them."""

from collections.abc import Sequence

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, of_kinds, whole

MIXED = ("continuous", "binary", "skewed", "ordered4", "unordered6", "count")


def independent(rng: np.random.Generator, n: int, p: int) -> Array:
    return rng.normal(size=(whole("n", n, 2), p))


def blocks(rng: np.random.Generator, n: int, p: int, size: int = 5, rho: float = 0.7) -> Array:
    """Runs of `size` columns with the same correlation between any two."""
    shared = independent(rng, n, p)[:, np.arange(p) // size]
    latent: Array = np.sqrt(rho) * shared + np.sqrt(1 - rho) * independent(rng, n, p)
    return latent


def chain(rng: np.random.Generator, n: int, p: int, rho: float = 0.8) -> Array:
    """Each column follows the one before it."""
    latent = independent(rng, n, p)
    for j in range(1, p):
        latent[:, j] = rho * latent[:, j - 1] + np.sqrt(1 - rho**2) * latent[:, j]
    return latent


def table(rng: np.random.Generator, latent: Array, kinds: Sequence[str] = MIXED) -> Dataset:
    """Normal columns turned into each of `kinds` in turn. The target is a placeholder."""
    return of_kinds(rng, latent, kinds)
