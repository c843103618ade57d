"""Several classes: the chances are the softmax of eta, with the multinomial's covariance."""

import numpy as np

from benchmarks._core.data import Array, Dataset, n_classes

from .base import Family, Local, needs_classes


def _log_chances(eta: Array) -> Array:
    """The log of the softmax over the classes, which are the first axis."""
    shifted = eta - eta.max(axis=0)
    return np.asarray(shifted - np.log(np.exp(shifted).sum(axis=0)))


class Classes(Family):
    name = "classes"
    words = "several classes, with a multinomial logit link"
    task = "classification"
    ratio = "odds ratio"
    differs = "chance"
    discrete = True

    def __init__(self, data: Dataset) -> None:
        super().__init__(data)
        self.observed = np.eye(n_classes(data))[data.y]
        self.present = np.unique(data.y)  # Only a class that has rows gets a linear predictor.
        self._indicators = np.ascontiguousarray(self.observed[:, self.present].T)
        self.level = np.log(self.average(self._indicators))

    @classmethod
    def unfit(cls, data: Dataset) -> str | None:
        return needs_classes(data)

    def at(self, eta: Array) -> Local:
        log_chances = _log_chances(eta)
        chances = np.exp(log_chances)
        deviance = -2 * np.sum(self._indicators * log_chances, axis=0)
        return Local(deviance, self._indicators - chances, weights=chances, coupling=chances)

    def means(self, eta: Array, step: Array | float = 0.0) -> Array:
        before_step = np.exp(_log_chances(eta))
        information = 1 - np.sum(before_step**2, axis=0)  # the trace of each row's
        chances = np.zeros((eta.shape[1], self.observed.shape[1]))
        chances[:, self.present] = np.maximum(before_step + information * step, 0).T
        return np.asarray(chances / chances.sum(axis=1, keepdims=True))
