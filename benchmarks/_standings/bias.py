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
_Z = 1.96  # standard errors on each side of a 95% interval
_UPPER_QUANTILE = 0.975  # at which such an interval ends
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
    """The lead of each kind over each other kind, in the model of `pairs.Fit`.

    A lead is a[ahead] - a[behind], in log odds. With `per_gain` it is divided by the slope b, and
    is then the log of the ratio of gains that makes up for it. Otherwise the slope is exactly 1.
    """

    def __init__(self, fit: Fit, per_gain: bool) -> None:
        n_kinds = len(fit.kinds)
        ahead, self.behind = np.nonzero(~np.eye(n_kinds, dtype=bool))
        unit_vectors = np.eye(n_kinds + 1)  # The last coefficient is b.
        self._contrasts = unit_vectors[ahead] - unit_vectors[self.behind]
        self._fit = fit
        self._leads = self._contrasts @ fit.coefficients
        self._variances = np.sum((self._contrasts @ fit.covariance) * self._contrasts, axis=1)
        if per_gain:
            self._slope = fit.coefficients[-1]
            self._slope_variance = fit.covariance[-1, -1]
            self._covariances_with_slope = self._contrasts @ fit.covariance[-1]
        else:
            self._slope = 1.0
            self._slope_variance = 0.0
            self._covariances_with_slope = np.zeros(len(self._leads))

    @property
    def values(self) -> Array:
        """Each lead over the slope. They are NaN unless the slope is clearly above 0."""
        if self._slope > _Z * math.sqrt(self._slope_variance):
            return np.asarray(self._leads / self._slope)
        return np.full(len(self._leads), np.nan)

    def ends(self, z: float) -> tuple[Array, Array]:
        """Fieller's interval of each. It has no ends unless b is clearly above 0.

        The ends are the roots r of (lead - r b)^2 = z^2 Var(lead - r b).
        """
        if self._slope <= z * math.sqrt(self._slope_variance):
            return np.full(len(self._leads), -np.inf), np.full(len(self._leads), np.inf)
        quadratic = self._slope**2 - z**2 * self._slope_variance
        half_linear = self._leads * self._slope - z**2 * self._covariances_with_slope
        constant = self._leads**2 - z**2 * self._variances
        middle = half_linear / quadratic
        half_width = np.sqrt(np.maximum(middle**2 - constant / quadratic, 0))
        return middle - half_width, middle + half_width

    @cached_property
    def _errors(self) -> Array:
        """Draws of every lead's error, in its standard errors."""
        eigenvalues, eigenvectors = np.linalg.eigh(self._fit.covariance)
        root = (eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))) @ eigenvectors.T
        errors = _normal_draws(len(eigenvalues)) @ root
        # Two kinds that always tie have no variance, but some rounding error.
        variances = np.maximum(self._variances, 1e-9 * self._variances.max()) + 1e-300
        return np.asarray(self._contrasts @ errors.T / np.sqrt(variances)[:, None])

    def largest_error(self, among: Array) -> float:
        """The number of standard errors that none of those leads exceeds, 39 times in 40."""
        return max(float(np.quantile(self._errors[among].max(axis=0), _UPPER_QUANTILE)), _Z)


def _on_its_scale(measure: Measure, lead: float) -> float:
    """A handicap is a ratio of gains, and a bias among useless columns is a probability.

    No kind is behind itself, so the worst lead is at least 0.
    """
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
    favoured = fit.kinds[levels.argmax()]
    worst = fit.kinds[levels.argmin()]
    choices = {"": np.ones(len(leads.behind), bool)}
    if by_kind:
        choices |= {kind: leads.behind == k for k, kind in enumerate(fit.kinds)}
    for kind, among in choices.items():
        simultaneous_lows, _ = leads.ends(leads.largest_error(among))
        _, highs = leads.ends(_Z)
        yield Bias(
            measure=measure,
            kind=kind,
            value=_on_its_scale(measure, leads.values[among].max()),
            low=_on_its_scale(measure, simultaneous_lows[among].max()),
            high=_on_its_scale(measure, highs[among].max()),
            favoured=favoured,
            slighted=kind or worst,
            trials=trials,
        )


def traits(trials: Sequence[Trial]) -> list[str]:
    return sorted({trait for trial in trials for trait in trial.get("traits", ())})


def biases(trials: Sequence[Trial], measure: Measure, trait: str = "") -> list[Bias]:
    """The worst-treated kind's figure, and then each kind's. With a trait, the first alone.

    Too few trials, or columns of one kind, give none. A handicap needs known gains that differ.

    Parameters
    ----------
    trials : sequence of mappings
        The stored detail of one method's trials.
    measure : "handicap" or "useless_bias"
        The first compares active columns, and the second useless ones.
    trait : str, optional
        Only the trials whose table has it.
    """
    scored = [trial for trial in trials if "scores" in trial]
    chosen = [trial for trial in scored if not trait or trait in trial.get("traits", ())]
    if len(chosen) < BIAS_TRIALS:
        return []
    pairs = active_pairs(chosen) if measure == "handicap" else useless_pairs(chosen)
    kinds_differ = (pairs.first != pairs.second).any()
    gains_differ = (np.abs(pairs.log_ratio) > math.log(SAME_GAIN)).any()
    if not kinds_differ or (measure == "handicap" and not gains_differ):
        return []
    return list(_largest(measure, fitted(pairs), len(chosen), by_kind=not trait))
