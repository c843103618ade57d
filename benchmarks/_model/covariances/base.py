"""Rows that do not depend on each other; and what the model needs to know of any dependence."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from benchmarks._core.data import Array, Dataset

from ..blocks import Lazy
from ..intercepts import Intercept


@dataclass(frozen=True)
class Covariance:
    """The noise's covariance V. A member is one file, and one entry of `COVARIANCES`."""

    separate: ClassVar[bool] = True  # whether each row is whitened by itself
    # Whether a row is judged by what the earlier ones do not predict, which cannot be undone.
    forecasts: ClassVar[bool] = False
    omits: ClassVar[frozenset[str]] = frozenset()  # parts of the model that would mislead
    lag_weights: ClassVar[Array] = np.ones(1)  # for each copy of the columns that `lagged` makes

    n: int
    units: Intercept | None  # the groups of rows that the sandwich takes as independent

    @classmethod
    def of(cls, data: Dataset, subjects: Intercept | None) -> Self | None:
        """The covariance before it is learned, if the table declares this kind."""
        return cls(len(data.y), None)

    def learned(self, R: Array) -> Self:
        """With the dependence that residuals R, shape (k, n), show."""
        return self

    def whiten(self, values: Array) -> Array:
        """V^(-1/2) times the values, whose last axis is the rows."""
        return values

    def unwhiten(self, values: Array) -> Array:
        return values

    def base(self) -> Lazy:
        """The functions that every model holds, shape (b, n)."""
        ones = np.broadcast_to(1.0, (1, self.n))
        return Lazy(lambda k, rows: ones[:, rows][k], np.arange(1), self.n, float)

    @property
    def alike(self) -> float:
        """The correlation that remains within a unit."""
        return 0.0

    def lagged(self, table: Array, new: bool = False) -> Any:
        """The columns that the model may use, from the table's rows or from `new` ones."""
        return table

    def timeline(self) -> tuple[Array, int]:
        """The rows in time, one subject after another; and how many steps back they can show."""
        return np.empty(0, int), 0
