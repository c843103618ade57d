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
from .coding import CURVES, Kind
from .columns import Columns, Product
from .constants import FIRST_LANDMARKS, FIRST_WORK, MOST_LANDMARKS, SAMPLE, SMOOTH_COLUMNS

_JITTER = 1e-4  # keeps the landmarks' covariance invertible
_SAME = 1e-9  # the squared distance under which two rows are one point
_ROWS_A_LANDMARK = 3  # at least, so that the residuals keep most of their degrees of freedom
_LANDMARKS_A_ROOT = 4  # at most, as a multiple of the root of the rows
_TRIED_A_LANDMARK = 4  # rows at least, among which the landmarks are picked


def most_landmarks(rows: Rows) -> int:
    """About the root of n landmarks keep the full process's rate of learning (Rudi et al. 2015)."""
    enough = _LANDMARKS_A_ROOT * np.sqrt(rows.count)
    return int(min(rows.count / _ROWS_A_LANDMARK, enough, MOST_LANDMARKS))


def first_landmarks(rows: Rows) -> int:
    """How many to start with. A fit with m landmarks takes about n m^2 multiplications."""
    affordable = np.clip(np.sqrt(FIRST_WORK / rows.n), *FIRST_LANDMARKS)
    return int(min(most_landmarks(rows), affordable))


def _matern(A: Array, B: Array) -> Array:
    """Matern's kernel with 3/2 degrees of smoothness, between the columns of A and of B.

    k = (1 + d) exp(-d), where d is the distance times the root of 3: a length scale of 1.
    """
    # 3 |a - b|^2 = 3 |a|^2 + 3 |b|^2 - 6 a.b, worked out in place as the matrix is large.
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
    squares = np.sum(points**2, axis=0)
    picked = [int(squares.argmin())]
    to_nearest = np.full(len(squares), np.inf)  # each point's squared distance from those picked
    while len(picked) < count:
        last = picked[-1]
        to_last = squares + squares[last] - 2 * points[:, last] @ points
        np.minimum(to_nearest, to_last, out=to_nearest)
        furthest = int(to_nearest.argmax())
        if to_nearest[furthest] < _SAME:
            break
        picked.append(furthest)
    return picked


class Axes(NamedTuple):
    """The d coordinates in which a smooth term measures the distance between rows."""

    functions: Array  # (d,) positions among the columns' own functions
    stretch: Array  # (d, 1) what each is multiplied by

    def on(self, columns: Columns) -> Lazy:
        """The training rows' coordinates, shape (d, n)."""
        values = columns.lazily(columns.as_products(self.functions))
        return replace(values, make=lambda k, rows: self.stretch[k] * values.make(k, rows))


def axes_of(columns: Columns, owners: Array, explained: Array) -> Axes:
    """Coordinates of total variance 1, of which a column has more if its terms explain more.

    A column's variance goes as the root of what they explain. It is shared equally among the
    column's value and its leads, but for bends and waves.

    Parameters
    ----------
    columns : Columns
    owners : array of shape (terms, factors)
        The columns of each term. One that is repeated counts once.
    explained : array of shape (terms,)
        The variance that each term explains.
    """
    is_distinct = np.diff(owners, prepend=-1) != 0
    by_owner = explained[:, None] * is_distinct
    by_column = np.bincount(owners.ravel(), by_owner.ravel(), len(columns)).astype(float)
    n_columns = min(SMOOTH_COLUMNS, np.count_nonzero(by_column))
    functions = columns.functions(np.argsort(-by_column, kind="stable")[:n_columns])
    kind = columns.kind[functions]
    is_straight_lead = columns.lead[functions] & ~np.isin(kind, CURVES)
    functions = functions[(kind == Kind.VALUE) | is_straight_lead]
    owner = columns.column[functions]
    variances = np.sqrt(by_column[owner]) / np.bincount(owner)[owner]
    stretch = np.sqrt(variances / variances.sum()).astype(columns.dtype)
    return Axes(functions, stretch[:, None])


@dataclass(frozen=True)
class Smooth:
    """Features L^-1 k(landmarks, x), whose coefficients are independent with equal variances."""

    axes: Axes
    landmarks: Array  # (d, m)
    whitening: Array  # (m, m) L^-1, where L L' is the landmarks' covariance

    @classmethod
    def over(cls, columns: Columns, axes: Axes, order: Array, count: int) -> "Smooth":
        """With up to `count` landmarks, from the first rows in `order`. All rows then fit it."""
        n_tried = max(SAMPLE, _TRIED_A_LANDMARK * count)
        tried = axes.on(columns)[:, order[:n_tried]].astype(float)
        return cls.at_landmarks(axes, tried[:, _spread_out(tried, count)])

    @classmethod
    def at_landmarks(cls, axes: Axes, landmarks: Array) -> "Smooth":
        """With the landmarks at those coordinates, shape (d, m)."""
        from scipy.linalg import lapack

        covariance = _matern(landmarks, landmarks) + _JITTER * np.eye(landmarks.shape[1])
        whitening, _ = lapack.dtrtri(np.linalg.cholesky(covariance), lower=True)
        return cls(axes, landmarks, whitening)

    def __len__(self) -> int:
        return len(self.whitening)

    def features(self, coordinates: Array) -> Array:
        """Shape (m, rows), from coordinates of shape (d, rows). None is larger than 1."""
        landmarks = self.landmarks.astype(coordinates.dtype)
        whitening = self.whitening.astype(coordinates.dtype)
        return np.asarray(whitening @ _matern(landmarks, coordinates))

    def lazily(self, columns: Columns) -> Lazy:
        """The features of the training rows, worked out as they are read."""
        coordinates = self.axes.on(columns)
        all_positions = np.arange(len(self))

        def make(positions: Array, rows: slice) -> Array:
            features = self.features(coordinates[:, rows])
            return features if np.array_equal(positions, all_positions) else features[positions]

        return Lazy(make, all_positions, coordinates.n, columns.dtype)

    def stored(self, columns: Columns) -> Lazy:
        """The features of the training rows, worked out once and kept."""
        return shelf.features(columns, self.lazily(columns))

    def at(self, columns: Columns, evaluate: Callable[[list[Product]], Array]) -> Array:
        """The features of other rows, on which `evaluate` gives the columns' functions."""
        functions = columns.as_products(self.axes.functions)
        return self.features(self.axes.stretch * evaluate(functions))
