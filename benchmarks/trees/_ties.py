"""Breaking ties anew for each tree: by a shuffle on the fast engine, by noise on the library."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, noise


@dataclass(frozen=True)
class Ties:
    """How a forest breaks ties between rows, anew for each tree.

    Attributes
    ----------
    rng : numpy.random.Generator
    delta : float, optional
        The size of the paper's jitter, which only categorical columns get. Without it, the tied
        rows of every column are shuffled.
    """

    rng: np.random.Generator
    delta: float | None = None

    def columns(self, data: Dataset) -> Array:
        return data.categorical | (self.delta is None)

    def as_noise(self, data: Dataset) -> tuple[Callable[[], Array], Callable[[Array], Array]]:
        """What draws one tree's predictors, and what puts other rows on the same scale."""
        if self.delta is not None:
            return noise(data, self.rng, self.delta), as_seen
        first, run = np.empty((2, *data.X.shape), np.float32)
        for j, column in enumerate(data.X.T):
            _, level, counts = np.unique(column, return_inverse=True, return_counts=True)
            first[:, j], run[:, j] = (np.cumsum(counts) - counts)[level], counts[level] - 1
        return (
            lambda: first + run * self.rng.random(run.shape, np.float32),
            lambda X: positions(data.X, X, self.columns(data)),
        )


def as_seen(X: Array) -> Array:
    """Rows as the trees saw them: rounded to float32."""
    return np.ascontiguousarray(X.astype(np.float32), dtype=float)


def positions(train: Array, X: Array, columns: Array) -> Array:
    """`X` with the chosen columns replaced by each value's mid-rank among the training values.

    Trees grown with shuffled ties cut between sorted positions, not between values.
    """
    placed = as_seen(X)
    for j in np.flatnonzero(columns):
        levels, counts = np.unique(train[:, j], return_counts=True)
        placed[:, j] = np.interp(X[:, j], levels, np.cumsum(counts) - (counts + 1) / 2)
    return placed
