"""The models inside `cpi` and `loco`, on a table that keeps each unordered column whole.

hidimstat takes columns out and puts them back, and tells a model nothing of which. So the values
say what a column is: unordered levels are coded -1, -2, ..., and nothing else is negative.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from sklearn.base import BaseEstimator, clone

from benchmarks import Dataset
from benchmarks.kit import Array

_MOST_LEVELS = 50  # The rarer levels of a column share one code, which bounds the memory.


class Table(NamedTuple):
    X: Array  # (n, q), and no column constant
    groups: dict[int, list[int]]  # the columns of X behind each of the dataset's


def _columns(data: Dataset, j: int) -> list[Array]:
    x = data.X[:, j]
    _, level, counts = np.unique(x, return_inverse=True, return_counts=True)
    if data.unordered is not None and data.unordered[j]:
        commonest = np.argsort(np.argsort(-counts, kind="stable"))
        return [-1.0 - np.minimum(commonest[level], _MOST_LEVELS)]
    if data.missing is not None and (gaps := data.missing[:, j]).any() and not gaps.all():
        return [np.where(gaps, x[~gaps].mean(), x) - x[~gaps].min(), 1.0 * gaps]
    return [x - x.min()]


def table(data: Dataset) -> Table:
    columns = [(j, x) for j in range(data.X.shape[1]) for x in _columns(data, j) if np.ptp(x) > 0]
    groups: dict[int, list[int]] = {}
    for k, (j, _) in enumerate(columns):
        groups.setdefault(j, []).append(k)
    return Table(np.array([x for _, x in columns]).reshape(len(columns), len(data.y)).T, groups)


class Coded(BaseEstimator):  # type: ignore[misc]
    """A model that is given an indicator for each level, and standardised numbers."""

    def __init__(self, model: Any) -> None:
        self.model = model

    def _inputs(self, X: Array) -> Array:
        numbers = (X[:, ~self.unordered_] - self.centre_) / self.spread_
        return np.hstack([numbers, np.rint(X[:, self.owner_]) == self.levels_])

    def _learn_coding(self, X: Array) -> Array:
        self.n_features_in_, self.unordered_ = X.shape[1], X.max(axis=0) < 0
        numbers = X[:, ~self.unordered_]
        self.centre_ = numbers.mean(axis=0)
        self.spread_ = np.where(np.ptp(numbers, axis=0) > 0, numbers.std(axis=0), np.inf)
        pairs = [
            (j, level) for j in np.flatnonzero(self.unordered_) for level in np.unique(X[:, j])
        ]
        self.owner_, self.levels_ = np.array(pairs, dtype=int).reshape(-1, 2).T
        return self._inputs(X)

    def fit(self, X: Array, y: Array) -> Self:
        self.fitted_ = clone(self.model).fit(self._learn_coding(X), y)
        return self

    def predict(self, X: Array) -> Array:
        return np.asarray(self.fitted_.predict(self._inputs(X)))


class Levels(Coded):
    """The chance of each of a column's values, which need not be whole numbers."""

    def fit(self, X: Array, y: Array) -> Self:
        self.classes_, codes = np.unique(y, return_inverse=True)
        return super().fit(X, codes)

    def predict_proba(self, X: Array) -> Array:
        return np.asarray(self.fitted_.predict_proba(self._inputs(X)))


class Outcome(Coded):
    """Predicts a quantity, or the indicator of each of `classes`, after a first column of infinity.

    hidimstat looks the largest column's position up among a fold's classes, for a test that is not
    used here. That fails if the fold lacks a class, unless the position is 0.
    """

    def __init__(self, model: Any, classes: Array | None = None) -> None:
        self.model, self.classes = model, classes

    def _targets(self, y: Array) -> Array:
        return y[:, None] if self.classes is None else 1.0 * (y[:, None] == self.classes)

    def fit(self, X: Array, y: Array) -> Self:
        Z = self._learn_coding(X)
        self.each_ = [clone(self.model).fit(Z, target) for target in self._targets(y).T]
        return self

    def predict(self, X: Array) -> Array:
        Z = self._inputs(X)
        return np.column_stack([np.full(len(Z), np.inf), *(own.predict(Z) for own in self.each_)])

    def loss(self, y: Array, predicted: Array) -> float:
        """The squared error, which for classes is the Brier score."""
        return float(np.sum((self._targets(y) - predicted[:, 1:]) ** 2) / len(y))
