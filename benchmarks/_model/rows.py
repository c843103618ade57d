"""How the rows depend on each other: the one place where the model meets the study's design."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from benchmarks._core.data import Array, Dataset

_MOST_ALIKE = 0.95  # A higher correlation within clusters would whiten their means away.


@dataclass(frozen=True)
class Rows:
    """Generalised least squares: `whiten` makes the noise about equal and independent, for power.

    `sums` joins what may still depend, for the sandwich variance that keeps the test valid.
    """

    n: int
    member: Array | None = None  # each row's cluster, from 0
    alike: float = 0.0  # the correlation of the noise within a cluster

    @classmethod
    def of(cls, data: Dataset) -> "Rows":
        if data.clusters is None:
            return cls(len(data.y))
        return cls(len(data.y), np.unique(data.clusters, return_inverse=True)[1])

    @property
    def plain(self) -> bool:
        return self.member is None

    @property
    def count(self) -> float:
        """The number of observations."""
        return self.n

    @property
    def units(self) -> float:
        """The number of independent sums."""
        return self.count if self.member is None else self._members.shape[1]

    @cached_property
    def _members(self) -> Any:
        from scipy.sparse import csr_array

        return csr_array((np.ones(self.n, np.float32), (np.arange(self.n), self.member)))

    def sums(self, scores: Array) -> Array:
        """Independent sums along the last axis."""
        if self.member is None:
            return scores
        found: Array = scores.reshape(-1, self.n) @ self._members
        return found.reshape(*scores.shape[:-1], -1)

    def whiten(self, values: Array) -> Array:
        """Take off part of each cluster's mean, as a random intercept does (Fuller and Battese)."""
        if self.member is None or not self.alike:
            return values
        sizes = np.bincount(self.member)
        part = 1 - np.sqrt((1 - self.alike) / (1 + (sizes - 1) * self.alike))
        means = (self.sums(values) * part / sizes).astype(values.dtype)
        found: Array = values - means[..., self.member]
        return found

    def base(self) -> Array:
        """What every model holds, before whitening: the constant."""
        return np.ones((1, self.n))

    def learned(self, R: Array) -> "Rows":
        """With the dependence that the residuals R, shape (k, n), show before whitening."""
        if self.member is None:
            return self
        sizes = np.bincount(self.member)
        pairs, squares = max(sizes @ (sizes - 1), 1), max(np.sum(R**2), 1e-300)
        alike = (np.sum(self.sums(R) ** 2) / squares - 1) * self.n / pairs
        return replace(self, alike=float(np.clip(alike, 0, _MOST_ALIKE)))
