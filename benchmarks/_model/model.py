"""The fit: which terms explain the target, and the model that remains without any columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchmarks._core.data import Array, Dataset
from benchmarks._core.threads import cached

from . import proposals
from .blocks import Lazy, Matrix, stacked
from .coding import Kind
from .columns import Columns
from .outcome import Outcome
from .regression import Regression
from .rows import Rows
from .search import Target, costs, least_squares_start, stepwise
from .series import with_lags
from .surface import Surface
from .terms import FACTORS, Terms

_ROUNDS = 3  # A round can add one factor to a product.
_SURFACE_ROWS = 60  # Fewer cannot tell a surface from noise.
_SURFACE_COLUMNS = 12  # In more dimensions, no two rows are near each other.
_WINDOWS, _STEPS = 0.1, 0.3  # levels of the test of bins: over all columns, and for one in use


@dataclass(frozen=True)
class Fit:
    """One set of terms, solved."""

    chosen: Array  # positions among the terms
    Y: Array  # what they were fitted to, before whitening
    regression: Regression
    surface: Surface | None = None
    axes: Array | None = None  # the functions that are the surface's coordinates
    stretch: Array | None = None  # and how far each is stretched
    added: tuple[int, ...] = ()  # further functions, which follow the surface in the regression


class Model:
    def __init__(
        self, terms: Terms, outcome: Outcome, parts: frozenset[str], rng: np.random.Generator
    ) -> None:
        """A pilot fit, of each column's own functions."""
        self.terms, self.columns, self.rows = terms, terms.columns, terms.rows
        self.outcome, self.parts, self.order = outcome, parts, rng.permutation(terms.rows.n)
        self.Y = self.whitened(outcome.Y)
        self.target, every = Target.of(terms, self.Y), np.ones(len(terms.kind), bool)
        start = least_squares_start(terms, self.target, every & ("start" in parts))
        self.chosen = stepwise(terms, self.target, start, every, costs(terms))
        self.windows: dict[int, Array] = {}  # for a column with a local effect, its bins' positions

    @property
    def used(self) -> Array:
        return np.unique(self.terms.owners[self.chosen])

    @property
    def sparing(self) -> bool:
        """Whether further functions need not be held: a long table, with nothing to whiten."""
        return self.rows.plain and self.columns.store is None

    def whitened(self, Y: Array) -> Array:
        Y = self.rows.whiten(Y)
        freed: Array = Y - (Y @ self.terms.base.T) @ self.terms.base
        return freed

    def _raw(self, chosen: Array) -> Array:
        return self.columns.evaluate([self.terms.products[k] for k in chosen])

    def working(self, chosen: Array) -> Array:
        """The target; for events, its working response at the fit of those terms."""
        rates = self.outcome.rates
        return self.outcome.Y if rates is None else rates.working(self._raw(chosen))

    def raw_residuals(self) -> Array:
        """What the chosen terms leave, before whitening."""
        slopes = Regression.fit(self.Y, self._fixed(self.chosen), self.rows.count).coefficients
        slopes = slopes[:, len(self.terms.base) :] * self.terms.scale[self.chosen]
        left: Array = self.outcome.Y - slopes @ self._raw(self.chosen)
        return left

    def _fixed(self, chosen: Array) -> list[Matrix]:
        return stacked([self.terms.base, self.terms.values[chosen]])

    def residuals(self) -> Array:
        """Those of the chosen terms alone."""
        return Regression.fit(self.Y, self._fixed(self.chosen), self.rows.count).residuals

    def grow(self) -> None:
        """Rounds of proposing steps and products, and searching again."""
        terms, bins = (
            self.terms,
            proposals.Bins(self.columns, self.rows) if "steps" in self.parts else None,
        )
        for _ in range(_ROUNDS):
            R, before = self.residuals(), set(self.chosen)
            if bins is not None:
                self._propose_steps(bins, R)
            if "products" in self.parts:
                terms.add(proposals.products(terms, self.chosen, R))
            self.target, every = Target.of(terms, self.Y), np.ones(len(terms.kind), bool)
            self.chosen = stepwise(terms, self.target, self.chosen, every, costs(terms))
            if set(self.chosen) == before:
                break

    def _propose_steps(self, bins: proposals.Bins, R: Array) -> None:
        terms, used = self.terms, self.used
        bent = terms.owners[self.chosen[np.isin(terms.kind[self.chosen], (Kind.BEND, Kind.WAVE))]]
        for j, p in bins.p_values(R).items():
            if p < _WINDOWS / len(bins.cuts) and j not in self.windows:
                size = len(terms.kind)
                terms.add(bins.windows(j), together=True)
                self.windows[j] = np.arange(size, len(terms.kind))
            if j in self.windows or j in bent or (j in used and p < _STEPS):
                terms.add(bins.steps(j))

    def _axes(self, chosen: Array) -> tuple[Array, Array]:
        """The surface's coordinates, of total variance 1. A column that explains more has more."""
        columns, explained = self.columns, self.target.step(self.terms, chosen).change[chosen]
        owners = self.terms.owners[chosen].ravel()
        worth = np.bincount(owners, np.repeat(explained, FACTORS), len(columns))
        count = min(_SURFACE_COLUMNS, np.count_nonzero(worth))
        axes = columns.functions(np.argsort(-worth, kind="stable")[:count])
        kind = columns.kind[axes]
        axes = axes[
            (kind == Kind.VALUE) | columns.lead[axes] & ~np.isin(kind, (Kind.BEND, Kind.WAVE))
        ]
        owner = columns.column[axes]
        variances = np.sqrt(worth[owner]) / np.bincount(owner)[owner]
        return axes, np.sqrt(variances / variances.sum()).astype(columns.dtype)[:, None]

    def solve(self, chosen: Array) -> Fit:
        """Those terms, and a surface over their columns."""
        fixed, count = self._fixed(chosen), self.rows.count
        raw = self.working(chosen)
        Y = self.Y if raw is self.outcome.Y else self.whitened(raw)
        if "surface" not in self.parts or count < _SURFACE_ROWS or not len(chosen):
            return Fit(chosen, raw, Regression.fit(Y, fixed, count))
        axes, stretch = self._axes(chosen)
        functions = self.columns.values[axes]
        coordinates = Lazy(
            lambda _, rows: stretch * functions[:, rows], axes, self.rows.n, stretch.dtype
        )
        surface = Surface.over(coordinates, self.order, count)
        random = (
            surface.compact(coordinates) if self.sparing else self.rows.whiten(surface(coordinates))
        )
        regression = Regression.fit(Y, fixed, count, random)
        used = regression.before is not None
        return Fit(chosen, raw, regression, surface if used else None, axes, stretch)

    @cached
    def full(self) -> Fit:
        return self.solve(self.chosen)

    def widened(self, fit: Fit, functions: Array) -> Fit:
        """The fit with more fixed effects, and its surface's variance as it is."""
        if not len(more := np.setdiff1d(functions, [*fit.chosen, *fit.added])):
            return fit
        regression = fit.regression.extended(self.terms.values[more])
        return replace(fit, regression=regression, added=(*fit.added, *more.tolist()))

    def without(self, columns: Sequence[int] | Array) -> Fit:
        """The model that the search finds when those columns are gone, so with any stand-ins."""
        allowed = ~self.terms.using(columns)
        if allowed[self.chosen].all():
            return self.full
        return self.solve(
            stepwise(self.terms, self.target, self.chosen, allowed, costs(self.terms))
        )


def fit(data: Dataset, rng: np.random.Generator, parts: frozenset[str]) -> Model:
    """Feasible generalised least squares: a pilot fit sets the target's scale and the whitening."""
    rows, outcome = Rows.of(data), Outcome.of(data)
    columns = Columns(data if rows.series is None else with_lags(data, rows.series))
    if rows.series is not None:  # The spread of a series drifts, and so follows any other series.
        parts -= {"spread"}
    pilot = Model(Terms(columns, rows.learned(outcome.Y)), outcome, parts, rng)
    if outcome.rates:
        outcome = replace(outcome, Y=pilot.working(pilot.chosen))
    elif "scores" in parts:
        outcome = outcome.tamed(data, pilot.residuals() / rows.root)
    model = pilot if outcome is pilot.outcome else Model(pilot.terms, outcome, parts, rng)
    if rows.series is not None or rows.subject is not None:
        model = Model(Terms(columns, rows.learned(model.raw_residuals())), outcome, parts, rng)
    model.grow()
    return model
