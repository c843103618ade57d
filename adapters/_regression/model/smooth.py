"""The smooth term: a Gaussian process over the columns in use, which can take any shape.

Its low-rank form is the subset of regressors (Rasmussen and Williams 2006, section 8.3.1).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from benchmarks.glm.blocks import Lazy
from benchmarks.glm.rows import Rows
from benchmarks.kit import Array

from . import shelf
from .coding import Kind
from .columns import Columns, Product
from .constants import FIRST_LANDMARKS, FIRST_WORK, MOST_LANDMARKS, SAMPLE, SMOOTH_COLUMNS

_JITTER = 1e-4  # keeps the landmarks' covariance invertible
_SAME = 1e-9  # a squared distance


def most_landmarks(rows: Rows) -> int:
    """About the root of n landmarks keep the full process's rate of learning (Rudi et al. 2015)."""
    return int(min(rows.count / 3, 4 * np.sqrt(rows.count), MOST_LANDMARKS))


def first_landmarks(rows: Rows) -> int:
    return int(min(most_landmarks(rows), np.clip(np.sqrt(FIRST_WORK / rows.n), *FIRST_LANDMARKS)))


def _matern(A: Array, B: Array) -> Array:
    """Matern's kernel with 3/2 degrees of smoothness, between the columns of A and of B.

    k = (1 + d) exp(-d), where d is the distance times the root of 3: a length scale of 1.
    """
    distance = (-6 * A.T) @ B
    distance += 3 * np.sum(A**2, axis=0)[:, None]
    distance += 3 * np.sum(B**2, axis=0)
    np.sqrt(np.maximum(distance, 0, out=distance), out=distance)
    kernel: Array = np.exp(-distance)
    kernel *= np.add(distance, 1, out=distance)
    return kernel


def _spread_out(points: Array, count: int) -> list[int]:
    """Up to so many distinct columns of `points`: each is the furthest from those before it.

    Unlike a random draw, they cover the rows in about the same way every time (Gonzalez 1985).
    """
    lengths = np.sum(points**2, axis=0)
    picked, nearest = [int(lengths.argmin())], np.full(len(lengths), np.inf)
    while len(picked) < count:
        last = picked[-1]
        np.minimum(nearest, lengths + lengths[last] - 2 * points[:, last] @ points, out=nearest)
        if nearest[furthest := int(nearest.argmax())] < _SAME:
            break
        picked.append(furthest)
    return picked


class Axes(NamedTuple):
    functions: Array  # (d,) positions among the columns' own functions
    stretch: Array  # (d, 1) what each is multiplied by

    def on(self, columns: Columns) -> Lazy:
        """The training rows' coordinates, shape (d, n)."""
        values = columns.lazily([(columns.factor(k),) for k in self.functions])
        return replace(values, make=lambda k, rows: self.stretch[k] * values.make(k, rows))


def axes_of(columns: Columns, owners: Array, explained: Array) -> Axes:
    """Coordinates of total variance 1, of which a column has more if its terms explain more.

    `owners`, shape (terms, factors), are the columns of each term.
    """
    each = explained[:, None] * (np.diff(owners, prepend=-1) != 0)  # A repeated column counts once.
    worth = 1.0 * np.bincount(owners.ravel(), each.ravel(), len(columns))
    count = min(SMOOTH_COLUMNS, np.count_nonzero(worth))
    own = columns.functions(np.argsort(-worth, kind="stable")[:count])
    kind = columns.kind[own]
    own = own[(kind == Kind.VALUE) | columns.lead[own] & ~np.isin(kind, (Kind.BEND, Kind.WAVE))]
    owner = columns.column[own]
    variances = np.sqrt(worth[owner]) / np.bincount(owner)[owner]
    return Axes(own, np.sqrt(variances / variances.sum()).astype(columns.dtype)[:, None])


@dataclass(frozen=True)
class Smooth:
    """Features L^-1 k(landmarks, x), whose coefficients are independent with equal variances."""

    axes: Axes
    landmarks: Array  # (d, m)
    whitening: Array  # (m, m) L^-1, where L L' is the landmarks' covariance

    @classmethod
    def over(cls, columns: Columns, axes: Axes, order: Array, count: int) -> "Smooth":
        """The landmarks are among the first rows in `order`. Every row then fits the term."""
        tried = axes.on(columns)[:, order[: max(SAMPLE, 4 * count)]].astype(float)
        return cls.at_landmarks(axes, tried[:, _spread_out(tried, count)])

    @classmethod
    def at_landmarks(cls, axes: Axes, landmarks: Array) -> "Smooth":
        from scipy.linalg import lapack

        covariance = _matern(landmarks, landmarks) + _JITTER * np.eye(landmarks.shape[1])
        return cls(axes, landmarks, lapack.dtrtri(np.linalg.cholesky(covariance), lower=True)[0])

    def __len__(self) -> int:
        return len(self.whitening)

    def features(self, coordinates: Array) -> Array:
        """Shape (m, rows), from coordinates of shape (d, rows). None is larger than 1."""
        landmarks, whitening = (
            own.astype(coordinates.dtype) for own in (self.landmarks, self.whitening)
        )
        return np.asarray(whitening @ _matern(landmarks, coordinates))

    def lazily(self, columns: Columns) -> Lazy:
        """The features of the training rows, worked out as they are read."""
        coordinates, every = self.axes.on(columns), np.arange(len(self))

        def make(positions: Array, rows: slice) -> Array:
            features = self.features(coordinates[:, rows])
            return features if np.array_equal(positions, every) else features[positions]

        return Lazy(make, every, coordinates.n, columns.dtype)

    def stored(self, columns: Columns) -> Lazy:
        return shelf.features(columns, self.lazily(columns))

    def at(self, columns: Columns, evaluate: Callable[[list[Product]], Array]) -> Array:
        """The features of other rows, on which `evaluate` gives the columns' functions."""
        own: list[Product] = [(columns.factor(k),) for k in self.axes.functions]
        return self.features(self.axes.stretch * evaluate(own))
