"""Which terms explain the target; and the fit of those, or of what remains without any columns."""

from collections.abc import Collection, Sequence
from copy import copy
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from benchmarks.glm.blocks import Lazy, joined, linear, products
from benchmarks.glm.constants import SCREEN
from benchmarks.glm.families import Family
from benchmarks.glm.solver import Solution
from benchmarks.kit import Array, cached, doing

from . import constants, proposals
from .coding import CURVES, SHAPES, Kind
from .fit import Fit, solved
from .lags import Lags
from .refits import Probe
from .regression import Regression
from .search import Target, effective, is_full, least_squares_start, startable, stepwise
from .smooth import Axes, Smooth, axes_of, first_landmarks, most_landmarks
from .terms import Terms

_WORDS = {
    Kind.VALUE: "lines",
    Kind.TREND: "lines",
    Kind.LEVEL: "levels",
    Kind.GAP: "missing cells",
    Kind.SPIKE: "spikes",
    Kind.BEND: "curves",
    Kind.WAVE: "curves",
    Kind.STEP: "steps",
    Kind.PRODUCT: "products",
}
_LEAST_VARIANCE = 1e-4  # of each output's residuals, so that an exact fit has a finite deviance


class _Solved(NamedTuple):
    """A family's solution for some terms, from which that for similar terms can start."""

    scale: Family
    chosen: Array
    solution: Solution


