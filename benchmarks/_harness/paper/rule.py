"""The one rule by which a result agrees with the paper."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks._standings.estimates import mean, spread
from benchmarks._standings.series import Sample
from benchmarks.tables import Check

FEWEST = 3  # trials, to estimate an error that the paper does not give
RESAMPLES = 400  # behind a bootstrap's error
_ALLOWED_ERRORS = 3  # standard errors. There are many checks, and few should fail by chance.


@dataclass(frozen=True)
class Ours:
    """A statistic of n trials, whose standard error is sd / sqrt(n)."""

    value: float
    sd: float
    n: int


def average(sample: Sample, least_sd: float = 0.0) -> Ours | None:
    """`least_sd` is a known floor on the spread, which few trials could underestimate."""
    if len(sample) < (1 if least_sd else FEWEST):
        return None
    return Ours(mean(sample).value, float(np.fmax(spread(sample), least_sd)), len(sample))


def resampled(sample: Sample, statistic: Callable[[Any], Any]) -> Ours | None:
    """Any statistic along the last axis, with a bootstrap error."""
    values = np.array(list(sample.values()))
    n = len(sample)
    if n < FEWEST:
        return None
    draws = statistic(np.random.default_rng(0).choice(values, (RESAMPLES, n)))
    return Ours(float(statistic(values)), float(np.std(draws)) * math.sqrt(n), n)


def exact(value: float | None) -> Ours | None:
    return None if value is None else Ours(value, 0.0, 1)


def half_digit(printed: str) -> float:
    """The most by which rounding can have moved a printed number."""
    decimals = len(printed.partition(".")[2])
    return 0.5 * 10.0**-decimals


def _judged(
    about: Sequence[str],
    ours: Ours | None,
    gap: Callable[[float], float],
    error: float,
    slack: float,
) -> Check:
    """`gap` says how far a value is from what the paper says, and `slack` allows for rounding."""
    source, what, paper = about
    if ours is None:
        return Check(source, what, paper, "", "", "", "not run")
    tolerance = _ALLOWED_ERRORS * error + slack
    verdict = "agrees" if gap(ours.value) <= tolerance + 1e-12 else "differs"
    return Check(
        source, what, paper, f"{ours.value:z.4g}", f"{tolerance:.2g}", str(ours.n), verdict
    )


def equals(
    source: str,
    what: str,
    printed: str,
    ours: Ours | None,
    trials: int,
    *,
    sd: float | None = None,
    rounding: float | None = None,
) -> Check:
    """A figure that the paper has from `trials` trials. Our `sd` stands in if it gives none."""
    error = _error(ours, trials, sd)
    slack = half_digit(printed) if rounding is None else rounding
    return _judged((source, what, printed), ours, lambda v: abs(v - float(printed)), error, slack)


def _error(ours: Ours | None, trials: float, sd: float | None = None) -> float:
    """The standard error of ours less the paper's."""
    if ours is None:
        return 0.0
    paper_sd = ours.sd if sd is None else sd
    return math.sqrt(ours.sd**2 / ours.n + paper_sd**2 / trials)


def at_least(
    source: str, what: str, bound: float, ours: Ours | None, trials: float = math.inf
) -> Check:
    """A claim. One about a single run of the paper's has `trials`, and that run's error too."""
    about = (source, what, f"at least {bound:g}")
    return _judged(about, ours, lambda value: bound - value, _error(ours, trials), 0.0)


def at_most(
    source: str, what: str, bound: float, ours: Ours | None, trials: float = math.inf
) -> Check:
    about = (source, what, f"at most {bound:g}")
    return _judged(about, ours, lambda value: value - bound, _error(ours, trials), 0.0)
