"""Several classes: the chances are the softmax of eta, with the multinomial's covariance."""

import numpy as np

from benchmarks._core.data import Array, Dataset, n_classes

from .base import Family, Local


def _log_chances(eta: Array) -> Array:
    shifted = eta - eta.max(axis=0)
    return np.asarray(shifted - np.log(np.exp(shifted).sum(axis=0)))


class Classes(Family):
    name, words = "classes", "several classes, with a multinomial logit link"
    task, ratio, differs = "classification", "odds ratio", "chance"
    discrete = True

    def __init__(self, data: Dataset) -> None:
        super().__init__(data)
        self.observed, self.present = np.eye(n_classes(data))[data.y], np.unique(data.y)
        self.Y = np.ascontiguousarray(self.observed[:, self.present].T)
        self.level = np.log(self.average(self.Y))

    @classmethod
    def unfit(cls, data: Dataset) -> str | None:
        return None if data.task == "classification" else "a target of classes"

    def at(self, eta: Array) -> Local:
        logs = _log_chances(eta)
        chances = np.exp(logs)
        return Local(-2 * np.sum(self.Y * logs, axis=0), self.Y - chances, chances, chances)

    def means(self, eta: Array, step: Array | float = 0.0) -> Array:
        chances = np.zeros((eta.shape[1], self.observed.shape[1]))
        before = np.exp(_log_chances(eta))
        chances[:, self.present] = np.maximum(before + (1 - np.sum(before**2, axis=0)) * step, 0).T
        return np.asarray(chances / chances.sum(axis=1, keepdims=True))
