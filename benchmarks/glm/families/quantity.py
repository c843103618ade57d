"""A quantity: mean = eta, with a constant variance."""

import numpy as np

from benchmarks._core.data import Array, Dataset
from benchmarks._core.outputs import outputs, standardised
from benchmarks._core.threads import cached

from ..constants import SKEWED
from .base import Family, Local, Pilot, needs_numbers


class Quantity(Family):
    name = "quantity"
    words = "a quantity, with the identity link"
    linear = True

    def __init__(self, data: Dataset) -> None:
        super().__init__(data)
        self.observed = data.y[:, None]
        self.y = standardised(data.y, self.copies)
        self.level = self.average(self.y)[None]

    @classmethod
    def unfit(cls, data: Dataset) -> str | None:
        return needs_numbers(data)

    def for_evidence(self, pilot: Pilot) -> Family:
        return tamed(self, pilot)

    def at(self, eta: Array) -> Local:
        return Local((self.y - eta[0]) ** 2, self.y - eta, np.ones_like(eta))

    def means(self, eta: Array, step: Array | float = 0.0) -> Array:
        (low, high), (observed_low, observed_high) = self._ends
        scale = (observed_high - observed_low) / (high - low or 1.0)
        return np.asarray((eta + step - low) * scale + observed_low).T

    @cached
    def _ends(self) -> tuple[Array, Array]:
        """The target's least and greatest values, as fitted and in its own units."""
        ends = [self.y.argmin(), self.y.argmax()]
        return self.y[ends], self.data.y[ends]


def is_skewed(family: Family) -> bool:
    """Whether the family's target is far from normal by its skewness to the right."""
    standard = standardised(family.data.y, family.copies)
    return bool(family.average(standard**3) > SKEWED)


def tamed(family: Family, pilot: Pilot) -> Family:
    """Normal scores of the target, if both it and the pilot's residuals have long tails.

    A column that tells nothing of y tells nothing of any function of y, so the test is of the same
    hypothesis, and no few rows decide it.
    """
    if not pilot.long_tailed:
        return family
    scored = Quantity(family.data)
    scores = outputs(family.data)[:, 0]
    if np.allclose(scores, scored.y):
        return family
    scored.y = scores
    scored.transformed = "normal scores, as its tails are long"
    return scored
