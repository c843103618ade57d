"""The two measures of bias, with their intervals and verdicts. docs/bias.md defines them."""

import math
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from typing import Literal, NamedTuple

import numpy as np

from benchmarks._core.data import Array
from benchmarks.studies._order import SAME_GAIN
from benchmarks.tables import BIAS_TRIALS, FAIR_LIMITS

from .pairs import Fit, Trial, active_pairs, fitted, useless_pairs

Measure = Literal["handicap", "useless_bias"]
Verdict = Literal["fair", "undecided", "biased"]

MEASURES: tuple[Measure, ...] = ("handicap", "useless_bias")
_Z = 1.96
_DRAWS = 4000  # from which the largest of many errors is found


class Bias(NamedTuple):
    measure: Measure
    kind: str  # that is set against the favoured one; empty for the worst-treated
    value: float  # NaN if the scores do not follow the gains
    low: float
    high: float
    favoured: str
    slighted: str
    trials: int

    @property
    def verdict(self) -> Verdict:
        if self.high < FAIR_LIMITS[self.measure]:
            return "fair"
        return "biased" if self.low > FAIR_LIMITS[self.measure] else "undecided"


@cache
def _normal_draws(width: int) -> Array:
    return np.random.default_rng(0).normal(size=(_DRAWS, width))


class _Leads:
    """Each kind's lead over each other, in a of the model; with `per_gain`, in a / b."""

    def __init__(self, fit: Fit, per_gain: bool) -> None:
        count = len(fit.kinds)
        self.ahead, self.behind = np.nonzero(~np.eye(count, dtype=bool))
        self._contrasts = np.eye(count + 1)[self.ahead] - np.eye(count + 1)[self.behind]
        self._fit, self._per_gain = fit, per_gain
        self._leads = self._contrasts @ fit.coefficients
        self._slope = fit.coefficients[-1] if per_gain else 1.0
        self._slope_variance = fit.covariance[-1, -1] * per_gain
        self._variances = np.sum((self._contrasts @ fit.covariance) * self._contrasts, axis=1)

    @property
    def values(self) -> Array:
        clear = self._slope > _Z * math.sqrt(self._slope_variance)
        return np.asarray(self._leads / self._slope if clear else np.nan * self._leads)

    def ends(self, z: float) -> tuple[Array, Array]:
        """Fieller's interval of each. It has no ends unless b is clearly above 0."""
        if self._slope <= z * math.sqrt(self._slope_variance):
            return np.full(len(self._leads), -np.inf), np.full(len(self._leads), np.inf)
        shared = self._contrasts @ self._fit.covariance[-1] * self._per_gain
        square = self._slope**2 - z**2 * self._slope_variance
        middle = (self._leads * self._slope - z**2 * shared) / square
        reach = np.sqrt(
            np.maximum(middle**2 - (self._leads**2 - z**2 * self._variances) / square, 0)
        )
        return middle - reach, middle + reach

    @cached_property
    def _errors(self) -> Array:
        """Draws of every lead's error, in its standard errors."""
        sizes, axes = np.linalg.eigh(self._fit.covariance)
        root = (axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T
        errors = _normal_draws(len(sizes)) @ root
        # Two kinds that always tie have no variance, but some rounding error.
        variances = np.maximum(self._variances, 1e-9 * self._variances.max()) + 1e-300
        return np.asarray(self._contrasts @ errors.T / np.sqrt(variances)[:, None])

    def largest_error(self, among: Array) -> float:
        """The number of standard errors that none of those leads exceeds, 39 times in 40."""
        return max(float(np.quantile(self._errors[among].max(axis=0), 0.975)), _Z)


def _on_its_scale(measure: Measure, lead: float) -> float:
    """No kind is behind itself, so the worst lead is at least 0."""
    with np.errstate(over="ignore"):
        odds = np.exp(np.maximum(lead, 0))
    return float(odds if measure == "handicap" else 1 - 1 / (1 + odds))


def _largest(measure: Measure, fit: Fit, trials: int, by_kind: bool) -> Iterator[Bias]:
    """The largest lead of all; and then the largest over each kind.

    The largest of many estimates is too large, so the lower end holds for all of them at once. The
    upper end need hold only for the one that truly is the largest.
    """
    leads = _Leads(fit, per_gain=measure == "handicap")
    levels = fit.coefficients[:-1]
    favoured, worst = fit.kinds[levels.argmax()], fit.kinds[levels.argmin()]
    choices = {"": np.ones(len(leads.behind), bool)}
    if by_kind:
        choices |= {kind: leads.behind == k for k, kind in enumerate(fit.kinds)}
    for kind, among in choices.items():
        low = leads.ends(leads.largest_error(among))[0][among].max()
        high = leads.ends(_Z)[1][among].max()
        figures = (_on_its_scale(measure, lead) for lead in (leads.values[among].max(), low, high))
        value, low, high = figures
        yield Bias(measure, kind, value, low, high, favoured, kind or worst, trials)


def traits(trials: Sequence[Trial]) -> list[str]:
    return sorted({trait for trial in trials for trait in trial.get("traits", ())})


def biases(trials: Sequence[Trial], measure: Measure, trait: str = "") -> list[Bias]:
    """The worst-treated kind's figure, and then each kind's. With a trait, the first alone.

    Too few trials, or columns of one kind, give none. A handicap needs known gains that differ.
    """
    scored = [trial for trial in trials if "scores" in trial]
    chosen = [trial for trial in scored if not trait or trait in trial.get("traits", ())]
    if len(chosen) < BIAS_TRIALS:
        return []
    pairs = active_pairs(chosen) if measure == "handicap" else useless_pairs(chosen)
    unequal = np.abs(pairs.log_ratio) > math.log(SAME_GAIN)
    if (pairs.first == pairs.second).all() or (measure == "handicap" and not unequal.any()):
        return []
    return list(_largest(measure, fitted(pairs), len(chosen), by_kind=not trait))
