"""A linear mixed model, solved as ridge regression (Henderson 1975).

    Y = fixed' b + random' u + noise,    u ~ N(0, ratio * variance),    noise ~ N(0, variance)

With F the two designs stacked, and L the penalty 1 / ratio on u, the residuals of any function v
are P v = v - F' (F F' + L)^-1 F v.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.glm.blocks import Matrix, combined, filled, for_blocks, products
from benchmarks.kit import Array, cached

from .constants import RATIOS

_RIDGE = 1e-7  # on fixed effects, as a share of their sum of squares, in case two repeat
_MANY = 100  # functions, from which eigenvectors cost far more than a Cholesky factor


def _inverse_root(gram: Array, squares: Array) -> tuple[Array, int]:
    """W such that W' W is the inverse of `gram` plus a ridge, which `squares` scales; the rank."""
    scale = np.sqrt(squares + 1e-30)
    gram, eye = gram / np.outer(scale, scale), np.eye(len(gram))
    if len(gram) > _MANY:
        from scipy.linalg.lapack import dtrtri

        with suppress(np.linalg.LinAlgError):
            np.linalg.cholesky(gram - _RIDGE * eye)  # It fails unless the rank is full.
            return dtrtri(np.linalg.cholesky(gram + _RIDGE * eye), lower=1)[0] / scale, len(gram)
    sizes, axes = np.linalg.eigh(gram)
    ridge = max(_RIDGE, -2 * sizes.min(initial=0))  # A negative size shows how far rounding goes.
    return (axes / np.sqrt(np.maximum(sizes, 0) + ridge)).T / scale, int(np.sum(sizes > ridge))


@dataclass(frozen=True)
class Regression:
    Y: Array  # (k, n)
    design: tuple[Matrix, ...]  # F, in parts
    root: Array  # W, where W' W = (F F' + L)^-1
    used: float  # degrees of freedom, n - tr(P^2)
    evidence: float = 0.0  # the fall in restricted deviance that the random effect brought
    ratio: float = 0.0  # of the random effect's variance to the noise's
    smaller: "Regression | None" = None  # the one that this extends

    @classmethod
    def fit(cls, Y: Array, fixed: Sequence[Matrix], gram: Array | None = None) -> "Regression":
        """Least squares of Y, shape (k, n), on parts of shape (q, n), whose `gram` may be known."""
        gram = np.hstack([products(fixed, part) for part in fixed]) if gram is None else gram
        return cls(Y, tuple(fixed), *_inverse_root(gram, np.diag(gram)))

    def mixed(self, random: Matrix, count: float) -> "Regression":
        """With a random effect, whose ratio is the best of a grid by restricted likelihood.

        For the eigenvalues s of random P random', and the squares t of Y's products along their
        axes, the deviance is (count - used) log(1 - sum r t / (1 + r s) / Y'PY) + sum log(1 + r s)
        at the ratio r (Kang et al. 2008). `count` is the observations.
        """
        slopes, left, _ = self._beside(random)
        sizes, axes = np.linalg.eigh(left)
        sizes, ratios = np.maximum(sizes, 0), np.r_[0, RATIOS * count / self.Y.shape[1]][:, None]
        shown = np.sum((axes.T @ products([random], self.residuals)) ** 2, axis=1)
        total = max(float(np.sum(self.residuals**2)), 1e-300)
        left = np.maximum(1 - (ratios / (1 + ratios * sizes)) @ shown / total, 1e-9)
        deviance = (count - self.used) * np.log(left) + np.log1p(ratios * sizes).sum(axis=1)
        if not (ratio := float(ratios[deviance.argmin(), 0])):
            return self
        used = float(np.sum(1 - 1 / (1 + ratio * sizes) ** 2))
        mixed = self._joined(random, slopes, (axes / np.sqrt(sizes + 1 / ratio)).T, used)
        return replace(mixed, evidence=float(deviance[0] - deviance.min()), ratio=ratio)

    def __len__(self) -> int:
        return len(self.root)

    def _beside(self, more: Matrix) -> tuple[Array, Array, Array]:
        """For further functions V: their slopes on F, V P V', and their sums of squares."""
        cross, gram = np.split(products([*self.design, more], more), [len(self)])
        shown = self.root @ cross
        return self.root.T @ shown, gram - shown.T @ shown, np.diag(gram)

    def _joined(self, more: Matrix, slopes: Array, rest: Array, used: float) -> "Regression":
        """The inverse of a matrix in blocks, from the root `rest` of its Schur complement's."""
        root = np.zeros((len(self) + len(more),) * 2)
        root[: len(self), : len(self)] = self.root
        root[len(self) :] = np.hstack([-rest @ slopes.T, rest])
        return replace(
            self, design=(*self.design, more), root=root, used=self.used + used, smaller=self
        )

    def extended(self, fixed: Matrix) -> "Regression":
        """With more fixed effects, at the same variance ratio."""
        slopes, left, squares = self._beside(fixed)
        return self._joined(fixed, slopes, *_inverse_root(left, squares))

    def _slopes(self, values: Array) -> Array:
        return np.asarray((self.root @ products(self.design, values)).T @ self.root)

    @cached
    def coefficients(self) -> Array:
        """Shape (k, len(self))."""
        return self._slopes(self.Y)

    def _less(self, values: Array, coefficients: Array) -> Array:
        """`values`, less those combinations of the design, in their place."""

        def subtract(rows: slice) -> None:
            block = values[:, rows]
            block -= combined(coefficients, self.design, rows)

        for_blocks(subtract, values.shape[1], len(self))
        return values

    @cached
    def leverages(self) -> Array:
        """Each row's, shape (n,): the share of its own response in its fitted value."""
        known = len(self.smaller) if self.smaller else 0

        def block(rows: slice) -> Array:
            return np.asarray(np.sum(combined(self.root[known:], self.design, rows) ** 2, axis=0))

        added = filled(np.empty(self.Y.shape[1]), block, len(self))
        return np.asarray(added + self.smaller.leverages) if self.smaller else added

    def residualise(self, values: Array) -> Array:
        """P v, for each row v, in the place of `values`."""
        return self._less(values, self._slopes(values))

    @cached
    def residuals(self) -> Array:
        return self._less(self.Y.copy(), self.coefficients)
