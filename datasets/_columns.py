"""Tables of mixed columns, before any target is planted on them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, whole


def _levels(count: int) -> Callable[[Array], Array]:
    def cut(z: Array) -> Array:
        from scipy.special import ndtr

        codes: Array = np.minimum(np.floor(count * ndtr(z)), count - 1)
        return codes

    return cut


# Each kind is a function of a standard normal column, so that any kinds can be correlated.
_KINDS: dict[str, Callable[[Array], Array]] = {
    "continuous": lambda z: z,
    "skewed": np.exp,
    "tied": lambda z: np.maximum(z - 0.5, 0),
    "binary": _levels(2),
    "count": lambda z: np.minimum(np.floor(np.exp(0.5 + 0.6 * z)), 12),
    **{f"{order}{k}": _levels(k) for order in ("ordered", "unordered") for k in (4, 6, 12, 32)},
}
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
    own = [kinds[j % len(kinds)] for j in range(latent.shape[1])]
    X = np.column_stack([_KINDS[kind](z) for kind, z in zip(own, latent.T, strict=True)])
    unordered = np.array([kind.startswith("unordered") for kind in own])
    for j in np.flatnonzero(unordered):
        X[:, j] = rng.permutation(int(X[:, j].max()) + 1)[X[:, j].astype(int)]
    categorical = ~np.isin(own, ("continuous", "skewed", "tied"))
    names = [f"{kind} {j + 1}" for j, kind in enumerate(own)]
    return Dataset(X, np.zeros(len(X)), names, categorical, "regression", unordered=unordered)


def blanked(data: Dataset, missing: Array) -> Dataset:
    """With those cells lost, and filled as the reader fills them."""
    X, missing = data.X.copy(), missing & ~missing.all(axis=0)
    for j in np.flatnonzero(missing.any(axis=0)):
        seen = X[~missing[:, j], j]
        X[missing[:, j], j] = seen.max() + 1 if data.categorical[j] else np.median(seen)
    return replace(data, X=X, missing=missing)