class Model:
    """The chosen terms of a table, and their fit.

    A new one is a pilot, which has searched only each column's own functions. `grow` then adds
    steps and products, and `refine` settles the smooth term.

    Parameters
    ----------
    terms : Terms
        The candidates, to which `grow` adds.
    family : Family
        The target's.
    parts : frozenset of str
        The parts of the method that are in use; see `parts.PARTS`.
    order : array of shape (n,)
        A shuffle of the rows. Where a sample stands for all, it is the first of these.
    scale : Family, optional
        The family in which to search and fit, if not the target's: its normal scores, say.

    Attributes
    ----------
    chosen : array of int
        The positions, in `terms`, of the functions in use.
    response : array of shape (outputs, n)
        The working response, which the search fits by least squares.
    Y : array of shape (outputs, n)
        The same, `whitened`.
    target : Target
        What the search needs to know of Y.
    windows : dict
        For a column with a local effect, the positions of its bins.
    limits : list of str
        The limits that cut the search short, each as words to follow "The model".
    """

    def __init__(
        self,
        terms: Terms,
        family: Family,
        parts: frozenset[str],
        order: Array,
        scale: Family | None = None,
    ) -> None:
        self.terms = terms
        self.columns = terms.columns
        self.rows = terms.rows
        self.family = family
        self.scale = scale or family
        self.parts = parts
        self.order = order
        self.chosen: Array = np.empty(0, int)
        self.landmarks = first_landmarks(self.rows)
        self.lags = Lags.none(len(self.columns))
        self.windows: dict[int, Array] = {}
        self.limits: list[str] = []
        self._latest: _Solved | None = None

        doing("searching for lines and curves")
        self._update_response()
        may_start = np.full(len(terms.kind), "start" in parts)
        terms.expect(startable(terms, may_start))
        self.chosen = least_squares_start(terms, self.target, may_start)
        self._search()
        if not self.scale.linear:  # So far the link was taken to be straight.
            self._update_response()
            self._search()

    # The search

    def _solved(self, chosen: Array) -> Solution:
        """The family's fit of those terms, starting from the slopes of the search's latest."""
        latest = self._latest
        if latest is None or latest.scale is not self.scale:
            return solved(self.terms, self.scale, chosen)
        if self.scale.linear or np.array_equal(latest.chosen, chosen):
            return latest.solution
        slopes = latest.solution.slopes
        n_base = slopes.shape[1] - len(latest.chosen)  # The slopes that every model has come first.
        by_function = np.zeros((len(slopes), len(self.terms.kind)))
        by_function[:, latest.chosen] = slopes[:, n_base:]
        start = np.c_[slopes[:, :n_base], by_function[:, chosen]]
        return solved(self.terms, self.scale, chosen, start)

    def _update_response(self) -> None:
        """Fit the family at the chosen terms, and give its working response to the search."""
        solution = self._solved(self.chosen)
        if len(self.chosen):
            # A family may have a parameter of its own to learn, as a count's dispersion is.
            scale = self.scale.learned(solution.eta, len(self.chosen))
            if scale is not self.scale:
                if self.family is self.scale:
                    self.family = scale
                self.scale = scale
                solution = solved(self.terms, scale, self.chosen, solution.slopes)
        self._latest = _Solved(self.scale, self.chosen, solution)
        self.response = solution.response
        self.Y = self.whitened(self.response)
        self._update_target()

    def _update_target(self) -> None:
        """Take the products of Y with every candidate, after either has changed."""
        self.terms.expect(self.chosen)
        classes = self.scale.task == "classification"
        self.target = Target.of(self.terms, self.Y, classes).near(self.terms, self.chosen)

    def _search(self) -> None:
        allowed = np.ones(len(self.terms.kind), bool)
        self.chosen = stepwise(self.terms, self.target, self.chosen, allowed, self._costs())
        self.target = self.target.near(self.terms, self.chosen)
        self._chosen_without: dict[tuple[int, ...], Array] = {}  # by the columns that are left out

    def _costs(self) -> Array:
        """The terms' costs. An adjusted column's lines have minus infinity, so they always stay."""
        costs = self.terms.costs.copy()
        adjusted = np.flatnonzero(self.columns.adjusted)
        costs[self.columns.lines(adjusted)] = -np.inf
        return costs

    def whitened(self, Y: Array) -> Array:
        """Y, shape (outputs, n), whitened at equal information, less what every model holds."""
        Y = self.rows.whiten(Y)
        base = joined([self.terms.base], float)
        return np.asarray(Y - linear(products([Y], base), [base]))

    def _regression(self, positions: Array) -> Regression:
        """Least squares of the search's target on those terms."""
        gram = self.terms.gram(positions)[:, positions] * self.rows.n
        return Regression.fit(self.Y, [self.terms.taken(positions)], gram)

    def residuals(self) -> Array:
        """The search's, whitened. Shape (outputs, n)."""
        return self._regression(self.chosen).residuals

    def raw_residuals(self) -> Array:
        """The search's residuals before whitening, with a series' trend left in.

        If the lines are few, all are taken out, or the noise's memory would be fitted to a faint
        effect.
        """
        lines = np.flatnonzero(self.columns.linear)
        most_lines = min(self.rows.count / constants.ROWS_A_FUNCTION, constants.FEW_LINES)
        held = np.union1d(self.chosen, lines) if len(lines) <= most_lines else self.chosen
        slopes = self._regression(held).coefficients * self.terms.scale[held]
        residuals = self.response - linear(slopes, [self.terms.raw(held)])
        return np.asarray(residuals - self.scale.average(residuals)[:, None])

    # Steps and products

    def grow(self) -> None:
        """Rounds of proposing steps and products, and searching again."""
        bins = proposals.Bins(self.columns, self.rows) if "steps" in self.parts else None
        for round_number in range(1, constants.MOST_ROUNDS + 1):
            doing(f"searching for steps and products, round {round_number}")
            if not self.scale.linear:
                self._update_response()
            R = self.residuals()
            n_entered = 0
            variance, _ = effective(R @ R.T / self.rows.n)
            if variance < self.target.least:
                break  # The classes are all but parted, and what is left is a few rows' luck.
            if bins is not None:
                self._propose_steps(bins, R)
            if "products" in self.parts:
                self._propose_products(R, is_first_round=round_number == 1)

            before = self.chosen
            self._update_target()
            self._search()
            n_entered = len(np.setdiff1d(self.chosen, before))
            if not n_entered:
                break
            pays_too_little = self._fall_in_deviance(R) < constants.DEVIANCE_A_FUNCTION * n_entered
            if round_number >= constants.ROUNDS and pays_too_little:
                break
        else:
            self.limits.append(f"was still finding terms after {constants.MOST_ROUNDS} rounds")
        if n_entered and not self.scale.linear:
            self._update_response()
        if is_full(self.terms, self.target, self.chosen):
            self.limits.append(f"holds {len(self.chosen)} terms, which is all that its rows allow")

    def _fall_in_deviance(self, R: Array) -> float:
        """n log(variance before / variance after), from the residuals R to the chosen terms'."""
        before = np.sum(R**2) / self.rows.n
        after = np.trace(self.target.step(self.terms, self.chosen).left)
        return float(self.rows.worth * np.log(before / max(after, _LEAST_VARIANCE * len(R))))

    def _propose_steps(self, bins: proposals.Bins, R: Array) -> None:
        """Add the bins and the steps of the columns along which the residuals R may be uneven."""
        terms = self.terms
        used = self.used
        curves = self.chosen[np.isin(terms.kind[self.chosen], CURVES)]
        curved_columns = terms.owners[curves]
        p_values = bins.p_values(R)
        unbinned = sorted(p_values.keys() - self.windows.keys(), key=lambda j: (p_values[j], j))
        likeliest = unbinned[: constants.NEW_BINNED_COLUMNS]
        steps = []
        for j, p_value in p_values.items():
            if p_value < constants.BINS_LEVEL / len(bins.cuts) and j in likeliest:
                first_bin = len(terms.kind)
                terms.add(bins.windows(j), together=True)
                self.windows[j] = np.arange(first_bin, len(terms.kind))
            if j in self.windows or j in curved_columns or (j in used and p_value < SCREEN):
                steps += bins.steps(j)
        terms.add(steps)

    def _propose_products(self, R: Array, is_first_round: bool) -> None:
        terms = self.terms
        terms.add(proposals.products(terms, self.chosen, R))
        if is_first_round:
            terms.add(proposals.scanned(terms, R, self.order))
            # A proxy in the model hides the product that it stands for, which its refit needs.
            terms.add(proposals.products_of_target(terms, self.Y, self.order))

    # What the model holds

    @property
    def used(self) -> Array:
        """The columns that the chosen terms depend on."""
        owners = self.terms.owners[self.terms.telling(self.chosen)]
        return np.flatnonzero(np.bincount(owners.ravel()))

    def holds(self, units: Sequence[Array]) -> Array:
        """For each set of columns, whether a chosen term depends on any."""
        used = set(self.used.tolist())
        return np.array([not used.isdisjoint(unit.tolist()) for unit in units])

    def contents(self) -> list[str]:
        """What the fit holds, in words."""
        kinds = set(self.terms.kind[self.chosen].tolist())
        contents = [words for kind, words in _WORDS.items() if kind in kinds]
        if self.rows.absorbed:
            contents.append("random intercepts for many levels")
        if self.full.smooth is not None:
            contents.append("a Gaussian process")
        return list(dict.fromkeys(contents))

    @property
    def is_smooth(self) -> bool:
        """Whether the data clearly shows the smooth term."""
        return self.full.regression.evidence > constants.SMOOTH_DEVIANCE

    def is_curved(self, fit: Fit) -> bool:
        """Whether a fit clearly holds more than lines: a smooth term, a shape or a product."""
        step = self.target.step(self.terms, fit.chosen)
        is_shape = np.isin(self.terms.kind, SHAPES)[fit.chosen]
        by_term = np.bincount(self.terms.term[fit.chosen], is_shape * step.change[fit.chosen])
        sum_of_squares = by_term.max(initial=0) * self.rows.worth
        has_shape = sum_of_squares > constants.CURVED_CHI_SQUARE * np.trace(step.left)
        return bool(has_shape or fit.regression.evidence > constants.SMOOTH_DEVIANCE)

    @property
    def _is_long(self) -> bool:
        return self.rows.n >= constants.LONG_ROWS and self.rows.covariance.separate

    @property
    def large(self) -> bool:
        """Whether the rows or the slopes are many, and the rows form no series or map."""
        has_many_slopes = len(self.chosen) * len(self.Y) > constants.MANY_SLOPES
        return self._is_long or (has_many_slopes and self.rows.covariance.separate)

    # The fit, and its smooth term

    def plain(self, chosen: Array) -> Fit:
        """The fit of those terms alone."""
        return Fit.of(self.terms, chosen, self._solved(chosen))

    def axes(self, chosen: Array) -> Axes:
        """The axes of a smooth term over those terms' columns; none, if there is to be none."""
        if "surface" not in self.parts or self.rows.count < constants.SMOOTH_ROWS:
            chosen = chosen[:0]
        explained = self.target.step(self.terms, chosen).change if len(chosen) else np.empty(0)
        telling = self.terms.telling(chosen)
        return axes_of(self.columns, self.terms.owners[telling], explained[telling])

    def _smoothed(self, fit: Fit, axes: Axes) -> Fit:
        if not len(axes.functions):
            return fit
        return fit.smoothed(Smooth.over(self.columns, axes, self.order, self.landmarks))

    @cached
    def full(self) -> Fit:
        """The fit of the chosen terms, with a smooth term over their columns."""
        return self._smoothed(self.plain(self.chosen), self.axes(self.chosen))

    def refine(self) -> None:
        """Double the smooth term's landmarks while that pays, and the rows allow it."""
        most = most_landmarks(self.rows)
        doing("fitting the smooth term")
        while self.landmarks < most:
            evidence = self.full.regression.evidence
            if not evidence > constants.DEVIANCE_A_DOUBLING:
                break
            finer = self._unfitted_copy()
            finer.landmarks = min(2 * self.landmarks, most)
            if finer.full.regression.evidence < evidence + constants.DEVIANCE_A_DOUBLING:
                break
            self.landmarks = finer.landmarks
            vars(self)["full"] = finer.full  # where `cached` keeps it

    # Variants of the model

    def _unfitted_copy(self) -> "Model":
        """A shallow copy without the cached fits, so that its attributes can be changed."""
        other = copy(self)
        for name in ("full", "in_units", "_probe", "_smooth_values"):
            vars(other).pop(name, None)
        return other

    def on_scale(self, scale: Family) -> "Model":
        """The same terms and the same search, fitted in another family."""
        if scale is self.scale:
            return self
        other = self._unfitted_copy()
        other.scale = scale
        solution = other._solved(self.chosen)
        other._latest = _Solved(scale, self.chosen, solution)
        other.Y = other.whitened(solution.response)
        return other

    @cached_property
    def in_units(self) -> "Model":
        """The model of the target's mean, in which every row has its full weight."""
        return self.on_scale(self.family)

    def with_variances(self, without: Collection[int] = ()) -> "Model":
        """Searched again, with the variances of the random effects learned from the residuals.

        The columns `without` lose their random effects.
        """
        kept = [j for j in self.columns.many_levels if j not in without]
        rows = self.rows.with_ratios(self.rows.with_effects(self.residuals()), kept)
        other = self._unfitted_copy()
        other.rows = rows.without(without)
        other.terms = self.terms.under(other.rows)
        other._latest = None
        other._update_response()
        other._search()
        return other

    def lacking(self, columns: Array) -> "Model":
        """The model without those columns' random effects."""
        absorbed = [j for j in columns.tolist() if j in self.rows.absorbed]
        return self.with_variances(absorbed) if absorbed else self

    # Refits without some columns

    def searched(self, without: Sequence[int] | Array) -> Array:
        """The terms that the search finds when it may use none of those columns.

        In a large model, dozens that barely pay their way would come and go by chance, so there a
        change must gain a margin.
        """
        key = tuple(map(int, without))
        if key not in self._chosen_without:
            margin = constants.REFIT_MARGIN if self.large and self.target.swept else 0.0
            allowed = ~self.terms.using(without)
            self._chosen_without[key] = stepwise(
                self.terms, self.target, self.chosen, allowed, self._costs(), margin
            )
        return self._chosen_without[key]

    @cached
    def _probe(self) -> Probe:
        return Probe(self.terms, self.target, self.chosen, self.order)

    @cached
    def _smooth_values(self) -> Lazy:
        """The full fit's smooth term, before whitening. Shape (outputs, n)."""
        smooth = cast(Smooth, self.full.smooth)
        slopes = self.full.regression.coefficients[:, -len(smooth) :]
        values = linear(slopes, [smooth.lazily(self.columns)])
        return joined([values], self.columns.dtype)

    def without(self, columns: Sequence[int] | Array) -> Fit:
        """The fit of the terms that the search finds without those columns.

        A smooth term is most of its cost. So in a long table it has one of its own only if the
        full fit's spans a dropped column, or if one could learn what was dropped. Otherwise it
        holds the full fit's as one function.
        """
        if not np.isin(self.used, columns).any():
            return self.full
        chosen = self.searched(columns)
        fit = self.plain(chosen)
        axes = self.axes(chosen)
        smooth = self.full.smooth if self.is_smooth else None
        spans_dropped = (
            smooth and np.isin(self.columns.column[smooth.axes.functions], columns).any()
        )
        may_borrow = self._is_long and not spans_dropped and len(axes.functions) > 0
        if not may_borrow or self._probe.learns(chosen, axes):
            return self._smoothed(fit, axes)
        return fit.beside(self._smooth_values) if smooth else fit
