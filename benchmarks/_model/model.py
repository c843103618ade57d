"""The fit: which terms explain the target, and the model that remains without any columns."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from benchmarks._core.data import Array, Dataset
from benchmarks._core.threads import cached

from . import constants, families, proposals, storage
from .blocks import Lazy, Matrix, joined, linear, products, stacked
from .coding import Kind
from .columns import Columns
from .families import Family, Pilot
from .refits import Refits
from .regression import Regression
from .rows import Rows
from .search import Target, is_full, least_squares_start, startable, stepwise
from .solver import Working, null_working, working
from .surface import Axes, Surface, axes_of, first_landmarks, most_landmarks
from .terms import Terms

_WORDS = {
    Kind.VALUE: "lines", Kind.TREND: "lines", Kind.LEVEL: "levels", Kind.GAP: "missing cells",
    Kind.BEND: "curves", Kind.WAVE: "curves", Kind.STEP: "steps", Kind.PRODUCT: "products",
}  # fmt: skip


@dataclass(frozen=True)
class Fit:
    """One set of terms, solved."""

    chosen: Array  # positions among the terms
    working: Working  # the family's fit of those, whose response the regression is of
    regression: Regression
    surface: Surface | None = None
    added: tuple[int, ...] = ()  # further functions, which follow the surface in the regression


class Model:
    """`family` is the target's, and `scale` the one in which this model searches and solves."""

    def __init__(
        self, terms: Terms, family: Family, parts: frozenset[str], order: Array,
        scale: Family | None = None,
    ) -> None:  # fmt: skip
        """A pilot fit, of each column's own functions. `order` shuffles the landmarks."""
        self.terms, self.columns, self.rows = terms, terms.columns, terms.rows
        self.family, self.scale, self.parts, self.order = family, scale or family, parts, order
        self.chosen, self.landmarks = np.empty(0, int), first_landmarks(self.rows)
        self.windows: dict[int, Array] = {}  # for a column with a local effect, its bins' positions
        self.limits: list[str] = []  # those that bind
        self._left = (np.empty(0),) * 3  # the last target, terms and residuals
        self._aim()
        every = np.full(len(terms.kind), "start" in parts)
        terms.expect(startable(terms, every))
        self.chosen = least_squares_start(terms, self.target, every)
        self._search()
        if not self.scale.linear:  # So far the link was taken to be straight.
            self._aim()
            self._search()

    def _aim(self) -> None:
        """Take the working response at the chosen terms as the search's target."""
        self.working = self._working(self.chosen)
        if len(self.chosen):
            scale = self.scale.learned(self.working.eta, len(self.chosen))
            if scale is not self.scale:
                self.family = scale if self.family is self.scale else self.family
                self.scale = scale
                self.working = self._working(self.chosen)
        self.Y = self.whitened(self.working.Y)
        self._set_target()

    def _set_target(self) -> None:
        self.terms.expect(self.chosen)
        self.target = Target.of(self.terms, self.Y).near(self.terms, self.chosen)

    def _search(self) -> None:
        every = np.ones(len(self.terms.kind), bool)
        self.chosen = stepwise(self.terms, self.target, self.chosen, every, self._costs())
        self.target = self.target.near(self.terms, self.chosen)
        self._searched: dict[tuple[int, ...], Array] = {}  # what it finds without some columns

    def _costs(self) -> Array:
        """The lines and levels of a column that is adjusted for are paid to stay."""
        held = np.flatnonzero(self.columns.linear & self.columns.adjusted[self.columns.column])
        found = self.terms.costs.copy()
        found[held] = -np.inf
        return found

    @property
    def used(self) -> Array:
        """The columns that the chosen terms depend on."""
        return np.flatnonzero(np.bincount(self.terms.owners[self.chosen].ravel()))

    def contents(self) -> list[str]:
        """What the fit holds, in words."""
        kinds = set(self.terms.kind[self.chosen].tolist())
        found = [words for kind, words in _WORDS.items() if kind in kinds]
        found += ["random intercepts for many levels"] * bool(self.rows.absorbed)
        return [*dict.fromkeys(found), *["a Gaussian process"] * (self.full.surface is not None)]

    def whitened(self, Y: Array) -> Array:
        Y, base = self.rows.whiten(Y), joined([self.terms.base], float)
        freed: Array = Y - linear(products([Y], base), [base])
        return freed

    def raw(self, chosen: Array) -> Lazy:
        """Those terms before whitening."""
        return self.columns.lazily([self.terms.products[k] for k in chosen])

    def _working(self, chosen: Array) -> Working:
        return working(self.scale, self.raw(chosen))

    def _fixed(self, chosen: Array) -> list[Matrix]:
        return stacked([self.terms.base, self.terms.taken(chosen)])

    def _plain(self) -> Regression:
        return Regression.fit(self.Y, self._fixed(self.chosen), self.rows.count)

    def residuals(self) -> Array:
        """Those of the chosen terms alone, shape (m, n)."""
        Y, chosen, found = self._left
        if Y is not self.Y or not np.array_equal(chosen, self.chosen):
            self._left = self.Y, self.chosen, (found := self._plain().residuals)
        return found

    def raw_residuals(self) -> Array:
        """The same before whitening."""
        slopes = self._plain().coefficients[:, len(self.terms.base) :]
        fitted = linear(slopes * self.terms.scale[self.chosen], [self.raw(self.chosen)])
        return np.asarray(self.working.Y - fitted)

    def pilot(self) -> Pilot:
        left = self.residuals()[0] / self.rows.root
        return Pilot(self.working.Y[0] - left, left, self.rows.copies)

    def grow(self) -> None:
        """Rounds of proposing steps and products, and searching again."""
        terms, n = self.terms, self.rows.count
        bins = proposals.Bins(self.columns, self.rows) if "steps" in self.parts else None
        for done in range(1, constants.MOST_ROUNDS + 1):
            if not self.scale.linear:
                self._aim()
            R, before = self.residuals(), self.chosen
            if bins is not None:
                self._propose_steps(bins, R)
            if "products" in self.parts:
                terms.add(proposals.products(terms, self.chosen, R))
            self._set_target()
            self._search()
            if not (new := len(np.setdiff1d(self.chosen, before))):
                break
            left = np.trace(self.target.step(terms, self.chosen).left)
            fall = n * np.log(np.sum(R**2) / self.rows.n / max(left, 1e-4 * len(R)))
            if done >= constants.ROUNDS and fall < constants.ROUND_PAYS * new:
                break
        else:
            self.limits.append(f"it was still finding terms after {constants.MOST_ROUNDS} rounds")
        if new and not self.scale.linear:
            self._aim()
        if is_full(terms, self.target, self.chosen):
            self.limits.append(f"its {len(self.chosen)} terms are all that these rows allow")

    def _propose_steps(self, bins: proposals.Bins, R: Array) -> None:
        terms, used = self.terms, self.used
        bent = terms.owners[self.chosen[np.isin(terms.kind[self.chosen], (Kind.BEND, Kind.WAVE))]]
        steps = []
        for j, p in bins.p_values(R).items():
            if p < constants.WINDOWS / len(bins.cuts) and j not in self.windows:
                size = len(terms.kind)
                terms.add(bins.windows(j), together=True)
                self.windows[j] = np.arange(size, len(terms.kind))
            if j in self.windows or j in bent or (j in used and p < constants.STEPS):
                steps += bins.steps(j)
        terms.add(steps)

    def axes(self, chosen: Array) -> Axes:
        """Those of a surface over those terms' columns; none, if there is to be no surface."""
        wanted = "surface" in self.parts and self.rows.count >= constants.SURFACE_ROWS
        chosen = chosen if wanted else chosen[:0]
        explained = (
            self.target.step(self.terms, chosen).change[chosen] if len(chosen) else 1.0 * chosen
        )
        # Over what a random effect determines, the surface would learn its levels over again.
        nested = [k for j in self.rows.absorbed for k in self.columns.nested[j]]
        return axes_of(self.columns, self.terms.owners[chosen], explained, nested)

    def solve(self, chosen: Array, refits: Refits | None = None) -> Fit:
        """Those terms, and a surface over their columns."""
        own = self.working if self.scale.linear else self._working(chosen)
        Y = self.Y if own is self.working else self.whitened(own.Y)
        axes = self.axes(chosen)
        if refits and (found := refits.regression(chosen, axes, Y)):
            return Fit(chosen, own, *found)
        fixed, count, columns = self._fixed(chosen), self.rows.count, self.columns
        if not len(axes.functions):
            return Fit(chosen, own, Regression.fit(Y, fixed, count))
        surface = Surface.over(columns, axes, self.order, self.landmarks)
        raw = storage.features(columns, surface.on(columns), len(surface))
        random = storage.whitened(columns, self.rows, raw)
        regression = Regression.fit(Y, fixed, count, random)
        return Fit(chosen, own, regression, surface if regression.before else None)

    @cached
    def full(self) -> Fit:
        return self.solve(self.chosen)

    @property
    def _long(self) -> bool:
        return self.rows.n >= constants.REFIT_ROWS and self.rows.covariance.separate

    @cached
    def refits(self) -> Refits | None:
        return Refits(self) if self._long else None

    def refine(self) -> None:
        """Double the surface's landmarks while that lowers the deviance, and the rows allow it."""
        most, paid = most_landmarks(self.rows), False
        while self.landmarks < most and self.full.regression.evidence > constants.FINER:
            finer = self._with(landmarks=min(2 * self.landmarks, most))
            paid = finer.full.regression.evidence > self.full.regression.evidence + constants.FINER
            if not paid:
                break
            vars(self).update(landmarks=finer.landmarks, full=finer.full)
        if paid and self.landmarks == constants.MOST_LANDMARKS:
            self.limits.append(f"its surface was still improving at {self.landmarks} landmarks")
        spanned = constants.SURFACE_COLUMNS
        if len(self.used) > spanned and self.full.regression.evidence > constants.FINER:
            self.limits.append(f"its surface spans only the {spanned} weightiest columns")

    def _with(self, **changes: object) -> "Model":
        """A copy with those attributes, which is solved anew."""
        other = copy(self)
        vars(other).update(changes)
        for name in ("full", "refits", "in_units"):
            vars(other).pop(name, None)
        return other

    def on_scale(self, scale: Family) -> "Model":
        """The same terms and the same search, solved in another family."""
        if scale is self.scale:
            return self
        other = self._with(scale=scale)
        other.working = other._working(self.chosen)
        other.Y = other.whitened(other.working.Y)
        return other

    @cached_property
    def in_units(self) -> "Model":
        """The model of the target's mean, in which every row has its full weight."""
        return self.on_scale(self.family)

    def with_variances(self, without: Sequence[int] = ()) -> "Model":
        """With the random effects as the full fit's residuals show them, less those columns'."""
        rows = self.rows.with_variances(
            self.rows.with_effects(self.full.regression.residuals), without
        )
        other = self._with(rows=rows, terms=self.terms.under(rows))
        other._aim()
        other._search()
        return other

    def lacking(self, columns: Array) -> "Model":
        """The model without those columns' random effects."""
        absorbed = [j for j in columns.tolist() if j in self.rows.absorbed]
        return self.with_variances(absorbed) if absorbed else self

    def widened(self, fit: Fit, functions: Array) -> Fit:
        """The fit with more fixed effects, and its surface's variance as it is."""
        if not (more := sorted(set(functions.tolist()).difference(fit.chosen.tolist(), fit.added))):
            return fit
        regression = fit.regression.extended(self.terms.values[more])
        return replace(fit, regression=regression, added=(*fit.added, *more))

    def searched(self, without: Sequence[int] | Array) -> Array:
        """The terms that the search finds when those columns' are gone, with any stand-ins."""
        if (key := tuple(map(int, without))) not in self._searched:
            margin = constants.REFIT_MARGIN if self._long and self.target.swept else 0.0
            allowed = ~self.terms.using(without)
            found = stepwise(self.terms, self.target, self.chosen, allowed, self._costs(), margin)
            self._searched[key] = found
        return self._searched[key]

    def without(self, columns: Sequence[int] | Array) -> Fit:
        if not self.terms.using(columns)[self.chosen].any():
            return self.full
        return self.solve(self.searched(columns), self.refits)


