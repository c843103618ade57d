"""One fit of the model, and everything that follows from it. Each result is worked out if asked."""

import warnings
from collections.abc import Iterator
from functools import cached_property
from itertools import compress

import numpy as np

from benchmarks import Dataset
from benchmarks.glm.blocks import each_fit
from benchmarks.kit import (
    Array,
    Contrast,
    Curve,
    Findings,
    cached,
    doing,
    group_sums,
    listing,
    own_threads_only,
    q_values,
    take_rows,
)

from .inference import contrasts, curves, gains, interactions, outliers, ranking, screening, sets
from .inference.conditional import ConditionalTest, Evidence
from .inference.effects import effects
from .inference.elimination import CLEAR_LEVEL, Elimination, eliminate
from .inference.estimates import Estimates
from .model import predictor
from .model.arrangement import Arrangement
from .model.building import fitted, grown
from .model.constants import LEVEL, PAIRED_COLUMNS, PARTNERS
from .model.parts import ADDITIVE, parts

_ESTIMATED_LEVEL = 0.05  # `Estimates` is given the columns of the units with a smaller p-value.
_LISTED_LAGS = 12  # earlier values that a remark names, which keeps it short


class _Analysis:
    """Inside, columns and units stand in the order of their `Arrangement`."""

    def __init__(
        self, data: Dataset, units: list[Array], without: str | None, family: str | None
    ) -> None:
        self.arranged = Arrangement.of(data)
        self.model = grown(self.arranged.data, parts(without), family)
        placed = [np.sort(self.arranged.places[unit]) for unit in units]
        self.given = np.array(sorted(range(len(units)), key=lambda k: placed[k].tolist()))
        self.units = [self.model.lags.copies(placed[k]) for k in self.given]
        self.test = ConditionalTest(self.model)
        self.wild: list[int] = []

    @cached_property
    def evidence(self) -> Evidence:
        self.model.refine()
        return self.test.evidence(self.units)

    @cached_property
    def p(self) -> Array:
        return np.asarray(np.exp(-self.evidence.final))

    @cached_property
    def shown(self) -> Evidence:
        """What the ranking goes by."""
        if not self.model.large:
            return self.evidence
        screened = screening.evidence(self.model, self.units, self.test.count)
        return Evidence(first=screened, final=screened)

    @cached_property
    def selected(self) -> Array:
        """The ranking's own selection."""
        return q_values(np.exp(-self.shown.final)) <= LEVEL

    def restored(self, values: Array) -> Array:
        """With the units, which are the last axis, in the given order."""
        return np.asarray(values[..., np.argsort(self.given)])

    def _named(self, unit_sets: list[list[int]]) -> list[list[int]]:
        """With each member as the position at which its unit was given."""
        return sorted(sorted(self.given[members].tolist()) for members in unit_sets)

    @cached_property
    def effects(self) -> Array:
        return effects(self.model)

    @cached_property
    def elimination(self) -> Elimination:
        return eliminate(self.model, self.units, self.selected)

    def _together(self, tried: list[tuple[int, ...]]) -> Array:
        doing("testing sets of columns")
        unit_sets = [[self.units[k] for k in members] for members in tried]
        evidence = list(each_fit(self.test.together, unit_sets, self.model.rows.n))
        return np.asarray(np.exp(-np.array(evidence)))

    @own_threads_only()
    def _sets(self, fdr: float) -> list[list[int]]:
        """A unit is a suspect if its effect in the model is clear though its test is not."""
        clear = group_sums(self.effects, self.units) > np.log(len(self.units) / CLEAR_LEVEL)
        clear[self.elimination.units[self.elimination.clear]] = True
        return sets.sets(
            self.test.confounders,
            self.units,
            np.flatnonzero(clear).tolist(),
            q_values(self.p) <= fdr,
            self._together,
            fdr,
        )

    @own_threads_only()
    def gains(self) -> Array:
        return self.restored(gains.gains(self.test, self.units, self.p))

    @cached
    def estimates(self) -> Estimates:
        significant_units = compress(self.units, self.p < _ESTIMATED_LEVEL)
        return Estimates(self.test, np.concatenate([[], *significant_units]))

    def _unit(self, k: int) -> Array:
        """The one that was given at that position."""
        return self.units[int(np.argmax(self.given == k))]

    def _copies(self, column: int) -> Array:
        return self.model.lags.copies(self.arranged.places[[column]])

    @own_threads_only()
    def curve(self, column: int) -> Curve:
        copies = self._copies(column)
        curve = curves.curve(self.estimates, self.arranged.data, copies)
        return self.arranged.restored(curve, copies[0])

    @own_threads_only()
    def contrast(self, column: int, first: float, second: float) -> Contrast:
        arranged = self.arranged
        copies = self._copies(column)
        values = arranged.code(copies[0], first), arranged.code(copies[0], second)
        k = next((k for k, unit in enumerate(self.units) if copies[0] in unit), None)
        unit = copies if k is None else self.units[k]
        p = 0.0 if k is None else self.p[k]
        contrast = contrasts.contrast(self.estimates, unit, copies, values, p, arranged.data.names)
        difference = arranged.by_class(contrast.difference)
        return Contrast(difference, arranged.by_class(contrast.ratio), contrast.note)

    @own_threads_only()
    def spreads(self, k: int) -> bool:
        return self.test.rests_on_spread(self._unit(k))

    @own_threads_only()
    def slopes(self, k: int) -> bool:
        return self.test.has_a_slope(self._unit(k))

    @cached
    def _pairs(self) -> dict[tuple[int, int], interactions.Interaction]:
        """Two units have the surest interaction of their columns' pairs."""
        unit_of = {j: int(k) for k, unit in zip(self.given, self.units, strict=True) for j in unit}
        by_units: dict[tuple[int, int], interactions.Interaction] = {}
        with own_threads_only():
            for (a, b), interaction in interactions.interactions(self.model, self.effects).items():
                if a in unit_of and b in unit_of and unit_of[a] != unit_of[b]:
                    first, second = sorted((unit_of[a], unit_of[b]))
                    by_units.setdefault((first, second), interaction)
        return by_units

    def _support(self, trees: ranking.Trees | None) -> Array:
        data = self.arranged.data
        all_lead = ranking.leading(self.elimination, self.selected).sum() == len(self.units)
        wanted = "forest" in self.model.parts and ranking.suits_trees(data) and not all_lead
        if trees is None or not wanted:
            return ranking.expected(self.shown.first, self.selected)
        shares = trees(data, self.units)
        return np.asarray(shares * self.model.rows.worth / 2)

    def _shares(self, trees: ranking.Trees | None) -> tuple[Array, float]:
        doing("ordering the columns")
        support = self._support(trees) + ranking.association(self.model, self.units, self.selected)
        return ranking.shares(support, self.elimination, self.selected)

    def _rare_columns(self) -> list[str]:
        """The names of the columns that differ in too few rows to have a test."""
        columns = self.model.columns
        names = self.arranged.data.names
        telling_terms = np.bincount(columns.column, ~columns.stray, len(columns))
        is_rare = (telling_terms == 0) & (columns.sizes > 0)
        return [names[j] for j in np.flatnonzero(is_rare) if j < len(names)]

    def _absorbed_columns(self) -> list[str]:
        """The names of the columns of which the trend, the subjects and the times leave nothing."""
        columns = self.model.columns
        names = self.arranged.data.names
        term_varies = self.model.terms.scale[: len(columns.column)] > 0
        varies = np.bincount(columns.column, term_varies, len(columns))[: len(names)] > 0
        has_terms = columns.sizes[: len(names)] > 0
        return [names[j] for j in np.flatnonzero(~varies & has_terms)]

    def _selected_lags(self) -> list[str]:
        """In words, the earlier values of selected columns that the model holds."""
        model = self.model
        names = self.arranged.data.names
        earlier = zip(model.lags.source[model.used], model.lags.steps[model.used], strict=True)
        chosen = {int(j) for unit in compress(self.units, self.selected) for j in unit}
        return [f"{names[j]} from {lag} back" for j, lag in earlier if lag and j in chosen]

    def _remarks(self) -> Iterator[str]:
        model = self.model
        for limit in model.limits:
            yield f"The model {limit}. Further, fainter effects may go unnoticed."
        if "products" in model.parts and model.columns.lead.sum() > PARTNERS:
            yield "Among so many columns, each was multiplied only by the likeliest of the others."
        if not self.test.confounders.exact.sought:
            yield "There are too many columns for these rows to show which determine each other."
        if rare := self._rare_columns():
            yield f"{listing(rare)} differs in too few rows to have a test."
        if absorbed := self._absorbed_columns():
            yield (
                f"{listing(absorbed)} cannot be told from the trend, or from the effects of the "
                "subjects or the times, and so has no test."
            )
        if lags := self._selected_lags():
            yield f"The model holds earlier values, in steps: {listing(lags, _LISTED_LAGS)}."

    @own_threads_only()
    def findings(self, shares: bool, tests: bool, trees: ranking.Trees | None) -> Findings:
        if shares:
            scores, noise = self._shares(trees)
        else:
            scores = self.evidence.final + 0.0  # Minus log 1 would print as -0.
            noise = ranking.noise_level(q_values(self.p) <= LEVEL)
        description = self.model.family.words
        if self.model.scale is not self.model.family:
            description += f"; the test is on its {self.model.scale.transformed}"
        return Findings(
            self.restored(scores),
            self.restored(self.p) if tests else np.ones(len(scores)),
            noise=noise,
            sets=lambda fdr: self._named(self._sets(fdr)),
            dependent=self._named(sets.dependent(self.test.confounders, self.units)),
            gains=self.gains,
            curve=self.curve,
            interactions=lambda: {pair: test.q for pair, test in self._pairs.items()},
            interaction_gains=lambda: {pair: test.gain for pair, test in self._pairs.items()},
            paired=PAIRED_COLUMNS,
            contrast=self.contrast,
            blanks=True,
            ratio=self.model.family.ratio,
            spreads=self.spreads,
            slopes=self.slopes,
            parts=self.model.contents() if tests else (),
            family=self.model.family.name,
            model=description,
            remarks=list(self._remarks()),
            wild=self.wild,
        )


