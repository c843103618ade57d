"""How the rows weigh and depend on each other: where the model meets the study's design."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from benchmarks._core.data import Array, Dataset
from benchmarks._core.design import Design

from .blocks import pieces
from .constants import LEVELS_ENTER, MOST_ALIKE_LEVELS
from .covariances import COVARIANCES, Covariance
from .intercepts import Intercept

_SWEEPS = 3  # over several random effects, each of which is learned beside the others
_BACKFITS = 10  # the same, for their predictions


@dataclass(frozen=True)
class Rows:
    """Generalised least squares: `whiten` weighs the rows and makes the noise about independent.

    It applies the covariance, then each random effect, then the weights. `sums` joins what may
    still depend, for the sandwich variance that keeps the test valid.
    """

    covariance: Covariance
    weight: Array | None = None  # with a mean of 1
    copies: Array | None = None  # the independent observations that each row stands for
    effects: Mapping[int, Intercept] = field(default_factory=dict)  # by column of many levels

    @classmethod
    def of(cls, data: Dataset) -> "Rows":
        design = data.design or Design()
        weight = None if design.weight is None else design.weight / design.weight.mean()
        rows = replace(cls.equal(len(data.y)), weight=weight, copies=design.counts)
        subjects = None if data.clusters is None else rows.grouped(data.clusters)
        declared = (kind.of(data, subjects) for kind in COVARIANCES)
        return replace(rows, covariance=next(filter(None, declared)))

    @classmethod
    def equal(cls, n: int) -> "Rows":
        """Independent rows of one weight."""
        return cls(Covariance(n, None))

    def grouped(self, labels: Array) -> Intercept:
        ones = np.ones(self.n)
        weight, copies = (ones if own is None else own for own in (self.weight, self.copies))
        return Intercept(np.unique(labels, return_inverse=True)[1], weight, copies)

    @property
    def n(self) -> int:
        return self.covariance.n

    @cached_property
    def absorbed(self) -> dict[int, Intercept]:
        """The random effects that have a variance."""
        return {j: effect for j, effect in self.effects.items() if effect.ratio}

    @property
    def separate(self) -> bool:
        """Whether each row is whitened by itself."""
        return self.covariance.separate and not self.absorbed

    @property
    def plain(self) -> bool:
        return self.separate and self.weight is None

    @cached_property
    def root(self) -> Array:
        """The square root of each row's weight."""
        return np.ones(self.n, np.float32) if self.weight is None else np.sqrt(self.weight)

    @cached_property
    def count(self) -> float:
        """The effective number of observations, (sum w)^2 / sum w^2 (Kish 1965)."""
        if self.weight is None:
            return self.n
        return float(self.n**2 / np.sum(self.each(self.weight**2)))

    def each(self, squares: Array, rows: slice = slice(None)) -> Array:
        """The sum of squares of a row's copies, from the square of their sum."""
        return squares if self.copies is None else squares / self.copies[rows].astype(squares.dtype)

    @property
    def rowwise(self) -> bool:
        """Whether each row is a unit of the sandwich."""
        return self.covariance.units is None

    @cached_property
    def units(self) -> float:
        """The number of independent sums."""
        groups = self.covariance.units
        return self.count if groups is None else min(self.count, len(groups.sizes))

    def summed_by(self, column: int | None) -> "Rows":
        """With that random effect's levels as the sandwich's units, unless it has its own."""
        if column is None or not self.rowwise:
            return self
        return replace(self, covariance=replace(self.covariance, units=self.effects[column]))

    def sums(self, scores: Array) -> Array:
        """Each unit's sum, along the last axis."""
        return scores if self.covariance.units is None else self.covariance.units.sums(scores)

    @property
    def independent(self) -> float:
        """The independent observations that the rows are worth, for a subject's own column."""
        return self.count / (1 + (self.count / self.units - 1) * self.covariance.alike)

    def whiten(self, values: Array) -> Array:
        values = self.covariance.whiten(values)
        for effect in self.absorbed.values():
            values = effect.power(values, -0.5)
        return values if self.weight is None else values * self.root.astype(values.dtype)

    def _back(self, values: Array, exponent: float) -> Array:
        values = values if self.weight is None else values / self.root
        for effect in reversed(self.absorbed.values()):
            values = effect.power(values, exponent)
        return values

    def with_effects(self, R: Array) -> Array:
        """Whitened residuals with the random effects put back, and nothing else undone."""
        return self._back(R, 0.5)

    def intercepts(self, left: Array) -> dict[int, Array]:
        """Each random effect's best linear predictions, (m, levels), from what still holds them."""
        found = {j: np.zeros((len(left), len(own.sizes))) for j, own in self.absorbed.items()}
        for _ in range(_BACKFITS if len(found) > 1 else 1):
            for j, effect in self.absorbed.items():
                left = left + found[j][:, effect.level]
                found[j] = effect.shrinkage * effect.means(left)
                left = left - found[j][:, effect.level]
        return found

    def unwhiten(self, R: Array) -> Array:
        """The inverse of `whiten`, but for a covariance that forecasts."""
        return self.covariance.unwhiten(self.with_effects(R))

    def errors(self, R: Array, left_out: bool = False) -> Array:
        """What the fit and the random effects' predictions leave, from whitened residuals.

        That is V^-1 r for the effects' V. With the row left out, it is over V^-1's diagonal.
        """
        found = self._back(R, -0.5)
        for effect in self.absorbed.values() if left_out else ():
            found = found / (1 - effect.shrinkage / effect.sizes)[effect.level]
        return self.covariance.unwhiten(found)

    def error(self, influence: Array) -> float:
        """The standard error of the weighted sum of the rows' centred values."""
        scores = influence * self.root.astype(float) ** 2
        squares = self.each(scores**2) if self.rowwise else self.sums(scores) ** 2
        return float(np.sqrt(squares.sum()))

    def base(self, dtype: Any = float) -> Array:
        """An orthonormal basis of what every model holds: the level, and any trend and season.

        A long table's is found a few functions at a time, by Gram and Schmidt's steps done twice.
        """
        functions, size = self.covariance.base(), 0
        found = np.empty(functions.shape, dtype)
        for own in pieces(*functions.shape):
            values, known = self.whiten(functions[own, :]), found[:size]
            rounding = np.finfo(dtype).eps ** (2 / 3) * np.linalg.norm(values) * bool(size)
            for _ in range(2 if size else 0):
                values = values - (values.astype(dtype) @ known.T) @ known
            _, sizes, axes = np.linalg.svd(values, full_matrices=False)
            axes = axes[sizes > max(1e-8 * np.sqrt(self.n), rounding)]
            found[size : (size := size + len(axes))] = axes
        return found[:size]

    def learned(self, R: Array) -> "Rows":
        """With the dependence that the residuals R, shape (k, n), show before whitening."""
        rows = replace(self, covariance=self.covariance.learned(R))
        return rows.with_variances(rows.covariance.whiten(R)) if self.effects else rows

    def with_variances(self, R: Array, without: Collection[int] = ()) -> "Rows":
        """With each random effect's variance, from residuals that still hold the effects.

        Each is learned on the residuals whitened by the others, and only if it shows at all.
        """
        from scipy.special import chdtrc

        effects = {j: own.with_ratio(0) for j, own in self.effects.items() if j not in without}
        for _ in range(_SWEEPS if len(effects) > 1 else 1):
            for j, effect in effects.items():
                R = effect.power(R, 0.5)
                statistic, freedom, alike = effect.moments(R, len(R))
                shows = chdtrc(freedom, statistic) < LEVELS_ENTER
                effects[j] = effect.with_correlation(alike, MOST_ALIKE_LEVELS * shows)
                R = effects[j].power(R, -0.5)
        return replace(self, effects=effects)