def grown(
    data: Dataset, rng: np.random.Generator, parts: frozenset[str], family: str | None = None
) -> Model:
    """Feasible generalised least squares: a pilot fit sets the family and the whitening.

    The terms are then final, and the surface is still to be refined.
    """
    rows, usual, order = Rows.of(data), families.declared(data), rng.permutation(len(data.y))
    chosen = None if family is None else families.named(family, data)
    columns, parts = Columns(data, rows.covariance.lagged), parts - rows.covariance.omits
    rows = replace(rows, effects={j: rows.grouped(data.X[:, j]) for j in columns.many_levels})
    first = usual if usual.linear else chosen or usual
    terms = Terms(columns, rows.learned(null_working(first).Y))
    model = Model(terms, first, parts, order)
    if usual.linear:
        pilot = model.pilot()
        # A link would bend the trend and the season of a series, which add on.
        chosen = chosen or (
            usual if rows.covariance.forecasts else families.suggested(usual, pilot)
        )
        scale = chosen.for_evidence(pilot) if "scores" in parts else chosen
        model = model if scale is usual else Model(terms, chosen, parts, order, scale)
    if rows.effects or not rows.covariance.separate:
        rows, chosen, scale = rows.learned(model.raw_residuals()), model.family, model.scale
        del model, terms  # Two sets of whitened functions would double the room that they need.
        model = Model(Terms(columns, rows), chosen, parts, order, scale)
    model.grow()
    return model.with_variances() if rows.effects else model


def fit(
    data: Dataset, rng: np.random.Generator, parts: frozenset[str], family: str | None = None
) -> Model:
    model = grown(data, rng, parts, family)
    model.refine()
    return model