@own_threads_only()
def _analysed(
    data: Dataset, units: list[Array], without: str | None, family: str | None
) -> _Analysis:
    """Suspect rows are left out if a column in which they stand out has no evidence but them."""
    suspects = outliers.suspects(data)
    if len(suspects.rows):
        rest = take_rows(data, np.delete(np.arange(len(data.y)), suspects.rows))
        tame = _Analysis(rest, units, without, family)
        concerned = [np.isin(unit, suspects.columns).any() for unit in units]
        if (tame.restored(~tame.selected) & concerned).any():
            tame.wild = suspects.rows.tolist()
            return tame
    return _Analysis(data, units, without, family)


def _units(data: Dataset, groups: list[Array] | None) -> list[Array]:
    return list(map(np.asarray, groups or np.arange(data.X.shape[1])[:, None]))


def model_findings(
    data: Dataset,
    rng: np.random.Generator,
    groups: list[Array] | None = None,
    *,
    without: str | None = None,
    shares: bool = True,
    tests: bool = True,
    trees: ranking.Trees | None = None,
    family: str | None = None,
) -> Findings:
    """The scores, p-values, sets and effects of `recommended`'s model, from one fit.

    Parameters
    ----------
    data : Dataset
    rng : numpy.random.Generator
        Every method is given one. This model has nothing random, and does not draw from it.
    groups : list of arrays of column positions, optional
        Each is scored and tested as one. By default each column is a group.
    without : str, optional
        Parts of the model to leave out, joined by plus signs, as in "surface+products".
    shares : bool
        Whether the scores are shares that sum to 1. If not, they are minus log p.
    tests : bool
        Whether p-values and what follows from them are wanted. Without, all are 1.
    trees : callable, optional
        `trees(data, groups)` gives each group's share of the variance, by which those that
        are not selected are ordered. Without it, or under a design, their tests order them.
    family : str, optional
        What the target is: "quantity", "amount", "count", "two-classes", "classes",
        "ordered-classes", "event-time" or "late-entry". By default it is chosen from the data.
    """
    units = _units(data, groups)
    if predictor.trivial(data):
        zeros = np.zeros(len(units))
        flat = np.zeros((max(1, len(data.classes)), 1))
        return Findings(
            scores=zeros,
            p_values=zeros + 1,
            noise=1.0,
            sets=lambda fdr: [],
            gains=lambda: np.array([zeros, zeros, zeros + 1]),
            curve=lambda j: Curve(data.X[:1, j], flat, flat[:, None]),
        )
    return _analysed(data, units, without, family).findings(shares, tests, trees)


