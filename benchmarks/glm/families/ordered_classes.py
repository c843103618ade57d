"""Ordered classes: logit P(y <= k) = cut_k - eta, the proportional odds of McCullagh (1980)."""

from copy import copy
from typing import Self

import numpy as np

from benchmarks._core.data import Array, Dataset, n_classes

from ..constants import TINY
from .base import Family, Local, logistic, needs_classes

_MOST_STEPS = 40  # of Newton's method for the cuts
_LONGEST_STEP = 2  # of a cut, in log odds
_SETTLED = 1e-6  # the step of the cuts that ends their fit
_LEAST_CHANCE = 1e-12  # of a row's class, by which its derivatives are divided
_RIDGE = 1e-9  # keeps the cuts' information invertible


def _edges(cuts: Array) -> Array:
    """Class k lies between edges k and k + 1."""
    return np.asarray(np.r_[-np.inf, cuts, np.inf])


class OrderedClasses(Family):
    name = "ordered-classes"
    words = "ordered classes, with a cumulative logit link"
    task = "classification"
    ratio = "odds ratio of a higher class"
    differs = "chance"
    profiled = True
    discrete = True

    def __init__(self, data: Dataset) -> None:
        super().__init__(data)
        self.observed = np.eye(n_classes(data))[data.y]
        self.level = np.zeros(1)
        self.present, self.y = np.unique(data.y, return_inverse=True)
        below = np.cumsum(np.bincount(self.y, self.weight))[:-1] / self.weight.sum()
        self.cuts = np.log(below / (1 - below))

    @classmethod
    def unfit(cls, data: Dataset) -> str | None:
        return needs_classes(data)

    @classmethod
    def declared(cls, data: Dataset) -> bool:
        return data.ordered and n_classes(data) > 2

    def _ends(self, cuts: Array, eta: Array) -> tuple[Array, Array]:
        """The chances of a class below each row's own, and of one up to it."""
        edges = _edges(cuts)
        return logistic(edges[self.y] - eta), logistic(edges[self.y + 1] - eta)

    def _class_sums(self, values: Array) -> Array:
        return np.bincount(self.y, self.weight * values, len(self.present))

    def _newton_step(self, cuts: Array, eta: Array) -> Array:
        """A row's likelihood holds only the two cuts around its class: a tridiagonal system."""
        from scipy.linalg import solve_banded

        low, high = self._ends(cuts, eta)
        chance = np.maximum(high - low, _LEAST_CHANCE)
        # The log likelihood falls so fast with the row's lower cut, and rises with its upper.
        fall = low * (1 - low) / chance
        rise = high * (1 - high) / chance
        gradient = self._class_sums(rise)[:-1] - self._class_sums(fall)[1:]
        lower_curvature = self._class_sums(fall * (fall + 1 - 2 * low))
        upper_curvature = self._class_sums(rise * (rise - 1 + 2 * high))
        diagonal = upper_curvature[:-1] + lower_curvature[1:] + _RIDGE
        off_diagonal = -self._class_sums(fall * rise)
        bands = [off_diagonal[:-1], diagonal, off_diagonal[1:]]
        return np.asarray(solve_banded((1, 1), bands, gradient))

    def _best_cuts(self, eta: Array) -> Array:
        """Newton's method, in which a step is halved until the cuts stay in order."""
        cuts = self.cuts
        for _ in range(_MOST_STEPS):
            step = self._newton_step(cuts, eta)
            step /= max(1, np.abs(step).max() / _LONGEST_STEP)
            while (np.diff(cuts + step) <= 0).any():
                step /= 2
            cuts = cuts + step
            if np.abs(step).max() < _SETTLED:
                break
        return np.asarray(cuts)

    def fitted(self, eta: Array) -> Self:
        changed = copy(self)
        changed.cuts = self._best_cuts(eta[0])
        return changed

    def at(self, eta: Array) -> Local:
        """A row's score is P(y < its class) - P(y > its class).

        The variance of that, (1 - the sum of the classes' chances cubed) / 3, is its information.
        """
        cuts = self._best_cuts(eta[0])
        low, high = self._ends(cuts, eta)
        chances = np.diff(logistic(_edges(cuts)[:, None] - eta), axis=0)
        weights = (1 - np.sum(chances * chances**2, axis=0, keepdims=True)) / 3
        deviance = -2 * np.log(np.maximum(high - low, TINY))[0]
        return Local(deviance, low + high - 1, weights)

    def valued(self, working: Array) -> Array:
        """For each cut, whether a row's class is above it."""
        return 1.0 * (self.y > np.arange(len(self.cuts))[:, None])

    def means(self, eta: Array, step: Array | float = 0.0) -> Array:
        below = logistic(_edges(self.cuts) - (eta + step).T)
        chances = np.zeros((len(below), self.observed.shape[1]))
        chances[:, self.present] = np.diff(below)
        return chances
