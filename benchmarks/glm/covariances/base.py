"""Rows that do not depend on their neighbours; and what the model needs to know of any that do."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from benchmarks._core.data import Array, Dataset

from ..blocks import Lazy


@dataclass(frozen=True)
class Covariance:
    """The noise's correlation V. A member is one file, and one entry of `COVARIANCES`."""

    separate: ClassVar[bool] = True  # whether each row is whitened by itself
    # Whether a row is judged by what the earlier ones do not predict, which is never undone.
    forecasts: ClassVar[bool] = False
    omits: ClassVar[frozenset[str]] = frozenset()  # parts of the model that would mislead

    n: int

    @classmethod
    def of(cls, data: Dataset, subject: Array | None) -> Self | None:
        """The covariance before it is learned, or None if the table does not declare this kind.

        Parameters
        ----------
        data : Dataset
        subject : array of shape (n,), or None
            Each row's cluster, numbered from 0.
        """
        return cls(len(data.y))

    def learned(self, R: Array) -> Self:
        """With the dependence that residuals R, shape (k, n), show."""
        return self

    def whiten(self, values: Array) -> Array:
        """V^(-1/2) times the values, whose last axis is the rows."""
        return values

    def unwhiten(self, values: Array) -> Array:
        """Undo `whiten`, unless the covariance `forecasts`."""
        return values

    def base(self) -> Lazy:
        """The functions that every model holds, shape (b, n). The first is a constant."""
        ones = np.broadcast_to(1.0, (1, self.n))
        return Lazy(lambda positions, rows: ones[:, rows][positions], np.arange(1), self.n, float)

    @property
    def groupings(self) -> dict[str, Array]:
        """Each row's level in any further grouping that has a random intercept."""
        return {}
