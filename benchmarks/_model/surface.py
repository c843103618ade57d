"""The random effect: a Gaussian process over the columns in use, which can take any shape.

Its low-rank form is the subset of regressors (Rasmussen and Williams 2006, section 8.3.1).
"""

from dataclasses import dataclass

import numpy as np

from benchmarks._core.data import Array

from .blocks import Lazy, Matrix, filled

_FEWEST, _MOST = 64, 256  # landmarks, where the rows allow so many
_WORK = 1e9  # multiplications for one surface, which bounds the landmarks of a long table
_JITTER = 1e-4  # keeps the landmarks' covariance invertible
_UNIT = 32_000  # the 16-bit integer that stands for 1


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


@dataclass(frozen=True)
class Surface:
    """Features whose coefficients are independent a priori, with equal variances."""

    landmarks: Array  # (coordinates, m)
    whitening: Array  # (m, m) the inverse Cholesky factor of their covariance

    @classmethod
    def over(cls, coordinates: Matrix, order: Array, observations: float) -> "Surface":
        """The landmarks are the first distinct rows in `order`. Every row then fits the surface."""
        from scipy.linalg import lapack

        n, work = observations, np.sqrt(_WORK / coordinates.shape[1])
        # The root of n landmarks keeps the full process's rate of learning (Rudi et al. 2015).
        count = int(min(n / 3, 4 * np.sqrt(n), np.clip(work, _FEWEST, _MOST)))
        tried = coordinates[:, order[: 4 * count]].astype(float)
        distinct = np.unique(np.sqrt(2.0 + np.arange(len(tried))) @ tried, return_index=True)[1]
        landmarks = tried[:, np.sort(distinct)[:count]]
        covariance = _matern(landmarks, landmarks) + _JITTER * np.eye(landmarks.shape[1])
        return cls(landmarks, lapack.dtrtri(np.linalg.cholesky(covariance), lower=True)[0])

    def _features(self, coordinates: Array) -> Array:
        landmarks, whitening = (
            own.astype(coordinates.dtype) for own in (self.landmarks, self.whitening)
        )
        return np.asarray(whitening @ _matern(landmarks, coordinates))

    def __call__(self, coordinates: Matrix) -> Array:
        """Shape (m, rows)."""
        found = np.empty((len(self.whitening), coordinates.shape[1]), coordinates.dtype)
        return filled(found, lambda rows: self._features(coordinates[:, rows]), 4 * len(found))

    def compact(self, coordinates: Matrix) -> Lazy:
        """The same in 16 bits. A row's features have a length of 1 at most."""
        found, dtype = np.empty((len(self.whitening), coordinates.shape[1]), np.int16), np.float32
        filled(
            found,
            lambda rows: np.rint(_UNIT * self._features(coordinates[:, rows])),
            4 * len(found),
        )

        def make(positions: Array, rows: slice) -> Array:
            return np.asarray(np.divide(found[positions, rows], _UNIT, dtype=dtype))

        return Lazy(make, np.arange(len(found)), found.shape[1], dtype)
