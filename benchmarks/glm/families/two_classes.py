"""Two classes: logit chance = eta, with the binomial's variance."""

import numpy as np

from benchmarks._core.data import Array, Dataset, n_classes

from .base import Family, Local, logistic


class TwoClasses(Family):
    name = "two-classes"
    words = "two classes, with a logit link"
    task = "classification"
    ratio = "odds ratio"
    differs = "chance"
    discrete = True

    def __init__(self, data: Dataset) -> None:
        super().__init__(data)
        self.observed = np.eye(2)[data.y]
        self.y = data.y
        share = self.average(1.0 * data.y)
        self.level = np.log(share / (1 - share))[None]

    @classmethod
    def unfit(cls, data: Dataset) -> str | None:
        return None if n_classes(data) == 2 else "a target of two classes"

    def at(self, eta: Array) -> Local:
        log_total = np.logaddexp(0, eta)  # log(1 + exp(eta))
        chance = np.exp(eta - log_total)
        deviance = 2 * (log_total - self.y * eta)[0]
        return Local(deviance, self.y - chance, chance * (1 - chance))

    def means(self, eta: Array, step: Array | float = 0.0) -> Array:
        chance = logistic(eta)
        chance = np.clip(chance * (1 + (1 - chance) * step), 0, 1)
        return np.vstack([1 - chance, chance]).T
