"""How the rows weigh and depend on each other. The study's design is applied here, and only here.

    whiten(v) = H_g ... H_1 C (sqrt(weight information) v)

C is the covariance's filter, and each H absorbs one grouping's random intercepts. Least squares on
whitened values is generalised least squares.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from benchmarks._core.data import Array, Dataset
from benchmarks._core.design import Design

from .blocks import Lazy, joined, pieces
from .constants import FEW_SERIES, SCREEN
from .covariances import COVARIANCES, Covariance
from .intercepts import Intercept

Key: TypeAlias = int | str  # a column of many levels, or a grouping of the design
SUBJECT = "subject"
_SWEEPS = 10  # over several groupings, each of which is fitted beside the others


def _levels(labels: Array) -> Array:
    return np.unique(labels, return_inverse=True)[1]


@dataclass(frozen=True)
class Rows:
    covariance: Covariance
    weight: Array | None = None  # the sampling weight times the copies, with a mean of 1
    copies: Array | None = None  # the independent observations that each row stands for
    groupings: Mapping[Key, Array] = field(default_factory=dict)  # each row's level in each
    ratios: Mapping[Key, Any] = field(default_factory=dict)  # of the groupings that have a variance
    # In a series, for each grouping of the design: the columns' means, shape (functions, levels).
    means: Mapping[Key, Array] = field(default_factory=dict)
    information: Array | None = None  # each row's in the family's fit, with a weighted mean of 1
    precision: float = 1.0  # `worth` over `count`

    @classmethod
    def of(cls, data: Dataset, random: Collection[int] = ()) -> "Rows":
        """Before any dependence is learned. `random` are the columns that are random effects."""
        design = data.design or Design()
        weight = None if design.weight is None else design.weight / design.weight.mean()
        groupings: dict[Key, Array] = {}
        if data.clusters is not None:
            groupings[SUBJECT] = _levels(data.clusters)
        declared = (kind.of(data, groupings.get(SUBJECT)) for kind in COVARIANCES)
        groupings |= {j: _levels(data.X[:, j]) for j in random}
        return cls(next(filter(None, declared)), weight, design.counts, groupings)

    @classmethod
    def equal(cls, n: int) -> "Rows":
        """Independent rows of one weight."""
        return cls(Covariance(n))

    @property
    def n(self) -> int:
        return self.covariance.n

    @cached_property
    def root(self) -> Array:
        """The square root of each row's weight times its information."""
        parts = [part for part in (self.weight, self.information) if part is not None]
        return np.sqrt(np.prod(parts, axis=0)) if parts else np.ones(self.n, np.float32)

    @cached_property
    def sampling(self) -> Array:
        """The weight of each of a row's copies."""
        return np.ones(self.n, np.float32) if self.weight is None else self.each(self.weight)

    @cached_property
    def count(self) -> float:
        """The effective number of observations, (sum w)^2 / sum w^2 (Kish 1965)."""
        return self.n if self.weight is None else float(self.n**2 / (self.weight @ self.sampling))

    @property
    def worth(self) -> float:
        """The independent rows of equal weight that would say as much about the target."""
        return self.count * self.precision

    def each(self, squares: Array) -> Array:
        """The sum of squares of a row's copies, from the square of their sum."""
        return squares if self.copies is None else squares / self.copies.astype(squares.dtype)

    @cached_property
    def effects(self) -> dict[Key, Intercept]:
        """The design's, and then the columns'."""
        effects, copies = {}, np.ones(self.n) if self.copies is None else self.copies
        for key in sorted(self.groupings, key=lambda key: isinstance(key, int)):
            level, loading = self.groupings[key], self.root.astype(float)
            if key == SUBJECT:  # It is constant along a series, and so is filtered as a whole.
                loading = self.covariance.whiten(loading[None])[0]
            sizes = np.bincount(level, loading**2 / self.sampling)
            effects[key] = Intercept(level, loading, copies, sizes, self.ratios.get(key, 0.0))
        return effects

    @cached_property
    def absorbed(self) -> dict[int, Intercept]:
        """The columns' random effects that have a variance."""
        return {j: self.effects[j] for j in self.ratios if isinstance(j, int)}

    @property
    def separate(self) -> bool:
        """Whether each row is whitened by itself."""
        return self.covariance.separate and not self.ratios

    @property
    def plain(self) -> bool:
        return self.separate and self.weight is None and self.information is None

    @property
    def clusters(self) -> Intercept | None:
        """The sandwich's units, if those are not the rows."""
        subjects = self.effects[SUBJECT] if SUBJECT in self.groupings else None
        if subjects is None or not self.covariance.forecasts:
            return subjects
        steps = self.n / len(subjects.sizes)  # A few long series show their memory better.
        return (
            None if len(subjects.sizes) < np.clip(steps, FEW_SERIES, 2 * FEW_SERIES) else subjects
        )

    @property
    def units(self) -> float:
        """The number of independent sums."""
        return self.count if self.clusters is None else min(self.count, len(self.clusters.sizes))

    def whiten(self, values: Array) -> Array:
        """Of shape (..., n)."""
        if self.weight is not None or self.information is not None:
            values = values * self.root.astype(values.dtype)
        values = self.covariance.whiten(values)
        for effect in self.effects.values() if self.ratios else ():
            values = effect.power(values, -0.5)
        return values

    def whiten_twice(self, values: Array) -> Array:
        """W' W v, for the whitening W of rows that have no covariance but their groupings'."""
        values = self.whiten(values)
        for effect in reversed(self.effects.values()):
            values = effect.power(values, -0.5)
        return np.asarray(values * self.root)

    def with_effects(self, R: Array) -> Array:
        """Whitened residuals with the columns' random effects put back, and nothing else undone."""
        for key in reversed(self.effects if self.absorbed else ()):
            R = self.effects[key].power(R, 0.5) if isinstance(key, int) else R
        return R

    def intercepts(self, left: Array) -> dict[int, Array]:
        """Each column's best linear predictions, shape (k, levels), from `with_effects`."""
        fitted = {j: np.zeros((len(left), len(each.sizes))) for j, each in self.absorbed.items()}
        for _ in range(_SWEEPS if len(fitted) > 1 else 1):
            for j, effect in self.absorbed.items():
                left = left + effect.spread(fitted[j])
                fitted[j] = effect.shrinkage * effect.means(left)
                left = left - effect.spread(fitted[j])
        return fitted

    def errors(self, R: Array, predicted: bool = True) -> Array:
        """Whitened residuals as errors of prediction, on the scale before whitening.

        With `predicted`, the intercepts of columns and of a series are predicted, which leaves
        V^-1 r over the root of its variance. A cluster's never is: new rows are of new subjects.
        """
        for key in reversed(self.effects if self.ratios else ()):
            effect = self.effects[key]
            if predicted and (isinstance(key, int) or self.covariance.forecasts):
                R = effect.power(R, -0.5) / np.sqrt(1 - effect.leverage + 1e-12)
            else:
                R = effect.power(R, 0.5)
        return np.asarray(self.covariance.unwhiten(R) / self.root)

    def error(self, influence: Array) -> float:
        """The standard error of the weighted sum of the rows' centred values, shape (n,)."""
        scores = influence if self.weight is None else influence * self.weight
        squares = self.each(scores**2) if self.clusters is None else self.clusters.sums(scores) ** 2
        return float(np.sqrt(squares.sum()))

    def share(self, lost: Array, constant: Array) -> tuple[float, float]:
        """The ratio of the weighted means of two losses of shape (n,), and its standard error."""
        weight = self.root.astype(float) ** 2
        total = max(float(np.dot(constant, weight)), 1e-300)
        ratio = float(np.dot(lost, weight)) / total
        return ratio, self.error((lost - ratio * constant) / total)

    def fixed(self, dtype: Any = float) -> Lazy:
        """What every model holds: a constant, and a series' trend and means. Shape (b, n)."""

        def spread(table: Array, level: Array) -> Lazy:
            every = np.arange(len(table))
            return Lazy(lambda k, rows: table[k][:, level[rows]], every, self.n, float)

        means = (spread(table, self.groupings[key]) for key, table in self.means.items())
        return joined([self.covariance.base(), *means], dtype)

    def base(self, dtype: Any = float) -> Array:
        """An orthonormal basis of those, whitened.

        A long table's is found a few functions at a time, by Gram and Schmidt's steps done twice.
        """
        functions, size = self.fixed(), 0
        basis = np.empty(functions.shape, dtype)
        for part in pieces(*functions.shape):
            values, known = self.whiten(functions[part, :]), basis[:size]
            values = values / (np.linalg.norm(values, axis=1, keepdims=True) + 1e-300)
            for _ in range(2 if size else 0):
                values = values - (values.astype(dtype) @ known.T) @ known
            sizes, axes = np.linalg.eigh(values @ values.T)
            kept = sizes > 1e-9
            basis[size : (size := size + kept.sum())] = (
                axes[:, kept] / sizes[kept] ** 0.5
            ).T @ values
        return basis[:size]

    def learned(self, R: Array, lines: Lazy | None = None) -> "Rows":
        """With the dependence that the residuals R, shape (k, n), show before whitening.

        In a series, each grouping's means of the `lines` join the model (Mundlak 1978). Their
        slopes are then those within the levels, as under a fixed effect for each.
        """
        covariance, squares = self.covariance.learned(R), np.einsum("kn,kn->n", R, R)
        groupings = {key: level for key, level in self.groupings.items() if key != "season"}
        rows = replace(self, covariance=covariance, groupings=groupings | covariance.groupings)
        weight = rows.root.astype(float) ** 2
        precision = (weight @ squares) * rows.n / (weight * rows.sampling @ squares + 1e-300)
        rows = replace(rows, precision=precision / rows.count or 1.0, ratios={})
        if covariance.forecasts and lines is not None:
            design = {key: each for key, each in rows.groupings.items() if isinstance(key, str)}
            rows = replace(rows, means={key: _means(lines, each) for key, each in design.items()})
        return rows.with_ratios(rows.whiten(R), rows.groupings) if rows.groupings else rows

    def with_ratios(self, R: Array, keys: Collection[Key]) -> "Rows":
        """With those groupings' variances, from weighted residuals that still hold their effects.

        Each is learned on the residuals whitened by the others, and only if it shows at all.
        """
        from scipy.special import chdtrc

        effects = {key: replace(self.effects[key], ratio=0.0) for key in keys}
        for _ in range(3 if len(effects) > 1 else 1):
            for key, effect in effects.items():
                statistic, freedom, ratio = effect.moments(R := effect.power(R, 0.5))
                effects[key] = replace(effect, ratio=ratio * (chdtrc(freedom, statistic) < SCREEN))
                R = effects[key].power(R, -0.5)
        ratios = {**self.ratios, **{key: effect.ratio for key, effect in effects.items()}}
        return replace(self, ratios={key: ratio for key, ratio in ratios.items() if ratio})

    def without(self, keys: Collection[Key]) -> "Rows":
        """With those groupings' variances at 0."""
        return replace(self, ratios={k: ratio for k, ratio in self.ratios.items() if k not in keys})


def _means(lines: Lazy, level: Array) -> Array:
    """A basis of the levels' means of the lines that vary within them: shape (rank, levels)."""
    sizes, means = np.bincount(level), [np.zeros(level.max() + 1)]
    for part in pieces(*lines.shape):
        for line in lines[part, :]:
            mean = np.bincount(level, line) / sizes
            means += [mean] * bool(mean**2 @ sizes < (1 - 1e-5) * (line @ line))
    _, lengths, axes = np.linalg.svd(np.array(means), full_matrices=False)
    return np.asarray(axes[lengths > 1e-5] * np.sqrt(len(sizes)))
