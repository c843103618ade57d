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
        It draws the noise on the library engine. The fast engine shuffles by the forest's seed.
    delta : float, optional
        The size of the paper's jitter, which only categorical columns get. Without it, the tied
        rows of every column are shuffled.
    """

    rng: np.random.Generator
    delta: float | None = None

    def columns(self, data: Dataset) -> Array:
        """A mask of the columns whose ties are broken.

        Parameters
        ----------
        data : Dataset
        """
        return data.categorical | (self.delta is None)

    def as_noise(self, data: Dataset) -> tuple[Callable[[], Array], Callable[[Array], Array]]:
        """Break the ties by noise, for a grower that cannot shuffle them.

        Parameters
        ----------
        data : Dataset

        Returns
        -------
        redraw : callable
            `redraw()` gives one tree's predictors.
        place : callable
            `place(X)` puts other rows on the same scale.
        """
        if self.delta is not None:
            return noise(data, self.rng, self.delta), as_seen
        # Each value becomes a random rank, among those that its run of ties covers.
        first_rank = np.empty(data.X.shape, np.float32)
        span = np.empty(data.X.shape, np.float32)
        for j, column in enumerate(data.X.T):
            _, level, counts = np.unique(column, return_inverse=True, return_counts=True)
            first_rank[:, j] = (np.cumsum(counts) - counts)[level]
            span[:, j] = counts[level] - 1

        def redraw() -> Array:
            return first_rank + span * self.rng.random(span.shape, np.float32)

        def place(X: Array) -> Array:
            return positions(data.X, X, self.columns(data))

        return redraw, place


def as_seen(X: Array) -> Array:
    """Rows as the trees saw them: rounded to float32, and held as contiguous float64.

    Parameters
    ----------
    X : array of shape (rows, columns)
    """
    return np.ascontiguousarray(X.astype(np.float32), dtype=float)


def positions(train: Array, X: Array, columns: Array) -> Array:
    """`X` with the chosen columns replaced by each value's mid-rank among the training values.

    Trees grown with shuffled ties cut between sorted positions, not between values.
    """
    placed = as_seen(X)
    for j in np.flatnonzero(columns):
        levels, counts = np.unique(train[:, j], return_counts=True)
        mid_ranks = np.cumsum(counts) - (counts + 1) / 2
        placed[:, j] = np.interp(X[:, j], levels, mid_ranks)
    return placed
