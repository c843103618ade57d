"""A target as the trees see it: outputs that are centred, with a mean square of 1."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import helmert
from scipy.special import ndtri
from scipy.stats import rankdata

from benchmarks import Dataset
from benchmarks.kit import Array

MOST_OUTPUTS = 32  # More classes are projected at random, which nearly keeps their distances.
LONG_TAILS = 4.0  # kurtosis; a normal target's is 3


class Target(NamedTuple):
    outputs: Array  # (outputs, n)
    scale: float  # that they were divided by; 0 for a target that never varies
    means: Array  # of the quantity, or of each class's indicator
    axes: Array  # (outputs, classes) orthonormal contrasts among the classes
    classes: Array | None  # the codes that occur

    def decoded(self, fitted: Array) -> Array:
        """The values, or the likeliest classes, of fitted outputs of shape (rows, outputs)."""
        expected = self.means + self.scale * fitted @ self.axes
        return expected[:, 0] if self.classes is None else self.classes[expected.argmax(axis=1)]


def weights(data: Dataset) -> Array:
    """Sampling weights, scaled to sum to the effective number of rows (Kish 1965)."""
    given = data.design.weight if data.design else None
    return np.ones(len(data.y)) if given is None else given * given.sum() / (given @ given)


def _tamed(y: Array) -> Array:
    """Normal scores in place of long tails, in which a few rows would decide every split."""
    centred = y - y.mean()
    if np.mean(centred**4) <= LONG_TAILS * np.mean(centred**2) ** 2:
        return y
    return np.asarray(ndtri((rankdata(y) - 0.5) / len(y)))


def _contrasts(classes: int, rng: np.random.Generator) -> Array:
    """Orthonormal axes for the classes' indicators, of shape (outputs, classes)."""
    if classes == 1:
        return np.zeros((1, 1))
    if classes <= MOST_OUTPUTS + 1:
        return np.asarray(helmert(classes))
    return np.linalg.qr(rng.normal(size=(classes, MOST_OUTPUTS))).Q.T


def target(data: Dataset, tame: bool, rng: np.random.Generator) -> Target:
    """The outputs to fit: a quantity, or contrasts among the classes.

    The contrasts keep distances, so variance among them is the Brier score. With `tame`, a
    quantity with long tails is replaced by its normal scores.
    """
    weight = weights(data)
    if data.task == "classification":
        classes, codes = np.unique(data.y, return_inverse=True)
        means = np.bincount(codes, weight) / weight.sum()
        axes = _contrasts(len(classes), rng)
        centred = axes[:, codes] - (axes @ means)[:, None]
    else:
        classes = None
        y = _tamed(data.y) if tame else data.y
        # Rounding in the mean of a constant would leave residuals, which would be scaled up.
        mean = np.average(y, weights=weight) if np.ptp(y) else y[0]
        means = np.array([mean])
        axes = np.ones((1, 1))
        centred = (y - means)[None]
    variances = np.average(centred**2, axis=1, weights=weight)
    scale = float(np.sqrt(variances.mean()))
    outputs = np.ascontiguousarray(centred / (scale or 1.0))
    return Target(outputs, scale, means, axes, classes)
