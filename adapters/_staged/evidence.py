"""Evidence on one scale for every kind of column: the surprise, or minus log p."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.kit import Array

from .._tails import surprise

_KAPPA = 0.1


def log_odds(evidence: Any) -> Any:
    """The log of the Bayes factor kappa * p^(kappa - 1) (Sellke, Bayarri and Berger 2001)."""
    return np.log(_KAPPA) + (1 - _KAPPA) * evidence


def from_log_odds(odds: Any) -> Any:
    return (odds - np.log(_KAPPA)) / (1 - _KAPPA)


@dataclass(frozen=True)
class Noise:
    """The residuals' spread, for sums of squares over several outputs."""

    variance: float  # of one effective output
    outputs: float  # how many outputs of that variance the real ones amount to

    @classmethod
    def of(cls, covariance: Array) -> "Noise":
        total = max(float(np.trace(covariance)), 1e-9)
        variance = max(float(np.sum(covariance**2)) / total, total / len(covariance))
        return cls(variance, total / variance)

    def weighted(self, squares: Array, weights: Array, squared_weights: Array) -> Array:
        """The surprise of a weighted sum of squared z-scores, by Satterthwaite's chi-square."""
        scale = np.maximum(squared_weights, 1e-12) / np.maximum(weights, 1e-12)
        return surprise(squares / scale, self.outputs * weights / scale)


def between_share(values: Array, member: Array) -> Array:
    """For each row of `values`, the correlation of two cells in the same cluster."""
    sizes = np.bincount(member)
    pairs = max(float(sizes @ (sizes - 1)), 1.0)
    sums = np.array([np.sum(np.bincount(member, row) ** 2) for row in values])
    squares = np.maximum(np.sum(values**2, axis=1), 1e-12)
    share: Array = np.clip((sums / squares - 1) * len(member) / pairs, 0, 1)
    return share
