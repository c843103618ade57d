"""Ordered classes: logit P(y <= k) = cut_k - eta, the proportional odds of McCullagh (1980)."""

from copy import copy
from typing import Self

import numpy as np

from benchmarks._core.data import Array, Dataset, n_classes

from ..constants import NEWTON_STEPS
from .base import Family, Local


def _logistic(x: Array) -> Array:
    return np.asarray((1 + np.tanh(x / 2)) / 2)


class OrderedClasses(Family):
    name, words = "ordered-classes", "ordered classes, with a cumulative logit link"
    task, ratio, differs = "classification", "odds ratio of a higher class", "chance"
    profiled, discrete = True, True

    def __init__(self, data: Dataset) -> None:
        super().__init__(data)
        self.observed, self.level = np.eye(n_classes(data))[data.y], np.zeros(1)
        self.present, self.y = np.unique(data.y, return_inverse=True)
        below = np.cumsum(np.bincount(self.y, self.weight))[:-1] / self.weight.sum()
        self.cuts = np.log(below / (1 - below))

    @classmethod
    def unfit(cls, data: Dataset) -> str | None:
        return None if data.task == "classification" else "a target of classes"

    @classmethod
    def declared(cls, data: Dataset) -> bool:
        return data.ordered and n_classes(data) > 2

    def _ends(self, cuts: Array, eta: Array) -> tuple[Array, Array]:
        """The chances of a class below each row's own, and of one up to it."""
        edges = np.r_[-np.inf, cuts, np.inf]
        return _logistic(edges[self.y] - eta), _logistic(edges[self.y + 1] - eta)

    def _best_cuts(self, eta: Array) -> Array:
        """Newton's method, in which a step is halved until the cuts stay in order."""
        from scipy.linalg import solve_banded

        cuts, size = self.cuts, len(self.present)
        for _ in range(NEWTON_STEPS):
            low, high = self._ends(cuts, eta)
            chance = np.maximum(high - low, 1e-12)
            a, b = low * (1 - low) / chance, high * (1 - high) / chance
            parts = a, b, a * (a + 1 - 2 * low), b * (b - 1 + 2 * high), a * b
            down, up, lower, upper, both = (
                np.bincount(self.y, self.weight * part, size) for part in parts
            )
            bands = [-both[:-1], upper[:-1] + lower[1:] + 1e-9, -both[1:]]
            step = solve_banded((1, 1), bands, up[:-1] - down[1:])
            step /= max(1, np.abs(step).max() / 2)
            while (np.diff(cuts + step) <= 0).any():
                step /= 2
            cuts = cuts + step
            if np.abs(step).max() < 1e-6:
                break
        return np.asarray(cuts)

    def fitted(self, eta: Array) -> Self:
        changed = copy(self)
        changed.cuts = self._best_cuts(eta[0])
        return changed

    def at(self, eta: Array) -> Local:
        low, high = self._ends(cuts := self._best_cuts(eta[0]), eta)
        chances = np.diff(_logistic(np.r_[-np.inf, cuts, np.inf][:, None] - eta), axis=0)
        weights = (1 - np.sum(chances * chances**2, axis=0, keepdims=True)) / 3
        return Local(-2 * np.log(np.maximum(high - low, 1e-300))[0], low + high - 1, weights)

    def valued(self, working: Array) -> Array:
        return 1.0 * (self.y > np.arange(len(self.cuts))[:, None])

    def means(self, eta: Array, step: Array | float = 0.0) -> Array:
        below = _logistic(np.r_[-np.inf, self.cuts, np.inf] - (eta + step).T)
        chances = np.zeros((len(below), self.observed.shape[1]))
        chances[:, self.present] = np.diff(below)
        return chances
