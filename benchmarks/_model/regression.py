"""A linear mixed model, solved as ridge regression (Henderson 1975).

    Y = fixed' b + random' u + noise,    u ~ N(0, ratio * variance),    noise ~ N(0, variance)

With F the two designs stacked, and L the penalty 1 / ratio on u, the residuals of any function v
are P v = v - F' (F F' + L)^-1 F v. The fit needs no more than that.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from benchmarks._core.data import Array

from .columns import blocks
from .search import effective

_RATIOS = np.logspace(-3, 3, 25)  # of the random effect's variance to the noise's
_RIDGE = 1e-7  # on fixed effects, as a share of their sum of squares, in case two repeat


def _fixed_inverse(gram: Array) -> Array:
    return np.linalg.inv(gram + np.diag(_RIDGE * np.diag(gram) + 1e-30))


def _products(A: Array, B: Array) -> Array:
    products: Array = (A @ B.T.astype(A.dtype, copy=False)).astype(float, copy=False)
    return products


@dataclass(frozen=True)
class Regression:
    Y: Array  # (k, n)
    design: Array  # F
    inverse: Array  # (F F' + L)^-1
    freedom: float  # observations, less the fixed effects

    @classmethod
    def fit(cls, Y: Array, fixed: Array, count: float, random: Array | None = None) -> "Regression":
        """The variance ratio is the best of a grid by restricted likelihood (Kang et al. 2008)."""
        plain = cls(Y, fixed, _fixed_inverse(_products(fixed, fixed)), count - len(fixed))
        if random is None:
            return plain
        cross = _products(fixed, random)
        slopes = plain.inverse @ cross
        sizes, axes = np.linalg.eigh(_products(random, random) - cross.T @ slopes)
        sizes, ratios = np.maximum(sizes, 0), np.r_[0, _RATIOS * count / Y.shape[1]][:, None]
        shown = np.sum((axes.T @ _products(random, plain.residuals)) ** 2, axis=1)
        total = max(float(np.sum(plain.residuals**2)), 1e-300)
        left = np.maximum(1 - (ratios / (1 + ratios * sizes)) @ shown / total, 1e-9)
        deviance = plain.freedom * np.log(left) + np.log1p(ratios * sizes).sum(axis=1)
        if not (ratio := float(ratios[deviance.argmin(), 0])):
            return plain
        return plain._joined(random, slopes, (axes / (sizes + 1 / ratio)) @ axes.T, 0)

    def _joined(self, more: Array, slopes: Array, inner: Array, fixed: int) -> "Regression":
        """The inverse of a matrix in blocks, from that of its Schur complement."""
        corner = -slopes @ inner
        inverse = np.block([[self.inverse - corner @ slopes.T, corner], [corner.T, inner]])
        return Regression(self.Y, np.vstack([self.design, more]), inverse, self.freedom - fixed)

    def extended(self, fixed: Array) -> "Regression":
        """With more fixed effects, at the same variance ratio."""
        cross, gram = _products(self.design, fixed), _products(fixed, fixed)
        slopes = self.inverse @ cross
        ridge = np.diag(_RIDGE * np.diag(gram) + 1e-30)
        return self._joined(
            fixed, slopes, np.linalg.inv(gram - cross.T @ slopes + ridge), len(fixed)
        )

    def coefficients(self, values: Array) -> Array:
        """Shape (len(values), len(design))."""
        found: Array = _products(self.design, values).T @ self.inverse
        return found

    def residualise(self, values: Array) -> Array:
        """P v, for each row v."""
        found: Array = values - self.coefficients(values).astype(self.design.dtype) @ self.design
        return found

    @cached_property
    def residuals(self) -> Array:
        return self.residualise(self.Y)

    @cached_property
    def leverage(self) -> Array:
        """How much of each row's own target is in its fit."""
        found, inverse = np.empty(self.Y.shape[1]), self.inverse
        for rows in blocks(len(found), len(inverse)):
            own = self.design[:, rows].astype(float)
            found[rows] = np.einsum("sn,sn->n", own, inverse @ own)
        return found

    @cached_property
    def noise(self) -> tuple[float, float]:
        """Y' P Y, as that of one effective output, and the number of those."""
        return effective(self.residuals @ self.Y.T)
