"""Whether predictions are better than others on the rows, and what is said of them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks._core.data import Array, Dataset
from benchmarks.glm import families
from benchmarks.glm.rows import Rows
from benchmarks.glm.solver import null_solution

# A fit's saving in loss is about half its chi-square's root, in the saving's own standard errors.
# So these are about two and three of the usual ones.
_SKILFUL, _CLEAR = 1.0, 1.5
_MATERIAL = 0.1  # of the loss. Most models are a little shrunk, and are judged as they are.

Means = Callable[[Array], Array]  # from what the model returns


@dataclass(frozen=True)
class Reading:
    means: Means
    remarks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    calibrated: bool = True


class Judge:
    def __init__(self, data: Dataset) -> None:
        self.data, self.rows, self.family = data, Rows.of(data), families.declared(data)
        self.guess = self.family.means(null_solution(self.family, self.rows).eta)
        self.constant = self.family.losses(self.guess)

    def saving(self, before: Array, after: Array) -> tuple[float, float]:
        """As a share of a constant's loss, with its standard error."""
        lost = self.family.losses(before) - self.family.losses(after)
        return self.rows.share(lost, self.constant)

    def skill(self, means: Array) -> float:
        return self.saving(self.guess, means)[0]

    def beats_guessing(self, means: Array) -> bool:
        saved, error = self.saving(self.guess, means)
        return saved > max(_SKILFUL * error, 1e-12)

    def mended(self, given: Array, calibrated: Array) -> bool:
        """Whether a calibration finds skill, and saves more than a little, beyond chance."""
        saved, error = self.saving(given, calibrated)
        needed = max(_CLEAR * error, _MATERIAL * (1 - self.skill(calibrated)), 1e-6)
        return self.beats_guessing(calibrated) and bool(np.isnan(saved) or saved > needed)
