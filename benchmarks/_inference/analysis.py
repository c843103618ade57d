"""One fit of the model, and everything that follows from it. Each result is worked out if asked."""

from functools import cached_property

import numpy as np

from benchmarks._core.data import Array, Dataset, group_sums
from benchmarks._core.findings import Curve, Findings
from benchmarks._core.threads import own_threads_only
from benchmarks._model import predictor
from benchmarks._model.model import fit
from benchmarks._model.parts import ADDITIVE, parts

from . import curves, gains, interactions, ranking, sets
from .conditional import ConditionalTest
from .tails import q_values


class _Analysis:
    @own_threads_only()
    def __init__(
        self, data: Dataset, rng: np.random.Generator, units: list[Array], without: str | None
    ) -> None:
        self.data, self.model = data, fit(data, rng, parts(without))
        lags = np.arange(0, len(self.model.columns), len(data.names))  # In a series there are more.
        self.units = [np.add.outer(lags, unit).ravel() for unit in units]
        self.test = ConditionalTest(self.model)
        self.evidence = self.test.evidence(self.units)
        self.p: Array = np.exp(-self.evidence.final)
        self._tested: dict[bytes, float] = {}  # the evidence for sets of columns

    @cached_property
    def effects(self) -> tuple[Array, Array]:
        return ranking.shared_effects(self.model)

    def _set_evidence(self, candidates: list[Array]) -> Array:
        if new := [columns for columns in candidates if columns.tobytes() not in self._tested]:
            found = self.test.evidence(new).final
            self._tested |= dict(zip((columns.tobytes() for columns in new), found, strict=True))
        return np.array([self._tested[columns.tobytes()] for columns in candidates])

    @own_threads_only()
    def sets(self, fdr: float) -> list[list[int]]:
        """A unit is a suspect if its effect in the model is clear though its test is not."""
        clear = group_sums(self.effects[0], self.units) > np.log(len(self.units) / ranking.LEVEL)
        suspects, selected = np.flatnonzero(clear).tolist(), q_values(self.p) <= fdr
        return sets.sets(
            self.test.dependence,
            self.units,
            suspects,
            selected,
            lambda own: np.exp(-self._set_evidence(own)),
            fdr,
        )

    @own_threads_only()
    def gains(self) -> Array:
        return gains.gains(self.test, self.units, self.p)

    @own_threads_only()
    def curve(self, column: int) -> Curve:
        return curves.curve(self.test, self.data, column)

    @own_threads_only()
    def interactions(self) -> dict[tuple[int, int], float]:
        """Two units have the least q-value of their columns' pairs."""
        unit = {j: k for k, own in enumerate(self.units) for j in own.tolist()}
        found: dict[tuple[int, int], float] = {}
        for (a, b), q in interactions.interactions(self.model, self.effects[0]).items():
            if a in unit and b in unit and unit[a] != unit[b]:
                found.setdefault((min(unit[a], unit[b]), max(unit[a], unit[b])), q)
        return found

    def _shares(self, selected: Array) -> tuple[Array, float]:
        sets_found = self.sets(ranking.LEVEL)
        evidence = self._set_evidence(
            [np.concatenate([self.units[k] for k in own]) for own in sets_found]
        )
        together = zip(sets_found, evidence, strict=True)
        return ranking.shares(
            self.model, self.units, self.evidence, self.effects[1], selected, together
        )

    @own_threads_only()
    def findings(self, shares: bool) -> Findings:
        selected = q_values(self.p) <= ranking.LEVEL
        evidence = self.evidence.final + 0.0  # Minus log 1 would print as -0.
        scores, noise = self._shares(selected) if shares else (evidence, ranking.bar(selected))
        dependent = sets.dependent(self.test.dependence, self.units)
        return Findings(
            scores,
            self.p,
            noise=noise,
            sets=self.sets,
            dependent=dependent,
            gains=self.gains,
            curve=self.curve,
            interactions=self.interactions,
        )


def _units(data: Dataset, groups: list[Array] | None) -> list[Array]:
    return list(map(np.asarray, groups or np.arange(data.X.shape[1])[:, None]))


def model_findings(
    data: Dataset,
    rng: np.random.Generator,
    groups: list[Array] | None = None,
    *,
    without: str | None = None,
    shares: bool = True,
) -> Findings:
    """The scores, p-values, sets and effects of `recommended`'s model, from one fit.

    Parameters
    ----------
    data : Dataset
    rng : numpy.random.Generator
        Places the surface's landmarks.
    groups : list of arrays of column positions, optional
        Each is scored and tested as one. By default each column is a group.
    without : str, optional
        Parts of the model to leave out, joined by plus signs, as in "surface+products".
    shares : bool
        Whether the scores are shares that sum to 1. If not, they are minus log p.
    """
    units = _units(data, groups)
    if predictor.trivial(data):
        nothing, flat = np.zeros(len(units)), np.zeros((max(1, len(data.classes)), 1))
        return Findings(
            nothing, nothing + 1, noise=1.0, sets=lambda fdr: [],
            gains=lambda: np.array([nothing, nothing, nothing + 1]),
            curve=lambda j: Curve(data.X[:1, j], flat, flat[:, None]),
        )  # fmt: skip
    return _Analysis(data, rng, units, without).findings(shares)


def conditional_test(
    data: Dataset,
    rng: np.random.Generator,
    groups: list[Array] | None = None,
    *,
    interactions: bool = True,
    without: str | None = None,
) -> Array:
    """P-values for "this column tells us nothing about the target beyond the other columns".

    They are those of `model_findings`, whose arguments this takes. With `interactions=False` the
    model is additive.

    Returns
    -------
    array with one p-value for each group
    """
    units = _units(data, groups)
    without = "+".join(filter(None, [without, "" if interactions else ADDITIVE]))
    return (
        np.ones(len(units)) if predictor.trivial(data) else _Analysis(data, rng, units, without).p
    )


@own_threads_only()
def model_predictions(
    data: Dataset,
    X: Array,
    rng: np.random.Generator,
    gaps: Array | None = None,
    *,
    without: str | None = None,
) -> Array:
    """The same model's values or class codes for the rows of X, whose filled cells are `gaps`."""
    return predictor.predict(data, X, gaps, rng, parts(without))
