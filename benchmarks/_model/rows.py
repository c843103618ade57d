"""How the rows weigh and depend on each other: where the model meets the study's design."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from benchmarks._core.data import Array, Dataset
from benchmarks._core.design import Design

from .series import Series

_MOST_ALIKE = 0.95  # A higher correlation within clusters would whiten their means away.
_FEW_SERIES = 10  # With fewer subjects, each gets a level of its own, and is no unit.


@dataclass(frozen=True)
class Rows:
    """Generalised least squares: `whiten` weighs the rows and makes the noise about independent.

    `sums` joins what may still depend, for the sandwich variance that keeps the test valid.
    """

    n: int
    subject: Array | None = None  # each row's cluster, from 0
    weight: Array | None = None  # with a mean of 1
    copies: Array | None = None  # the independent observations that each row stands for
    series: Series | None = None
    alike: float = 0.0  # the correlation of the noise within a cluster

    @classmethod
    def of(cls, data: Dataset) -> "Rows":
        design = data.design or Design()
        subject = (
            None if data.clusters is None else np.unique(data.clusters, return_inverse=True)[1]
        )
        weight = None if design.weight is None else design.weight / design.weight.mean()
        series = None if design.time is None else Series.of(design.time, subject)
        return cls(len(data.y), subject, weight, design.counts, series)

    @property
    def separate(self) -> bool:
        """Whether each row is whitened by itself."""
        return self.subject is None and self.series is None

    @property
    def plain(self) -> bool:
        return self.separate and self.weight is None

    @cached_property
    def root(self) -> Array:
        """The square root of each row's weight."""
        return np.ones(self.n, np.float32) if self.weight is None else np.sqrt(self.weight)

    @cached_property
    def count(self) -> float:
        """The effective number of observations (Kish 1965)."""
        if self.weight is None:
            return self.n
        return float(self.n**2 / np.sum(self.each(self.weight**2)))

    def each(self, squares: Array, rows: slice = slice(None)) -> Array:
        """The sum of squares of a row's copies, from the square of their sum."""
        return squares if self.copies is None else squares / self.copies[rows].astype(squares.dtype)

    @property
    def _few_series(self) -> bool:
        return self.series is not None and (
            self.subject is None or self.subject.max() + 1 < _FEW_SERIES
        )

    @cached_property
    def member(self) -> Array | None:
        """The unit of each row; None if it is its own, as the innovations of a few series are."""
        return None if self._few_series else self.subject

    @cached_property
    def _members(self) -> Any:
        from scipy.sparse import csr_array

        return csr_array((np.ones(self.n, np.float32), (np.arange(self.n), self.member)))

    @cached_property
    def units(self) -> float:
        """The number of independent sums."""
        return self.count if self.member is None else min(self.count, self._members.shape[1])

    def sums(self, scores: Array) -> Array:
        """Each unit's sum, along the last axis."""
        if self.member is None:
            return scores
        found: Array = scores.reshape(-1, self.n) @ self._members
        return found.reshape(*scores.shape[:-1], found.shape[1])

    @cached_property
    def _part(self) -> Array:
        """The part of a cluster's mean that a random intercept takes (Fuller and Battese 1973)."""
        sizes = np.bincount(np.asarray(self.subject), self.copies)
        return np.asarray(1 - np.sqrt((1 - self.alike) / (1 + (sizes - 1) * self.alike)))

    @property
    def independent(self) -> float:
        """The independent observations that the rows are worth, for a subject's own column."""
        return self.count / (1 + (self.count / self.units - 1) * self.alike)

    def whiten(self, values: Array) -> Array:
        if self.series is not None:
            values = self.series.innovations(values)
        elif self.alike:
            weight = self.root**2
            means = self.sums(values * weight) * self._part / self.sums(weight)
            values = values - means.astype(values.dtype)[..., self.subject]
        return values if self.weight is None else values * self.root.astype(values.dtype)

    def unwhiten(self, values: Array) -> Array:
        """The inverse of `whiten`, but for a series, whose innovations stay as they are."""
        values = values / self.root
        if self.series is not None or not self.alike:
            return values
        weight = self.root**2
        means = self.sums(values * weight) / self.sums(weight) * self._part / (1 - self._part)
        return np.asarray(values + means[..., self.subject])

    def error(self, influence: Array) -> float:
        """The standard error of the weighted sum of the rows' centred values."""
        scores = influence * self.root.astype(float) ** 2
        squares = self.each(scores**2) if self.member is None else self.sums(scores) ** 2
        return float(np.sqrt(squares.sum()))

    def _levels(self) -> Array:
        if self.subject is None or not self._few_series:
            return np.ones((1, self.n))
        return np.eye(self.subject.max() + 1)[self.subject].T

    def base(self) -> Array:
        """An orthonormal basis of what every model holds: the level, and any trend and season."""
        raw = (
            self._levels() if self.series is None else np.vstack([self._levels(), self.series.base])
        )
        _, sizes, axes = np.linalg.svd(self.whiten(raw), full_matrices=False)
        found: Array = axes[sizes > 1e-8 * np.sqrt(self.n)]
        return found

    def learned(self, R: Array) -> "Rows":
        """With the dependence that the residuals R, shape (k, n), show before whitening."""
        if self.series is not None:
            return replace(self, series=self.series.learned(R, self._levels()))
        if self.subject is None:
            return self
        copies = np.ones(self.n) if self.copies is None else self.copies
        R, sizes = R - np.average(R, 1, copies)[:, None], np.bincount(self.subject, copies)
        pairs, squares = max(sizes @ (sizes - 1), 1), max(np.sum(R**2 * copies), 1e-300)
        alike = (np.sum(self.sums(R * copies) ** 2) / squares - 1) * sizes.sum() / pairs
        return replace(self, alike=float(np.clip(alike, 0, _MOST_ALIKE)))
