"""The models inside `cpi` and `loco`, on a table that keeps each unordered column whole.

hidimstat takes columns out and puts them back without telling a model which. So the values
themselves say what a column is: unordered levels are coded -1, -2, ..., and nothing else is
negative.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from sklearn.base import BaseEstimator, clone

from benchmarks import Dataset
from benchmarks.kit import Array

from . import _columns

_MOST_LEVELS = 50  # The rarer levels of a column share one code, which bounds the memory.


class Table(NamedTuple):
    X: Array  # (n, q), and no column constant
    groups: dict[int, list[int]]  # for each of the dataset's columns, its columns in X


def _coded_column(data: Dataset, j: int) -> list[Array]:
    """Negative codes for levels; or numbers from 0 up, with an indicator of any missing cells."""
    x = data.X[:, j]
    if _columns.is_unordered(data, j):
        _, level_of_row, counts = np.unique(x, return_inverse=True, return_counts=True)
        frequency_rank = np.argsort(np.argsort(-counts, kind="stable"))
        return [-1.0 - np.minimum(frequency_rank[level_of_row], _MOST_LEVELS)]
    gaps = _columns.partial_gaps(data, j)
    if gaps is None:
        return [x - x.min()]
    observed = x[~gaps]
    return [np.where(gaps, observed.mean(), x) - observed.min(), 1.0 * gaps]


def table(data: Dataset) -> Table:
    """The table that hidimstat is given. Constant columns are left out."""
    columns: list[Array] = []
    groups: dict[int, list[int]] = {}
    for j in range(data.X.shape[1]):
        for x in _coded_column(data, j):
            if np.ptp(x) > 0:
                groups.setdefault(j, []).append(len(columns))
                columns.append(x)
    return Table(np.array(columns).reshape(len(columns), len(data.y)).T, groups)


class Coded(BaseEstimator):  # type: ignore[misc]
    """A model that is given an indicator for each level, and standardised numbers."""

    def __init__(self, model: Any) -> None:
        self.model = model

    def _learn_coding(self, X: Array) -> None:
        self.n_features_in_ = X.shape[1]
        self.unordered_ = X.max(axis=0) < 0

        numbers = X[:, ~self.unordered_]
        self.centre_ = numbers.mean(axis=0)
        self.spread_ = np.where(np.ptp(numbers, axis=0) > 0, numbers.std(axis=0), np.inf)

        # The column and the level of each indicator.
        indicators = [
            (j, level) for j in np.flatnonzero(self.unordered_) for level in np.unique(X[:, j])
        ]
        self.owner_, self.levels_ = np.array(indicators, dtype=int).reshape(-1, 2).T

    def _inputs(self, X: Array) -> Array:
        numbers = (X[:, ~self.unordered_] - self.centre_) / self.spread_
        indicators = np.rint(X[:, self.owner_]) == self.levels_
        return np.hstack([numbers, indicators])

    def fit(self, X: Array, y: Array) -> Self:
        self._learn_coding(X)
        self.fitted_ = clone(self.model).fit(self._inputs(X), y)
        return self

    def predict(self, X: Array) -> Array:
        return np.asarray(self.fitted_.predict(self._inputs(X)))


class Levels(Coded):
    """Predicts the probability of each of a column's values, which need not be whole numbers."""

    def fit(self, X: Array, y: Array) -> Self:
        self.classes_, codes = np.unique(y, return_inverse=True)
        return super().fit(X, codes)

    def predict_proba(self, X: Array) -> Array:
        return np.asarray(self.fitted_.predict_proba(self._inputs(X)))


class Outcome(Coded):
    """Predicts a quantity, or the indicator of each of `classes`, after a first column of infinity.

    That column works around hidimstat. For a test that is not used here, it looks up the position
    of the largest prediction among a fold's classes. If the fold lacks a class, only position 0 is
    sure to exist.
    """

    def __init__(self, model: Any, classes: Array | None = None) -> None:
        self.model = model
        self.classes = classes

    def _targets(self, y: Array) -> Array:
        return y[:, None] if self.classes is None else 1.0 * (y[:, None] == self.classes)

    def fit(self, X: Array, y: Array) -> Self:
        self._learn_coding(X)
        inputs = self._inputs(X)
        self.models_ = [clone(self.model).fit(inputs, target) for target in self._targets(y).T]
        return self

    def predict(self, X: Array) -> Array:
        inputs = self._inputs(X)
        predicted = [model.predict(inputs) for model in self.models_]
        return np.column_stack([np.full(len(X), np.inf), *predicted])

    def loss(self, y: Array, predicted: Array) -> float:
        """The mean squared error, which for classes is the Brier score."""
        return float(np.sum((self._targets(y) - predicted[:, 1:]) ** 2) / len(y))
