"""Which terms explain the target; and the fit of those, or of what remains without any columns."""

from collections.abc import Collection, Sequence
from copy import copy
from functools import cached_property
from typing import cast

import numpy as np

from benchmarks.glm.blocks import Lazy, joined, linear, products
from benchmarks.glm.constants import SCREEN
from benchmarks.glm.families import Family
from benchmarks.glm.solver import Solution
from benchmarks.kit import Array, cached, doing

from . import constants, proposals
from .coding import Kind
from .fit import Fit, solved
from .lags import Lags
from .refits import Probe
from .regression import Regression
from .search import Target, effective, is_full, least_squares_start, startable, stepwise
from .smooth import Axes, Smooth, axes_of, first_landmarks, most_landmarks
from .terms import Terms

_WORDS = {
    Kind.VALUE: "lines", Kind.TREND: "lines", Kind.LEVEL: "levels", Kind.GAP: "missing cells",
    Kind.SPIKE: "spikes", Kind.BEND: "curves", Kind.WAVE: "curves", Kind.STEP: "steps",
    Kind.PRODUCT: "products",
}  # fmt: skip


class Model:
    """`family` is the target's, and `scale` the one in which this model searches and fits."""

    def __init__(
        self, terms: Terms, family: Family, parts: frozenset[str], order: Array,
        scale: Family | None = None,
    ) -> None:  # fmt: skip
        """A pilot fit, of each column's own functions. `order` is a shuffle of the rows."""
        self.terms, self.columns, self.rows = terms, terms.columns, terms.rows
        self.family, self.scale, self.parts, self.order = family, scale or family, parts, order
        self.chosen, self.landmarks = np.empty(0, int), first_landmarks(self.rows)
        self.lags = Lags.none(len(self.columns))
        self.windows: dict[int, Array] = {}  # for a column with a local effect, its bins' positions
        self.limits: list[str] = []  # those that bind
        self._latest: tuple[Family, Array, Solution] | None = None
        doing("searching for lines and curves")
        self._aim()
        every = np.full(len(terms.kind), "start" in parts)
        terms.expect(startable(terms, every))
        self.chosen = least_squares_start(terms, self.target, every)
        self._search()
        if not self.scale.linear:  # So far the link was taken to be straight.
            self._aim()
            self._search()

    def _solved(self, chosen: Array) -> Solution:
        """The family's fit of those terms, from the slopes of the search's latest."""
        if self._latest is None or self._latest[0] is not self.scale:
            return solved(self.terms, self.scale, chosen)
        _, before, solution = self._latest
        if self.scale.linear or np.array_equal(before, chosen):
            return solution
        held = solution.slopes.shape[1] - len(before)
        slopes = np.zeros((len(solution.slopes), len(self.terms.kind)))
        slopes[:, before] = solution.slopes[:, held:]
        start = np.c_[solution.slopes[:, :held], slopes[:, chosen]]
        return solved(self.terms, self.scale, chosen, start)

    def _aim(self) -> None:
        """Take the working response at the chosen terms as the search's target."""
        solution = self._solved(self.chosen)
        if len(self.chosen):
            scale = self.scale.learned(solution.eta, len(self.chosen))
            if scale is not self.scale:
                self.family = scale if self.family is self.scale else self.family
                self.scale = scale
                solution = solved(self.terms, scale, self.chosen, solution.slopes)
        self._latest, self.response = (self.scale, self.chosen, solution), solution.response
        self.Y = self.whitened(self.response)
        self._set_target()

    def _set_target(self) -> None:
        self.terms.expect(self.chosen)
        classes = self.scale.task == "classification"
        self.target = Target.of(self.terms, self.Y, classes).near(self.terms, self.chosen)

    def _search(self) -> None:
        every = np.ones(len(self.terms.kind), bool)
        self.chosen = stepwise(self.terms, self.target, self.chosen, every, self._costs())
        self.target = self.target.near(self.terms, self.chosen)
        self._searched: dict[tuple[int, ...], Array] = {}  # what it finds without some columns

    def _costs(self) -> Array:
        """The lines of a column that is adjusted for are paid to stay."""
        costs = self.terms.costs.copy()
        costs[self.columns.lines(np.flatnonzero(self.columns.adjusted))] = -np.inf
        return costs

    @property
    def used(self) -> Array:
        """The columns that the chosen terms depend on."""
        return np.flatnonzero(
            np.bincount(self.terms.owners[self.terms.telling(self.chosen)].ravel())
        )

    def holds(self, units: Sequence[Array]) -> Array:
        """For each set of columns, whether a chosen term depends on any."""
        used = set(self.used.tolist())
        return np.array([not used.isdisjoint(unit.tolist()) for unit in units])

    def contents(self) -> list[str]:
        """What the fit holds, in words."""
        kinds = set(self.terms.kind[self.chosen].tolist())
        held = [words for kind, words in _WORDS.items() if kind in kinds]
        held += ["random intercepts for many levels"] * bool(self.rows.absorbed)
        return [*dict.fromkeys(held), *["a Gaussian process"] * (self.full.smooth is not None)]

    def whitened(self, Y: Array) -> Array:
        """Under equal information, and freed of what every model holds."""
        Y, base = self.rows.whiten(Y), joined([self.terms.base], float)
        return np.asarray(Y - linear(products([Y], base), [base]))

    def _regression(self, positions: Array) -> Regression:
        """The search's own: least squares of its target on those terms."""
        gram = self.terms.gram(positions)[:, positions] * self.rows.n
        return Regression.fit(self.Y, [self.terms.taken(positions)], gram)

    def residuals(self) -> Array:
        """The search's, whitened. Shape (m, n)."""
        return self._regression(self.chosen).residuals

    def raw_residuals(self) -> Array:
        """The same before whitening, with a series' trend left in.

        Any few lines are taken out too, or the noise's memory would be fitted to a faint effect.
        """
        lines = np.flatnonzero(self.columns.linear)
        few = len(lines) <= min(self.rows.count / constants.ROWS_A_FUNCTION, constants.FEW_COLUMNS)
        held = np.union1d(self.chosen, lines) if few else self.chosen
        slopes = self._regression(held).coefficients * self.terms.scale[held]
        left = self.response - linear(slopes, [self.terms.raw(held)])
        return np.asarray(left - self.scale.average(left)[:, None])

    def grow(self) -> None:
        """Rounds of proposing steps and products, and searching again."""
        terms = self.terms
        bins = proposals.Bins(self.columns, self.rows) if "steps" in self.parts else None
        for done in range(1, constants.MOST_ROUNDS + 1):
            doing(f"searching for steps and products, round {done}")
            if not self.scale.linear:
                self._aim()
            R, before, new = self.residuals(), self.chosen, 0
            if effective(R @ R.T / self.rows.n)[0] < self.target.least:
                break  # The classes are all but parted, and what is left is a few rows' luck.
            if bins is not None:
                self._propose_steps(bins, R)
            if "products" in self.parts:
                terms.add(proposals.products(terms, self.chosen, R))
            if "products" in self.parts and done == 1:
                terms.add(proposals.scanned(terms, R, self.order))
                # A proxy in the model hides the product that it stands for, which its refit needs.
                terms.add(proposals.products(terms, self.chosen[:0], self.Y, self.order))
            self._set_target()
            self._search()
            if not (new := len(np.setdiff1d(self.chosen, before))):
                break
            left = np.trace(self.target.step(terms, self.chosen).left)
            fall = self.rows.worth * np.log(np.sum(R**2) / self.rows.n / max(left, 1e-4 * len(R)))
            if done >= constants.ROUNDS and fall < constants.PAYS * new:
                break
        else:
            self.limits.append(f"was still finding terms after {constants.MOST_ROUNDS} rounds")
        if new and not self.scale.linear:
            self._aim()
        if is_full(terms, self.target, self.chosen):
            self.limits.append(f"holds {len(self.chosen)} terms, which is all that its rows allow")

    def _propose_steps(self, bins: proposals.Bins, R: Array) -> None:
        terms, used = self.terms, self.used
        bent = terms.owners[self.chosen[np.isin(terms.kind[self.chosen], (Kind.BEND, Kind.WAVE))]]
        steps = []
        tested = bins.p_values(R)
        likeliest = sorted(tested.keys() - self.windows.keys(), key=lambda j: (tested[j], j))
        for j, p in tested.items():
            if p < constants.LEVEL / len(bins.cuts) and j in likeliest[: constants.FEW_COLUMNS]:
                size = len(terms.kind)
                terms.add(bins.windows(j), together=True)
                self.windows[j] = np.arange(size, len(terms.kind))
            if j in self.windows or j in bent or (j in used and p < SCREEN):
                steps += bins.steps(j)
        terms.add(steps)

    def axes(self, chosen: Array) -> Axes:
        """Those of a smooth term over those terms' columns; none, if there is to be none."""
        wanted = "surface" in self.parts and self.rows.count >= constants.SMOOTH_ROWS
        chosen = chosen if wanted else chosen[:0]
        change = self.target.step(self.terms, chosen).change if len(chosen) else np.empty(0)
        telling = self.terms.telling(chosen)
        return axes_of(self.columns, self.terms.owners[telling], change[telling])

    def plain(self, chosen: Array) -> Fit:
        """The fit of those terms alone."""
        return Fit.of(self.terms, chosen, self._solved(chosen))

    def _smoothed(self, fit: Fit, axes: Axes) -> Fit:
        if not len(axes.functions):
            return fit
        return fit.smoothed(Smooth.over(self.columns, axes, self.order, self.landmarks))

    @cached
    def full(self) -> Fit:
        """The fit of the chosen terms, with a smooth term over their columns."""
        return self._smoothed(self.plain(self.chosen), self.axes(self.chosen))

    @property
    def is_smooth(self) -> bool:
        """Whether the data clearly shows the smooth term."""
        return self.full.regression.evidence > 2 * constants.CLEAR

    def is_curved(self, fit: Fit) -> bool:
        """Whether a fit clearly holds more than lines: a smooth term, or a shape that pays."""
        change, _, left = self.target.step(self.terms, fit.chosen)
        shapes = np.isin(self.terms.kind, (Kind.BEND, Kind.WAVE, Kind.STEP, Kind.PRODUCT))[
            fit.chosen
        ]
        each = np.bincount(self.terms.term[fit.chosen], shapes * change[fit.chosen])
        pays = each.max(initial=0) * self.rows.worth > constants.PAYS * np.trace(left)
        return bool(pays or fit.regression.evidence > 2 * constants.CLEAR)

    def refine(self) -> None:
        """Double the smooth term's landmarks while that pays, and the rows allow it."""
        most = most_landmarks(self.rows)
        doing("fitting the smooth term")
        while self.landmarks < most and self.full.regression.evidence > constants.PAYS:
            finer = self._with(landmarks=min(2 * self.landmarks, most))
            if finer.full.regression.evidence < self.full.regression.evidence + constants.PAYS:
                break
            vars(self).update(landmarks=finer.landmarks, full=finer.full)

    def _with(self, **changes: object) -> "Model":
        """A copy with those attributes, which is fitted anew."""
        other = copy(self)
        vars(other).update(changes)
        for name in ("full", "in_units", "_probe", "_smooth_values"):
            vars(other).pop(name, None)
        return other

    def on_scale(self, scale: Family) -> "Model":
        """The same terms and the same search, fitted in another family."""
        if scale is self.scale:
            return self
        other = self._with(scale=scale)
        other._latest = scale, self.chosen, (solution := other._solved(self.chosen))
        other.Y = other.whitened(solution.response)
        return other

    @cached_property
    def in_units(self) -> "Model":
        """The model of the target's mean, in which every row has its full weight."""
        return self.on_scale(self.family)

    def with_variances(self, without: Collection[int] = ()) -> "Model":
        """With the columns' random effects as the residuals show them, less those columns'."""
        kept = [j for j in self.columns.many_levels if j not in without]
        rows = self.rows.with_ratios(self.rows.with_effects(self.residuals()), kept).without(
            without
        )
        other = self._with(rows=rows, terms=self.terms.under(rows), _latest=None)
        other._aim()
        other._search()
        return other

    def lacking(self, columns: Array) -> "Model":
        """The model without those columns' random effects."""
        absorbed = [j for j in columns.tolist() if j in self.rows.absorbed]
        return self.with_variances(absorbed) if absorbed else self

    @property
    def _long(self) -> bool:
        return self.rows.n >= constants.LONG_ROWS and self.rows.covariance.separate

    @property
    def large(self) -> bool:
        """Whether the rows or the slopes are many, and the rows form no series or map."""
        many = len(self.chosen) * len(self.Y) > constants.MANY_SLOPES
        return self._long or (many and self.rows.covariance.separate)

    def searched(self, without: Sequence[int] | Array) -> Array:
        """The terms that the search finds when those columns' are gone.

        In a large model, dozens that barely pay their way would come and go by chance.
        """
        if (key := tuple(map(int, without))) not in self._searched:
            margin = constants.CLEAR if self.large and self.target.swept else 0.0
            allowed = ~self.terms.using(without)
            chosen = stepwise(self.terms, self.target, self.chosen, allowed, self._costs(), margin)
            self._searched[key] = chosen
        return self._searched[key]

    @cached
    def _probe(self) -> Probe:
        return Probe(self.terms, self.target, self.chosen, self.order)

    @cached
    def _smooth_values(self) -> Lazy:
        """The full fit's smooth term, before whitening. Shape (m, n)."""
        smooth = cast(Smooth, self.full.smooth)
        slopes = self.full.regression.coefficients[:, -len(smooth) :]
        return joined([linear(slopes, [smooth.lazily(self.columns)])], self.columns.dtype)

    def without(self, columns: Sequence[int] | Array) -> Fit:
        """The fit of the search that lacks those columns."""
        if not np.isin(self.used, columns).any():
            return self.full
        fit, axes = self.plain(chosen := self.searched(columns)), self.axes(chosen)
        smooth = self.full.smooth if self.is_smooth else None
        spanned = smooth and np.isin(self.columns.column[smooth.axes.functions], columns).any()
        if not self._long or spanned or not len(axes.functions) or self._probe.learns(chosen, axes):
            return self._smoothed(fit, axes)
        return fit.beside(self._smooth_values) if smooth else fit
