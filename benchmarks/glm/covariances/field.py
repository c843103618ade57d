"""Rows on a map: a Matern field over the coordinates, and a nugget.

    Cor(i, j) = (1 - nugget) k(distance / range),    k(d) = exp(-d)  or  (1 + d) exp(-d)

Each row is whitened by its regression on its nearest earlier rows (Vecchia 1988), so the cost grows
as the rows do. The target and every column are whitened alike: generalised least squares.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Self

import numpy as np

from benchmarks._core.data import Array, Dataset

from ..blocks import pieces
from ..constants import MAP_ROWS, NEIGHBOURS
from .base import Covariance

_AT_ONCE = 5000  # rows, whose neighbours' covariances are held
# Of the log of the range, in the map's standard deviations; and of the nugget, which must keep rows
# at one place apart.
_BOUNDS = [(-6.0, 2.0), (-7.0, 0.0)]


def _earlier_neighbours(place: Array) -> Array:
    """For each row, its nearest earlier rows, and then itself in all places left: (n, m + 1)."""
    from scipy.spatial import KDTree

    n = len(place)
    found = np.repeat(np.arange(n, dtype=np.int32)[:, None], NEIGHBOURS + 1, axis=1)
    start, end = 1, min(4 * NEIGHBOURS, n)
    while start < n:
        tree, wanted = KDTree(place[:end]), [*range(1, min(4 * NEIGHBOURS, end) + 1)]
        for own in np.array_split(np.arange(start, end), 1 + (end - start) // _AT_ONCE):
            near = tree.query(place[own], wanted)[1]
            near = np.take_along_axis(near, np.argsort(near >= own[:, None], 1, "stable"), 1)
            near = np.minimum(near, own[:, None])[:, :NEIGHBOURS]
            found[own, : near.shape[1]] = near
        start, end = end, min(end + end // 2, n)
    return np.asarray(found)


def _absent(sets: Array) -> Array:
    return np.asarray((sets == sets[:, -1:]) & (np.arange(sets.shape[1]) < NEIGHBOURS))


def _distances(place: Array, sets: Array) -> Array:
    """Within each set, shape (sets, m + 1, m + 1). An absent row is too far to matter."""
    own, absent = place[sets], _absent(sets)
    found = np.linalg.norm(own[:, :, None] - own[:, None], axis=-1)
    found[absent[:, :, None] | absent[:, None]] = 1e4
    return np.asarray(found * (1 - np.eye(sets.shape[1])))


def _innovations(distances: Array, smooth: bool, logs: Array) -> Array:
    """For each set, the weights that make its last row's innovation, with a variance of 1."""
    d, nugget = distances / np.exp(logs[0]), np.exp(logs[1])
    eye = np.eye(d.shape[-1])
    covariance = (1 - nugget) * np.exp(-d) * (1 + smooth * d) + nugget * eye
    weights = np.linalg.solve(covariance, eye[None, :, -1:])[:, :, 0]
    return np.asarray(weights / np.sqrt(weights[:, -1:]))


@dataclass(frozen=True)
class Field(Covariance):
    separate = False
    omits = frozenset({"spread"})  # The spread varies over a map too, and so follows any field.

    place: Array  # (n, 2) in an order that is as good as random
    order: Array  # the row at each position of that order
    sets: Array  # (n, m + 1) positions
    root: Any = None  # V^(-1/2), a sparse matrix that is triangular in that order

    @classmethod
    def of(cls, data: Dataset, subject: Array | None) -> Self | None:
        if data.design is None or (place := data.design.place) is None:
            return None
        place = place - place.mean(axis=0)
        place = place / (np.sqrt(np.mean(place**2)) or 1.0)
        order = np.argsort(np.sin(place @ [1e3 * np.pi, 1e3 * np.e]), kind="stable")
        return cls(len(place), place[order], order, _earlier_neighbours(place[order]))

    def learned(self, R: Array) -> Self:
        """With the smoothness, the range and the nugget of the highest restricted likelihood."""
        from scipy.optimize import minimize
        from scipy.sparse import csr_array

        sets = self.sets[:: -(-self.n // MAP_ROWS)]
        distances, values = _distances(self.place, sets), R[:, self.order][:, sets]

        def deviance(logs: Array, smooth: bool) -> float:
            weights = _innovations(distances, smooth, logs)
            left, level = np.sum(weights * values, axis=-1), weights.sum(axis=1)
            left -= np.outer(left @ level / (level @ level), level)
            spread = (len(sets) - 1) * np.log(np.sum(left**2) + 1e-300)
            return float(spread - 2 * np.log(weights[:, -1]).sum() + np.log(level @ level))

        starts = [np.array(own) for own in product((-3.0, -1.0), (-2.5, -0.5))]
        options = {"method": "Nelder-Mead", "bounds": _BOUNDS}
        start = min(starts, key=lambda logs: deviance(logs, True))
        fits = [
            minimize(deviance, start, (smooth,), options=_search_from(start), **options)
            for smooth in (False, True)
        ]
        smooth = bool(fits[1].fun < fits[0].fun)
        weights = np.empty(self.sets.shape)
        for own in pieces(self.n, 1, _AT_ONCE):
            weights[own] = _innovations(
                _distances(self.place, self.sets[own]), smooth, fits[smooth].x
            )
        weights[_absent(self.sets)] = 0
        ends = np.arange(0, self.sets.size + 1, NEIGHBOURS + 1, dtype=np.int32)
        entries = weights.ravel(), self.sets.ravel(), ends
        return replace(self, root=csr_array(entries, (self.n,) * 2))

    def _applied(self, values: Array, matrix: Any) -> Array:
        if self.root is None:
            return values
        found = np.empty_like(values)
        found[..., self.order] = matrix(values[..., self.order].T).T
        return found

    def whiten(self, values: Array) -> Array:
        return self._applied(values, lambda own: self.root @ own)

    def unwhiten(self, values: Array) -> Array:
        from scipy.sparse.linalg import spsolve_triangular

        def solved(given: Array) -> Array:
            """A run of rows at a time, as the solver copies its matrix."""
            found = np.zeros(given.shape)
            for own in pieces(self.n, 1, _AT_ONCE):
                part = self.root[own]
                found[own] = spsolve_triangular(part[:, own], given[own] - part @ found)
            return found

        return self._applied(values, solved)


def _search_from(start: Array) -> dict[str, Any]:
    """The test depends little on these two, so the search is coarse."""
    return {"initial_simplex": start - [[0, 0], [-1, 0], [0, 1]], "xatol": 0.3, "fatol": 0.3}
