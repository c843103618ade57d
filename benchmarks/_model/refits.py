"""A long table's fit without some terms, worked out from the full fit.

Solving a surface anew is most of a refit's cost. It is needed only if a surface over the remaining
columns could learn what the dropped terms held, as where a column is a curved proxy of others. What
they held is free of noise, so a sample of the rows shows that.
"""

from typing import TYPE_CHECKING

import numpy as np

from benchmarks._core.data import Array

from .constants import KEPT_SURFACE, LEARNABLE, PROBE_LANDMARKS, PROBE_ROWS
from .regression import Regression
from .surface import Axes, Surface

if TYPE_CHECKING:
    from .model import Model


class Refits:
    def __init__(self, model: "Model") -> None:
        self.model, self.full, self.sample = model, model.full, model.order[:PROBE_ROWS]
        self.idle = self.full.regression.evidence <= KEPT_SURFACE
        regression = self.full.regression
        self.plain = regression.before or regression
        self.axes = model.axes(model.chosen)
        self._usual = self._probe(self.axes)
        self._anew: dict[bytes, bool] = {}  # for each set of terms, whether the probe asked for it

    def _probe(self, axes: Axes) -> Array:
        """An orthonormal basis of a small surface's features on the sample, with the level."""
        if not len(axes.functions):
            return np.empty((0, len(self.sample)))
        columns, root = self.model.columns, self.model.rows.root[self.sample]
        surface = Surface.over(columns, axes, self.model.order, PROBE_LANDMARKS)
        features = surface.features(axes.on(columns)[:, self.sample]).astype(float)
        features = np.vstack([root, features * root])
        gram = features @ features.T
        factor = np.linalg.cholesky(gram + 1e-9 * np.trace(gram) * np.eye(len(gram)))
        return np.asarray(np.linalg.inv(factor) @ features)

    def _learnable(self, lost: Array, probe: Array) -> bool:
        """Whether the probe explains part of `lost`, shape (m, n); or the sample misses that."""
        rows = self.model.rows
        lost = (rows.with_effects(lost) * rows.root) if rows.absorbed else lost
        seen, chance = lost[:, self.sample], len(probe) / len(self.sample)
        if not 0 < np.mean(lost**2) < 4 * np.mean(seen**2):
            return True
        return bool(np.sum((seen @ probe.T) ** 2) / np.sum(seen**2) > chance + LEARNABLE)

    def regression(
        self, chosen: Array, axes: Axes, Y: Array
    ) -> tuple[Regression, Surface | None] | None:
        """That of Y on those terms, and its surface. None if it must be solved anew."""
        model = self.model
        old, new = (model.columns.column[own.functions] for own in (self.axes, axes))
        same = np.isin(old, model.terms.owners[chosen]).all() and np.isin(new, model.used).all()
        if not (self.idle or same):
            return None
        gone = len(model.terms.base) + np.flatnonzero(~np.isin(model.chosen, chosen))
        if (key := chosen.tobytes()) not in self._anew:
            probe = self._usual if same else self._probe(axes)
            self._anew[key] = bool(len(probe)) and self._learnable(self.plain.part(gone), probe)
        if self._anew[key]:
            return None
        base, surface = (
            (self.plain, None) if self.idle else (self.full.regression, self.full.surface)
        )
        more = model.terms.values[np.setdiff1d(chosen, model.chosen)]
        return base.without(gone, Y).extended(more), surface
