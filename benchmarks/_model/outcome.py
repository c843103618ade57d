"""The target as the model sees it, and the way back to its own units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from benchmarks._core.data import Array, Dataset, n_classes, row_counts
from benchmarks._core.outputs import outputs, standardised

from .rates import Rates

# Residuals are far from normal if their skewness or excess kurtosis is clearly above these.
_SKEWED, _HEAVY = 0.5, 1.0
_QUANTILES = 15  # of the residuals, over which a prediction is carried back
_GRID = 4096  # predictions that are carried back exactly; more are interpolated between so many


def _far_from_normal(residuals: Array, copies: Array | None) -> bool:
    z, n = standardised(residuals, copies), len(residuals) if copies is None else copies.sum()
    skewness, kurtosis = abs(np.average(z**3, weights=copies)), np.average(z**4, weights=copies) - 3
    return bool(skewness > _SKEWED + 2 * np.sqrt(6 / n) or kurtosis > _HEAVY + 2 * np.sqrt(24 / n))


@dataclass(frozen=True)
class Outcome:
    Y: Array  # (k, n) what least squares is fitted to
    own: Array  # (n, c) the quantity, or an indicator for each class
    quantity: bool
    scored: bool = False  # whether Y holds the normal scores of the quantity
    rates: Rates | None = None  # for events, whose Y is a working response

    @classmethod
    def of(cls, data: Dataset) -> "Outcome":
        if rates := Rates.of(data):
            return cls(rates.working(np.empty((0, 0))), rates.events[:, None], False, rates=rates)
        if data.task == "regression":
            return cls(standardised(data.y, row_counts(data))[None], data.y[:, None], True)
        return cls(np.ascontiguousarray(outputs(data).T), np.eye(n_classes(data))[data.y], False)

    def tamed(self, data: Dataset, R: Array) -> "Outcome":
        """Normal scores, if both the quantity and a pilot fit's residuals R have long tails."""
        if not (self.quantity and _far_from_normal(R[0], row_counts(data))):
            return self
        scores = outputs(data).T
        return self if np.allclose(scores, self.Y) else Outcome(scores, self.own, True, True)

    def means(self, fitted: Array, R: Array) -> Array:
        """The expected target, or each class's chance, where the model fits `fitted`: (rows, c).

        Normal scores are carried back by smearing over the residuals (Duan 1983). For events it
        is the rate, or the hazard, relative to a typical row's.
        """
        if self.rates:
            return np.asarray(np.exp(np.clip(fitted.T, -50, 50)))
        if self.scored:
            shifts = np.quantile(R[0], (np.arange(_QUANTILES) + 0.5) / _QUANTILES)
            at = fitted[0]
            grid = at if len(at) <= _GRID else np.linspace(at.min(), at.max(), _GRID)
            smeared = np.interp(grid[:, None] + shifts, *self._sorted).mean(axis=1)
            return np.asarray(smeared if grid is at else np.interp(at, grid, smeared))[:, None]
        found: Array = np.clip(fitted.T @ self._line[:-1] + self._line[-1], *self._range)
        return found

    @cached_property
    def _sorted(self) -> tuple[Array, Array]:
        order = np.argsort(self.Y[0])
        return self.Y[0, order], self.own[order, 0]

    @cached_property
    def _line(self) -> Array:
        """The slopes and the intercept that turn Y into the target's own units."""
        return np.linalg.lstsq(np.c_[self.Y.T, np.ones(len(self.own))], self.own, rcond=None)[0]

    @cached_property
    def _range(self) -> tuple[float, float]:
        return self.own.min(), self.own.max()

    def losses_of(self, predicted: Array) -> Array:
        """Each row's squared error or Brier score; from the log rate of events, its deviance."""
        from scipy.special import kl_div

        if self.rates:
            expected = np.maximum(self.rates.expected(predicted[:, 0]), 1e-300)
            return np.asarray(2 * kl_div(self.rates.events, expected))
        return np.asarray(np.sum((self.own - predicted) ** 2, axis=1))

    def losses(self, fitted: Array, R: Array) -> Array:
        """The same, from the model's fit."""
        return self.losses_of(fitted.T if self.rates else self.means(fitted, R))