@own_threads_only()
def conditional_test(
    data: Dataset,
    rng: np.random.Generator,
    groups: list[Array] | None = None,
    *,
    interactions: bool = True,
    without: str | None = None,
    family: str | None = None,
) -> Array:
    """P-values for "this column tells us nothing about the target beyond the other columns".

    They are those of `model_findings`. Outlying rows that are left out are named in a warning.

    Parameters
    ----------
    data : Dataset
    rng : numpy.random.Generator
        Not drawn from, as the model has nothing random.
    groups : list of arrays of column positions, optional
        Each is tested as one. By default each column is a group.
    interactions : bool
        If False, the model is additive.
    without, family : str, optional
        The parts to leave out, and what the target is, as in `model_findings`.

    Returns
    -------
    array with one p-value for each group
    """
    units = _units(data, groups)
    left_out = [without] if without else []
    if not interactions:
        left_out.append(ADDITIVE)
    without = "+".join(left_out)
    if predictor.trivial(data):
        return np.ones(len(units))
    analysis = _analysed(data, units, without, family)
    if analysis.wild:
        rows = listing(map(str, analysis.wild))
        warnings.warn(f"Left out the outlying rows at {rows}.", stacklevel=2)
    return analysis.restored(analysis.p)


@own_threads_only()
def model_predictions(
    data: Dataset,
    X: Array,
    rng: np.random.Generator,
    gaps: Array | None = None,
    *,
    without: str | None = None,
    family: str | None = None,
) -> Array:
    """The values or class codes that the model of `model_findings` predicts for new rows.

    Parameters
    ----------
    data : Dataset
        The rows to fit.
    X : array of shape (rows, p)
        The rows to predict, coded as `data.X` is.
    rng : numpy.random.Generator
        Not drawn from, as the model has nothing random.
    gaps : boolean array of shape (rows, p), optional
        The cells of X that were blank, and have been filled.
    without, family : str, optional
        The parts to leave out, and what the target is, as in `model_findings`.

    Returns
    -------
    array of shape (rows,)
    """
    return predictor.predict(data, X, gaps, parts(without), family)


def model_losses(data: Dataset) -> Array | None:
    """Each row's loss under the model of `model_findings`, fitted without that row.

    Parameters
    ----------
    data : Dataset
        The rows to fit and to score.

    Returns
    -------
    array, or None if nothing varies
    """
    if predictor.trivial(data):
        return None
    return fitted(data, parts(None)).in_units.full.losses
