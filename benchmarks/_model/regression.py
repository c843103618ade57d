"""A linear mixed model, solved as ridge regression (Henderson 1975).

    Y = fixed' b + random' u + noise,    u ~ N(0, ratio * variance),    noise ~ N(0, variance)

With F the two designs stacked, and L the penalty 1 / ratio on u, the residuals of any function v
are P v = v - F' (F F' + L)^-1 F v. The fit needs no more than that.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.threads import cached

from .blocks import Matrix, combined, filled, for_blocks, inner, linear, products
from .constants import RATIOS
from .search import effective

_RIDGE = 1e-7  # on fixed effects, as a share of their sum of squares, in case two repeat


def _inverse_root(gram: Array, squares: Array) -> Array:
    """W such that W' W is the inverse of `gram` plus a ridge. `squares` sets the ridge's scale."""
    scale = np.sqrt(squares + 1e-30)
    sizes, axes = np.linalg.eigh(gram / np.outer(scale, scale))
    ridge = max(_RIDGE, -2 * sizes.min(initial=0))  # A negative size shows how far rounding goes.
    found: Array = (axes / np.sqrt(np.maximum(sizes, 0) + ridge)).T / scale
    return found


@dataclass(frozen=True)
class Regression:
    Y: Array  # (k, n)
    design: tuple[Matrix, ...]  # F, in parts
    root: Array  # W, where W' W = (F F' + L)^-1
    freedom: float  # observations, less the fixed effects
    before: "Regression | None" = None  # the fit that the last part was added to
    evidence: float = 0.0  # the fall in restricted deviance that the random effect brought
    ratio: float = 0.0  # of the random effect's variance to the noise's
    dropped: "tuple[Regression, Array] | None" = None  # a larger fit, and the rows of W it loses

    @classmethod
    def fit(
        cls, Y: Array, fixed: Sequence[Matrix], count: float, random: Matrix | None = None
    ) -> "Regression":
        """The variance ratio is the best of a grid by restricted likelihood (Kang et al. 2008).

        Y has shape (k, n), each design (functions, n), and `count` is the observations.
        """
        gram = np.hstack([products(fixed, part) for part in fixed])
        plain = cls(Y, tuple(fixed), _inverse_root(gram, np.diag(gram)), count - len(gram))
        if random is None:
            return plain
        slopes, left, _ = plain._beside(random)
        sizes, axes = np.linalg.eigh(left)
        sizes, ratios = np.maximum(sizes, 0), np.r_[0, RATIOS * count / Y.shape[1]][:, None]
        shown = np.sum((axes.T @ products([random], plain.residuals)) ** 2, axis=1)
        total = max(float(np.sum(plain.residuals**2)), 1e-300)
        left = np.maximum(1 - (ratios / (1 + ratios * sizes)) @ shown / total, 1e-9)
        deviance = plain.freedom * np.log(left) + np.log1p(ratios * sizes).sum(axis=1)
        if not (ratio := float(ratios[deviance.argmin(), 0])):
            return plain
        mixed = plain._joined(random, slopes, (axes / np.sqrt(sizes + 1 / ratio)).T, 0)
        return replace(mixed, evidence=float(deviance[0] - deviance.min()), ratio=ratio)

    def __len__(self) -> int:
        return len(self.root)

    def _beside(self, more: Matrix) -> tuple[Array, Array, Array]:
        """For further functions V: their slopes on F, V P V', and their sums of squares."""
        cross, gram = np.split(products([*self.design, more], more), [len(self)])
        shown = self.root @ cross
        return self.root.T @ shown, gram - shown.T @ shown, np.diag(gram)

    def _joined(self, more: Matrix, slopes: Array, rest: Array, fixed: int) -> "Regression":
        """The inverse of a matrix in blocks, from the root `rest` of its Schur complement's."""
        root = np.zeros((len(self) + len(more),) * 2)
        root[: len(self), : len(self)] = self.root
        root[len(self) :] = np.hstack([-rest @ slopes.T, rest])
        return Regression(self.Y, (*self.design, more), root, self.freedom - fixed, self)

    def extended(self, fixed: Matrix) -> "Regression":
        """With more fixed effects, at the same variance ratio."""
        if not len(fixed):
            return self
        slopes, left, squares = self._beside(fixed)
        return self._joined(fixed, slopes, _inverse_root(left, squares), len(fixed))

    def _directions(self, positions: Array) -> Array:
        """Orthonormal combinations of the rows of W F that span what only those functions hold."""
        return np.asarray(np.linalg.qr(self.root[:, positions])[0].T)

    def part(self, positions: Array) -> Array:
        """What the fit would lose without those functions, shape (k, n)."""
        own = self._directions(positions) @ self.root
        slopes = (own @ self._shown).T @ own
        return linear(slopes, self.design)

    def without(self, positions: Array, Y: Array) -> "Regression":
        """That of Y, with those fixed effects held at 0. The design is shared, not solved anew."""
        axes = self._directions(positions)
        own = axes @ self.root
        freedom, root = self.freedom + len(positions), self.root - np.dot(axes.T, own)
        found = Regression(Y, self.design, root, freedom, dropped=(self, own))
        vars(found).update({"_shown": self._shown} if Y is self.Y else {})
        return found

    def _solved(self, shown: Array) -> Array:
        found: Array = (self.root @ shown).T @ self.root
        return found

    @cached
    def _shown(self) -> Array:
        """F Y'."""
        if self.before is None:
            return products(self.design, self.Y)
        return np.vstack([self.before._shown, products(self.design[-1:], self.Y)])

    @property
    def coefficients(self) -> Array:
        """Shape (k, len(self))."""
        return self._solved(self._shown)

    def _less(self, values: Array, coefficients: Array) -> Array:
        """`values`, less those combinations of the design, in their place."""

        def subtract(rows: slice) -> None:
            own = values[:, rows]
            own -= combined(coefficients, self.design, rows)

        for_blocks(subtract, values.shape[1], len(self))
        return values

    def residualise(self, values: Array) -> Array:
        """P v, for each row v, in the place of `values`."""
        return self._less(values, self._solved(products(self.design, values)))

    @cached
    def residuals(self) -> Array:
        return self._less(self.Y.copy(), self.coefficients)

    @cached
    def leverage(self) -> Array:
        """How much of each row's own target is in its fit: the squared length of its W F."""
        base, added = self.dropped or (self.before, self.root[len(self.before or ()) :])

        def block(rows: slice) -> Array:
            own = combined(added, self.design, rows)
            return np.asarray(np.einsum("sn,sn->n", own, own))

        found = filled(np.empty(self.Y.shape[1]), block, len(self))
        return found if base is None else base.leverage + (-found if self.dropped else found)

    @cached
    def noise(self) -> tuple[float, float]:
        """Y' P Y, as that of one effective output, and the number of those."""
        return effective(inner(self.residuals, self.Y))
