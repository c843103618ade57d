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
    """W such that W' W is the inverse of `gram` plus a ridge; and the rank of `gram`.

    Each function's ridge is in proportion to its entry in `squares`.
    """
    scale = np.sqrt(squares + 1e-30)
    gram = gram / np.outer(scale, scale)
    if len(gram) > _MANY:
        from scipy.linalg.lapack import dtrtri

        ridges = _RIDGE * np.eye(len(gram))
        with suppress(np.linalg.LinAlgError):
            np.linalg.cholesky(gram - ridges)  # It fails unless the rank is full.
            inverse_factor, _ = dtrtri(np.linalg.cholesky(gram + ridges), lower=1)
            return inverse_factor / scale, len(gram)
    eigenvalues, eigenvectors = np.linalg.eigh(gram)
    # A negative eigenvalue shows how far rounding goes.
    ridge = max(_RIDGE, -2 * eigenvalues.min(initial=0))
    root = (eigenvectors / np.sqrt(np.maximum(eigenvalues, 0) + ridge)).T / scale
    return root, int(np.sum(eigenvalues > ridge))


@dataclass(frozen=True)
class Regression:
    """The fit of k outputs on n rows. Its length is its number of functions."""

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
        if gram is None:
            gram = np.hstack([products(fixed, part) for part in fixed])
        root, rank = _inverse_root(gram, np.diag(gram))
        return cls(Y, tuple(fixed), root, used=rank)

    def mixed(self, random: Matrix, count: float) -> "Regression":
        """With a random effect, whose ratio is the best of a grid by restricted likelihood.

        For the eigenvalues s of random P random', and the squares t of Y's products along their
        axes, the deviance is (count - used) log(1 - sum r t / (1 + r s) / Y'PY) + sum log(1 + r s)
        at the ratio r (Kang et al. 2008). If the best is 0, the regression is returned as it is.

        Parameters
        ----------
        random : matrix of shape (functions, n)
            Functions whose coefficients are independent, with equal variances.
        count : float
            The number of observations that the rows are worth.
        """
        slopes, residual_gram, _ = self._beside(random)
        eigenvalues, eigenvectors = np.linalg.eigh(residual_gram)
        eigenvalues = np.maximum(eigenvalues, 0)
        along_axes = eigenvectors.T @ products([random], self.residuals)
        squares = np.sum(along_axes**2, axis=1)
        total = max(float(np.sum(self.residuals**2)), 1e-300)

        ratios = np.r_[0, RATIOS * count / self.Y.shape[1]][:, None]
        explained = (ratios / (1 + ratios * eigenvalues)) @ squares
        share_left = np.maximum(1 - explained / total, 1e-9)
        log_determinant = np.log1p(ratios * eigenvalues).sum(axis=1)
        deviance = (count - self.used) * np.log(share_left) + log_determinant
        ratio = float(ratios[deviance.argmin(), 0])
        if not ratio:
            return self

        used = float(np.sum(1 - 1 / (1 + ratio * eigenvalues) ** 2))
        schur_root = (eigenvectors / np.sqrt(eigenvalues + 1 / ratio)).T
        mixed = self._joined(random, slopes, schur_root, used)
        return replace(mixed, evidence=float(deviance[0] - deviance.min()), ratio=ratio)

    def __len__(self) -> int:
        return len(self.root)

    def _beside(self, more: Matrix) -> tuple[Array, Array, Array]:
        """For further functions V: their slopes on F, V P V', and their sums of squares."""
        cross, gram = np.split(products([*self.design, more], more), [len(self)])
        projected = self.root @ cross
        return self.root.T @ projected, gram - projected.T @ projected, np.diag(gram)

    def _joined(self, more: Matrix, slopes: Array, schur_root: Array, used: float) -> "Regression":
        """With further functions, which use so many degrees of freedom.

        The larger matrix is inverted in blocks. With B their `slopes` on F, and S the root of the
        inverse of its Schur complement, the new W is [[W, 0], [-S B', S]].
        """
        size = len(self) + len(more)
        root = np.zeros((size, size))
        root[: len(self), : len(self)] = self.root
        root[len(self) :] = np.hstack([-schur_root @ slopes.T, schur_root])
        return replace(
            self, design=(*self.design, more), root=root, used=self.used + used, smaller=self
        )

    def extended(self, fixed: Matrix) -> "Regression":
        """With more fixed effects, at the same variance ratio."""
        slopes, residual_gram, squares = self._beside(fixed)
        schur_root, rank = _inverse_root(residual_gram, squares)
        return self._joined(fixed, slopes, schur_root, rank)

    def _slopes(self, values: Array) -> Array:
        return np.asarray((self.root @ products(self.design, values)).T @ self.root)

    @cached
    def coefficients(self) -> Array:
        """Shape (k, len(self))."""
        return self._slopes(self.Y)

    def _subtract_fit(self, values: Array, coefficients: Array) -> Array:
        """Take those combinations of the design from `values`, in place, and return them."""

        def subtract(rows: slice) -> None:
            block = values[:, rows]
            block -= combined(coefficients, self.design, rows)

        for_blocks(subtract, values.shape[1], len(self))
        return values

    @cached
    def leverages(self) -> Array:
        """Each row's, shape (n,): the share of its own response in its fitted value."""
        # They are the sums of squares of W F, whose first rows are the smaller regression's.
        known = len(self.smaller) if self.smaller else 0

        def block(rows: slice) -> Array:
            return np.asarray(np.sum(combined(self.root[known:], self.design, rows) ** 2, axis=0))

        added = filled(np.empty(self.Y.shape[1]), block, len(self))
        return np.asarray(added + self.smaller.leverages) if self.smaller else added

    def residualise(self, values: Array) -> Array:
        """P v, for each row v of `values`, which are overwritten."""
        return self._subtract_fit(values, self._slopes(values))

    @cached
    def residuals(self) -> Array:
        """P Y, shape (k, n)."""
        return self._subtract_fit(self.Y.copy(), self.coefficients)
