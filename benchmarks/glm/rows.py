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
from .constants import SCREEN, TINY
from .covariances import COVARIANCES, Covariance
from .intercepts import Intercept

Key: TypeAlias = int | str  # a column of many levels, or a grouping of the design
SUBJECT = "subject"
_INTERCEPT_SWEEPS = 10  # over several groupings, whose intercepts are fitted beside each other
_RATIO_SWEEPS = 3  # the same for their variances
_FEW_SERIES = 10  # Fewer subjects are too few to be the sandwich's units.
_FEW_LONG_SERIES = 20  # the same, where each has at least so many steps
_RANK_TOLERANCE = 1e-9  # an eigenvalue of functions of length 1, below which they repeat others
_LEAST_WITHIN = 1e-5  # of a line's sum of squares. With less, it is constant within the levels.
_LEAST_SINGULAR_VALUE = 1e-5  # of the levels' means, below which a direction is rounding


def _levels(labels: Array) -> Array:
    """Each label's number, from 0."""
    return np.unique(labels, return_inverse=True)[1]


def _is_column(key: Key) -> bool:
    return isinstance(key, int)


@dataclass(frozen=True)
class Rows:
    """The weights, groupings and covariance of a table's rows.

    `of` reads them from the design, and `learned` estimates their variances from residuals.
    """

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
        """The rows of a table, before any dependence is learned.

        Parameters
        ----------
        data : Dataset
        random : collection of int
            The columns that are random effects.
        """
        design = data.design or Design()
        weight = None if design.weight is None else design.weight / design.weight.mean()
        groupings: dict[Key, Array] = {}
        if data.clusters is not None:
            groupings[SUBJECT] = _levels(data.clusters)
        offered = (kind.of(data, groupings.get(SUBJECT)) for kind in COVARIANCES)
        covariance = next(filter(None, offered))
        groupings |= {j: _levels(data.X[:, j]) for j in random}
        return cls(covariance, weight, design.counts, groupings)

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
        return np.ones(self.n, np.float32) if self.weight is None else self.per_copy(self.weight)

    @cached_property
    def count(self) -> float:
        """The effective number of observations, (sum w)^2 / sum w^2 (Kish 1965)."""
        return self.n if self.weight is None else float(self.n**2 / (self.weight @ self.sampling))

    @property
    def worth(self) -> float:
        """The independent rows of equal weight that would say as much about the target."""
        return self.count * self.precision

    def per_copy(self, squares: Array) -> Array:
        """The sum of squares of a row's copies, from the square of their sum."""
        return squares if self.copies is None else squares / self.copies.astype(squares.dtype)

    @cached_property
    def effects(self) -> dict[Key, Intercept]:
        """Each grouping's intercepts: the design's first, and then the columns'."""
        effects = {}
        copies = np.ones(self.n) if self.copies is None else self.copies
        for key in sorted(self.groupings, key=_is_column):
            level = self.groupings[key]
            loading = self.root.astype(float)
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
        """Whether whitening changes nothing."""
        return self.separate and self.weight is None and self.information is None

    @property
    def clusters(self) -> Intercept | None:
        """The sandwich's units, if those are not the rows."""
        subjects = self.effects[SUBJECT] if SUBJECT in self.groupings else None
        if subjects is None or not self.covariance.forecasts:
            return subjects
        # A few long series are judged better by their memory than as so many clusters.
        n_subjects = len(subjects.sizes)
        steps = self.n / n_subjects
        if n_subjects < np.clip(steps, _FEW_SERIES, _FEW_LONG_SERIES):
            return None
        return subjects

    @property
    def units(self) -> float:
        """The number of independent sums."""
        return self.count if self.clusters is None else min(self.count, len(self.clusters.sizes))

    def whiten(self, values: Array) -> Array:
        """`values`, shape (..., n), made uncorrelated and of one variance, as the module says."""
        if self.weight is not None or self.information is not None:
            values = values * self.root.astype(values.dtype)
        values = self.covariance.whiten(values)
        if self.ratios:
            for effect in self.effects.values():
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
        if not self.absorbed:
            return R
        for key, effect in reversed(self.effects.items()):
            if _is_column(key):
                R = effect.power(R, 0.5)
        return R

    def intercepts(self, left: Array) -> dict[int, Array]:
        """The best linear predictions of each column's intercepts, by backfitting.

        Parameters
        ----------
        left : array of shape (k, n)
            Residuals from `with_effects`.

        Returns
        -------
        dict of arrays of shape (k, levels)
        """
        fitted = {
            j: np.zeros((len(left), len(effect.sizes))) for j, effect in self.absorbed.items()
        }
        for _ in range(_INTERCEPT_SWEEPS if len(fitted) > 1 else 1):
            for j, effect in self.absorbed.items():
                left = left + effect.spread(fitted[j])
                fitted[j] = effect.shrinkage * effect.means(left)
                left = left - effect.spread(fitted[j])
        return fitted

    def errors(self, R: Array, predicted: bool = True) -> Array:
        """Whitened residuals as errors of prediction, on the scale before whitening.

        Parameters
        ----------
        R : array of shape (k, n)
        predicted : bool
            Whether the intercepts of columns and of a series are predicted, which leaves V^-1 r
            over the root of its variance. A cluster's never is: new rows are of new subjects.
        """
        if self.ratios:
            for key, effect in reversed(self.effects.items()):
                can_be_predicted = _is_column(key) or self.covariance.forecasts
                if predicted and can_be_predicted:
                    R = effect.power(R, -0.5) / np.sqrt(1 - effect.leverage + 1e-12)
                else:
                    R = effect.power(R, 0.5)
        return np.asarray(self.covariance.unwhiten(R) / self.root)

    def error(self, influence: Array) -> float:
        """The sandwich's standard error of a weighted sum: the root of its units' squared sums.

        Parameters
        ----------
        influence : array of shape (n,)
            Each row's centred term in the sum.
        """
        scores = influence if self.weight is None else influence * self.weight
        clusters = self.clusters
        squares = self.per_copy(scores**2) if clusters is None else clusters.sums(scores) ** 2
        return float(np.sqrt(squares.sum()))

    def share(self, lost: Array, constant: Array) -> tuple[float, float]:
        """The ratio of two weighted mean losses, and its standard error by the delta method.

        Parameters
        ----------
        lost, constant : arrays of shape (n,)
            Each row's loss in the numerator, and in the denominator.
        """
        weight = self.root.astype(float) ** 2
        total = max(float(np.dot(constant, weight)), TINY)
        ratio = float(np.dot(lost, weight)) / total
        return ratio, self.error((lost - ratio * constant) / total)

    def fixed(self, dtype: Any = float) -> Lazy:
        """What every model holds: a constant, and a series' trend and means. Shape (b, n)."""
        means = [_by_row(table, self.groupings[key]) for key, table in self.means.items()]
        return joined([self.covariance.base(), *means], dtype)

    def base(self, dtype: Any = float) -> Array:
        """An orthonormal basis of the `fixed` functions, whitened. Shape (rank, n).

        A long table's is built a few functions at a time, by Gram and Schmidt's steps.
        """
        functions = self.fixed()
        basis = np.empty(functions.shape, dtype)
        rank = 0
        for part in pieces(*functions.shape):
            values = self.whiten(functions[part, :])
            values = values / (np.linalg.norm(values, axis=1, keepdims=True) + TINY)
            if rank:
                known = basis[:rank]
                for _ in range(2):  # The second pass removes what rounding left of the first.
                    values = values - (values.astype(dtype) @ known.T) @ known
            squares, axes = np.linalg.eigh(values @ values.T)
            kept = squares > _RANK_TOLERANCE
            rotation = axes[:, kept] / squares[kept] ** 0.5
            basis[rank : rank + kept.sum()] = rotation.T @ values
            rank += kept.sum()
        return basis[:rank]

    def learned(self, R: Array, lines: Lazy | None = None) -> "Rows":
        """These rows, with the dependence that residuals show.

        Parameters
        ----------
        R : array of shape (k, n)
            Residuals, before whitening.
        lines : Lazy of shape (q, n), optional
            The columns' linear terms. In a series, each grouping's means of them join the model
            (Mundlak 1978). Their slopes are then those within the levels, as under a fixed effect
            for each.
        """
        covariance = self.covariance.learned(R)
        # The season is learned anew, and may be gone.
        groupings = {key: level for key, level in self.groupings.items() if key != "season"}
        rows = replace(self, covariance=covariance, groupings=groupings | covariance.groupings)
        rows = replace(rows, precision=rows._precision(R), ratios={})
        if covariance.forecasts and lines is not None:
            means = {
                key: _level_means(lines, level)
                for key, level in rows.groupings.items()
                if not _is_column(key)
            }
            rows = replace(rows, means=means)
        if not rows.groupings:
            return rows
        return rows.with_ratios(rows.whiten(R), rows.groupings)

    def _precision(self, R: Array) -> float:
        """`worth` over `count`, where worth = n sum(w r^2) / sum(w^2 r^2) over the observations."""
        squares = np.einsum("kn,kn->n", R, R)
        weight = self.root.astype(float) ** 2
        worth = (weight @ squares) * self.n / (weight * self.sampling @ squares + TINY)
        precision: float = worth / self.count
        return precision or 1.0

    def with_ratios(self, R: Array, keys: Collection[Key]) -> "Rows":
        """These rows, with the variances of some groupings.

        Each is learned on the residuals whitened by the others. It is 0 unless its test has a
        p-value under `SCREEN`.

        Parameters
        ----------
        R : array of shape (k, n)
            Weighted residuals that still hold those groupings' effects.
        keys : collection
            The groupings.
        """
        from scipy.special import chdtrc

        effects = {key: replace(self.effects[key], ratio=0.0) for key in keys}
        for _ in range(_RATIO_SWEEPS if len(effects) > 1 else 1):
            for key, effect in effects.items():
                R = effect.power(R, 0.5)
                statistic, freedom, ratio = effect.moments(R)
                is_evident = chdtrc(freedom, statistic) < SCREEN
                effects[key] = replace(effect, ratio=ratio if is_evident else 0.0)
                R = effects[key].power(R, -0.5)
        ratios = {**self.ratios, **{key: effect.ratio for key, effect in effects.items()}}
        return replace(self, ratios={key: ratio for key, ratio in ratios.items() if ratio})

    def without(self, keys: Collection[Key]) -> "Rows":
        """These rows, with the variances of the groupings in `keys` at 0."""
        ratios = {key: ratio for key, ratio in self.ratios.items() if key not in keys}
        return replace(self, ratios=ratios)


def _by_row(table: Array, level: Array) -> Lazy:
    """Functions of the levels, shape (q, levels), as functions of the rows."""

    def make(positions: Array, rows: Any) -> Array:
        return np.asarray(table[positions][:, level[rows]])

    return Lazy(make, np.arange(len(table)), len(level), float)


def _level_means(lines: Lazy, level: Array) -> Array:
    """A basis of the levels' means of the lines that vary within them: shape (rank, levels)."""
    sizes = np.bincount(level)
    means = [np.zeros(len(sizes))]  # in case no line varies
    for part in pieces(*lines.shape):
        for line in lines[part, :]:
            mean = np.bincount(level, line) / sizes
            between = mean**2 @ sizes
            if between < (1 - _LEAST_WITHIN) * (line @ line):
                means.append(mean)
    _, singular_values, axes = np.linalg.svd(np.array(means), full_matrices=False)
    return np.asarray(axes[singular_values > _LEAST_SINGULAR_VALUE] * np.sqrt(len(sizes)))
