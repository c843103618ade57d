"""Rows on a map: a Matern field over the coordinates, and a nugget.

    Cor(i, j) = (1 - nugget) k(distance / range),    k(d) = exp(-d)  or  (1 + d) exp(-d)

Each row is whitened by its regression on its nearest earlier rows (Vecchia 1988), so the cost grows
as the rows do. The target and every column are whitened alike: generalised least squares.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from math import ceil
from typing import Any, Self

import numpy as np

from benchmarks._core.data import Array, Dataset

from ..blocks import pieces
from ..constants import TINY
from .base import Covariance

_NEIGHBOURS = 15  # m. The nearest few screen off the rest, and the cost is their cube.
_CANDIDATES = 4 * _NEIGHBOURS  # near rows, among which a row's earlier neighbours are sought
_LIKELIHOOD_ROWS = 600  # whose likelihood, given their neighbours, sets the range and the nugget
_AT_ONCE = 5000  # rows, whose neighbours' covariances are held
_FAR = 1e4  # a distance at which no correlation is left
_LOG_RANGE_BOUNDS = (-6.0, 2.0)  # in the map's standard deviations
_LOG_NUGGET_BOUNDS = (-7.0, 0.0)  # The least nugget must keep rows at one place apart.
_LOG_RANGE_STARTS = (-3.0, -1.0)
_LOG_NUGGET_STARTS = (-2.5, -0.5)
# The test of a column depends little on the range and the nugget, so their search is coarse.
_LOG_TOLERANCE = 0.3
_DEVIANCE_TOLERANCE = 0.3


def _earlier_neighbours(place: Array) -> Array:
    """Each row's set: its nearest earlier rows, and last itself. Shape (n, m + 1).

    A row with too few earlier neighbours fills their slots too.
    """
    from scipy.spatial import KDTree

    n = len(place)
    sets = np.repeat(np.arange(n, dtype=np.int32)[:, None], _NEIGHBOURS + 1, axis=1)
    start = 1
    end = min(_CANDIDATES, n)
    while start < n:  # The tree grows by half each time, so most rows in it are earlier ones.
        tree = KDTree(place[:end])
        ranks = list(range(1, min(_CANDIDATES, end) + 1))
        for rows in np.array_split(np.arange(start, end), 1 + (end - start) // _AT_ONCE):
            near = tree.query(place[rows], ranks)[1]
            earlier_first = np.argsort(near >= rows[:, None], axis=1, kind="stable")
            near = np.take_along_axis(near, earlier_first, axis=1)
            near = np.minimum(near, rows[:, None])[:, :_NEIGHBOURS]
            sets[rows, : near.shape[1]] = near
        start = end
        end = min(end + end // 2, n)
    return np.asarray(sets)


def _absent(sets: Array) -> Array:
    """The slots for neighbours that hold none."""
    is_itself = sets == sets[:, -1:]
    is_for_neighbour = np.arange(sets.shape[1]) < _NEIGHBOURS
    return np.asarray(is_itself & is_for_neighbour)


def _distances(place: Array, sets: Array) -> Array:
    """Within each set, shape (sets, m + 1, m + 1). An absent row is too far to matter."""
    points = place[sets]
    absent = _absent(sets)
    distances = np.linalg.norm(points[:, :, None] - points[:, None], axis=-1)
    distances[absent[:, :, None] | absent[:, None]] = _FAR
    return np.asarray(distances * (1 - np.eye(sets.shape[1])))


def _innovation_weights(distances: Array, smooth: bool, logs: Array) -> Array:
    """For each set, the weights that make its last row's innovation, with a variance of 1.

    They are the last column of the set's inverse covariance, over the root of its last entry.
    `logs` are those of the range and the nugget, and `smooth` picks the second kernel.
    """
    d = distances / np.exp(logs[0])
    nugget = np.exp(logs[1])
    eye = np.eye(d.shape[-1])
    covariance = (1 - nugget) * np.exp(-d)
    if smooth:
        covariance *= 1 + d
    covariance += nugget * eye
    weights = np.linalg.solve(covariance, eye[None, :, -1:])[:, :, 0]
    return np.asarray(weights / np.sqrt(weights[:, -1:]))


def _restricted_deviance(logs: Array, smooth: bool, distances: Array, values: Array) -> float:
    """-2 log restricted likelihood of `values`, shape (k, sets, m + 1), up to a constant.

    The mean and the variance are profiled out.
    """
    weights = _innovation_weights(distances, smooth, logs)
    innovations = np.sum(weights * values, axis=-1)
    constant = weights.sum(axis=1)  # whitened
    innovations -= np.outer(innovations @ constant / (constant @ constant), constant)
    misfit = (len(distances) - 1) * np.log(np.sum(innovations**2) + TINY)
    log_determinant = -2 * np.log(weights[:, -1]).sum()
    return float(misfit + log_determinant + np.log(constant @ constant))


def _best_kernel(distances: Array, values: Array) -> tuple[bool, Array]:
    """Whether the smooth kernel fits better; and the logs of its range and nugget."""
    from scipy.optimize import minimize

    starts = [np.array(logs) for logs in product(_LOG_RANGE_STARTS, _LOG_NUGGET_STARTS)]
    start = min(starts, key=lambda logs: _restricted_deviance(logs, True, distances, values))

    def search(smooth: bool) -> Any:
        return minimize(
            _restricted_deviance,
            start,
            args=(smooth, distances, values),
            method="Nelder-Mead",
            bounds=[_LOG_RANGE_BOUNDS, _LOG_NUGGET_BOUNDS],
            options={
                "initial_simplex": start + [[0, 0], [1, 0], [0, -1]],
                "xatol": _LOG_TOLERANCE,
                "fatol": _DEVIANCE_TOLERANCE,
            },
        )

    rough_fit = search(smooth=False)
    smooth_fit = search(smooth=True)
    if smooth_fit.fun < rough_fit.fun:
        return True, smooth_fit.x
    return False, rough_fit.x


@dataclass(frozen=True)
class Field(Covariance):
    """The covariance of rows that have a `place`."""

    separate = False
    omits = frozenset({"spread"})  # The spread varies over a map too, and so follows any field.

    place: Array  # (n, 2) in an order that is as good as random
    order: Array  # the row at each position of that order
    sets: Array  # (n, m + 1) positions
    root: Any = None  # V^(-1/2), a sparse matrix that is triangular in that order

    @classmethod
    def of(cls, data: Dataset, subject: Array | None) -> Self | None:
        if data.design is None or data.design.place is None:
            return None
        place = data.design.place - data.design.place.mean(axis=0)
        place = place / (np.sqrt(np.mean(place**2)) or 1.0)
        # A hash of the place, so that the order does not depend on that of the table.
        hashed = np.sin(place @ [1e3 * np.pi, 1e3 * np.e])
        order = np.argsort(hashed, kind="stable")
        return cls(len(place), place[order], order, _earlier_neighbours(place[order]))

    def learned(self, R: Array) -> Self:
        """With the smoothness, the range and the nugget of the highest restricted likelihood."""
        from scipy.sparse import csr_array

        sample = self.sets[:: ceil(self.n / _LIKELIHOOD_ROWS)]
        smooth, logs = _best_kernel(_distances(self.place, sample), R[:, self.order][:, sample])
        weights = np.empty(self.sets.shape)
        for rows in pieces(self.n, 1, _AT_ONCE):
            distances = _distances(self.place, self.sets[rows])
            weights[rows] = _innovation_weights(distances, smooth, logs)
        weights[_absent(self.sets)] = 0
        row_starts = np.arange(0, self.sets.size + 1, _NEIGHBOURS + 1, dtype=np.int32)
        root = csr_array((weights.ravel(), self.sets.ravel(), row_starts), shape=(self.n, self.n))
        return replace(self, root=root)

    def _in_order(self, values: Array, transform: Callable[[Array], Array]) -> Array:
        """Apply `transform`, which takes the rows along its first axis and in `order`."""
        if self.root is None:
            return values
        transformed = np.empty_like(values)
        transformed[..., self.order] = transform(values[..., self.order].T).T
        return transformed

    def whiten(self, values: Array) -> Array:
        return self._in_order(values, lambda ordered: self.root @ ordered)

    def unwhiten(self, values: Array) -> Array:
        return self._in_order(values, self._solve_root)

    def _solve_root(self, white: Array) -> Array:
        """x in root x = white. A run of rows at a time, as SciPy's solver copies its matrix."""
        from scipy.sparse.linalg import spsolve_triangular

        solved = np.zeros(white.shape)
        for rows in pieces(self.n, 1, _AT_ONCE):
            equations = self.root[rows]
            solved[rows] = spsolve_triangular(equations[:, rows], white[rows] - equations @ solved)
        return solved
