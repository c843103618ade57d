"""The verdict on a method's false discovery rate: it holds, fails, or is undecided.

A trial's false discovery proportion lies from 0 to 1, so it varies most when it is one or the
other. The tests and their power are worked out for that case. docs/leaderboard.md has the rule.
"""

import math
from collections.abc import Mapping
from typing import Literal

import numpy as np

from benchmarks.tables import ALPHA

from .estimates import mean, pooled, weights
from .series import Sample, Study

Verdict = Literal["holds", "fails", "undecided"]

TARGET = 0.1
# The rate holds only if the trials would have caught each of these, with that power.
_BAD_OVERALL_RATE = 0.2
_BAD_DESIGN_RATE = 0.5
_POWER = 0.9
# The chances that each test fails a sound method. The last two are shared among the designs.
_OVERALL_LEVEL = 0.025
_BINOMIAL_LEVEL = 0.07
_STUDENT_LEVEL = 0.02
_FEWEST_TRIALS = 8  # behind a t test
_LEAST_SPREAD = 0.1  # that one design's trials are taken to have, as a few may agree by chance


def _binomial_tail(total: float, n: int, rate: float) -> float:
    """The chance that n coins of that rate sum to `total` or more."""
    from scipy.special import betainc

    return float(betainc(total, n - total + 1, rate)) if total > 0 else 1.0


def _exceeds(value: float, error: float, freedom: float, level: float) -> bool:
    """Student's one-sided test that a rate is above the target."""
    from scipy.special import stdtrit

    return bool(value - TARGET > error * stdtrit(freedom, 1 - level))


def _design_fails(sample: Sample, n_designs: int) -> bool:
    """Whether one design's rate is too high, by a binomial test or by Student's."""
    rate = mean(sample)
    if _binomial_tail(rate.value * rate.n, rate.n, TARGET) < _BINOMIAL_LEVEL / n_designs:
        return True
    if rate.n < _FEWEST_TRIALS:
        return False
    error = max(rate.error, _LEAST_SPREAD / math.sqrt(rate.n))
    return _exceeds(rate.value, error, rate.freedom, _STUDENT_LEVEL / n_designs)


def _could_catch(n_trials: int, n_designs: int) -> bool:
    """Whether so many trials of a design would show a rate of a half."""
    for total in range(1, n_trials + 1):  # Find the least total that fails the binomial test.
        if _binomial_tail(total, n_trials, TARGET) < _BINOMIAL_LEVEL / n_designs:
            return _binomial_tail(total, n_trials, _BAD_DESIGN_RATE) >= _POWER
    return False


def _largest_spread(rate: float) -> float:
    """The standard deviation of a proportion of that mean, when it is always 0 or 1."""
    return math.sqrt(rate * (1 - rate))


def _trials_needed() -> float:
    """The sample size at which the overall test catches `_BAD_OVERALL_RATE` with `_POWER`."""
    from scipy.special import ndtri

    quantiles = ndtri([1 - _OVERALL_LEVEL, _POWER])
    spreads = [_largest_spread(TARGET), _largest_spread(_BAD_OVERALL_RATE)]
    return float((quantiles @ spreads / (_BAD_OVERALL_RATE - TARGET)) ** 2)


def verdict(study: Study, samples: Mapping[str, Sample]) -> Verdict:
    """The verdict on one method.

    Parameters
    ----------
    study : Study
        Its families weigh the designs.
    samples : mapping
        From each design to its trials' false discovery proportions.
    """
    shares = weights(study, samples)
    rate = pooled(samples.values(), shares)
    sizes = np.array([len(sample) for sample in samples.values()])
    effective_n = 1 / np.sum(np.array(shares) ** 2 / sizes)  # so many trials of equal weight
    if math.isnan(rate.error):  # Some design has a single trial.
        error = _largest_spread(TARGET) / effective_n**0.5
        freedom = float(rate.n)
    else:
        error = rate.error
        freedom = rate.freedom
    if rate.n >= _FEWEST_TRIALS and _exceeds(rate.value, error, max(freedom, 1), _OVERALL_LEVEL):
        return "fails"
    if any(_design_fails(sample, len(samples)) for sample in samples.values()):
        return "fails"
    if effective_n < _trials_needed():
        return "undecided"
    enough_on_each = all(_could_catch(int(n_trials), len(sizes)) for n_trials in set(sizes))
    return "holds" if enough_on_each else "undecided"


def verdicts(study: Study) -> dict[str, Verdict]:
    """By method. One that lacks a design, which may be its worst, is never said to hold."""
    samples = {label: study.samples(label, "fdr", ALPHA) for label in study.by_label()}
    most_designs = max(map(len, samples.values()), default=0)
    by_method: dict[str, Verdict] = {}
    for label, by_design in samples.items():
        if not by_design:
            continue
        by_method[label] = verdict(study, by_design)
        if by_method[label] == "holds" and len(by_design) < most_designs:
            by_method[label] = "undecided"
    return by_method
