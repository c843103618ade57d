"""The target as the model sees it, and the way back to its own units."""

from dataclasses import dataclass

import numpy as np

from benchmarks._core.data import Array, Dataset, n_classes
from benchmarks._core.outputs import outputs, standardised

# Residuals are far from normal if their skewness or excess kurtosis is clearly above these.
_SKEWED, _HEAVY = 0.5, 1.0
_QUANTILES = 15  # of the residuals, over which a prediction is carried back


def _far_from_normal(residuals: Array) -> bool:
    z, n = (residuals - residuals.mean()) / (residuals.std() or 1.0), len(residuals)
    skewness, kurtosis = abs(np.mean(z**3)), np.mean(z**4) - 3
    return bool(skewness > _SKEWED + 2 * np.sqrt(6 / n) or kurtosis > _HEAVY + 2 * np.sqrt(24 / n))


@dataclass(frozen=True)
class Outcome:
    Y: Array  # (k, n) what least squares is fitted to
    own: Array  # (n, c) the quantity, or an indicator for each class
    quantity: bool
    scored: bool = False  # whether Y holds the normal scores of the quantity

    @classmethod
    def of(cls, data: Dataset) -> "Outcome":
        if data.task == "regression":
            return cls(standardised(data.y)[None], data.y[:, None], True)
        return cls(np.ascontiguousarray(outputs(data).T), np.eye(n_classes(data))[data.y], False)

    def tamed(self, data: Dataset, R: Array) -> "Outcome":
        """Normal scores, if both the quantity and a pilot fit's residuals R have long tails."""
        if not (self.quantity and _far_from_normal(R[0])):
            return self
        scores = outputs(data).T
        return self if np.allclose(scores, self.Y) else Outcome(scores, self.own, True, True)

    def means(self, fitted: Array, R: Array) -> Array:
        """The expected target, or each class's chance, where the model fits `fitted`: (rows, c).

        Normal scores are carried back by smearing over the residuals (Duan 1983).
        """
        if self.scored:
            order = np.argsort(self.Y[0])
            shifts = np.quantile(R[0], (np.arange(_QUANTILES) + 0.5) / _QUANTILES)
            smeared = np.interp(fitted.T + shifts, self.Y[0, order], self.own[order, 0])
            return np.asarray(smeared.mean(axis=1, keepdims=True))
        line = np.linalg.lstsq(np.c_[self.Y.T, np.ones(len(self.own))], self.own, rcond=None)[0]
        found: Array = np.clip(fitted.T @ line[:-1] + line[-1], self.own.min(), self.own.max())
        return found
