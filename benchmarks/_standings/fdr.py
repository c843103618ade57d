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
_EVERYWHERE, _SOMEWHERE = 0.2, 0.5  # the rates that a verdict must be able to catch
_POWER = 0.9
# The chances that each test fails a sound method. The last two are shared among the designs.
_OVERALL, _TAIL, _STUDENT = 0.025, 0.07, 0.02
_FEWEST = 8  # trials behind a t test
_LEAST_SPREAD = 0.1  # that one design's trials are taken to have, as a few may agree by chance


def _tail(total: float, n: int, rate: float) -> float:
    """The chance that n coins of that rate sum to `total` or more."""
    from scipy.special import betainc

    return float(betainc(total, n - total + 1, rate)) if total > 0 else 1.0


def _exceeds(value: float, error: float, freedom: float, level: float) -> bool:
    from scipy.special import stdtrit

    return bool(value - TARGET > error * stdtrit(freedom, 1 - level))


def _design_fails(sample: Sample, designs: int) -> bool:
    rate = mean(sample)
    if _tail(rate.value * rate.n, rate.n, TARGET) < _TAIL / designs:
        return True
    error = max(rate.error, _LEAST_SPREAD / math.sqrt(rate.n))
    return rate.n >= _FEWEST and _exceeds(rate.value, error, rate.freedom, _STUDENT / designs)


def _could_catch(n: int, designs: int) -> bool:
    """Whether so many trials of a design would show a rate of a half."""
    least = next((k for k in range(1, n + 1) if _tail(k, n, TARGET) < _TAIL / designs), None)
    return least is not None and _tail(least, n, _SOMEWHERE) >= _POWER


def verdict(study: Study, samples: Mapping[str, Sample]) -> Verdict:
    """From the false discovery proportions of each design's trials."""
    from scipy.special import ndtri

    share = weights(study, samples)
    rate, sizes = pooled(samples.values(), share), np.array(list(map(len, samples.values())))
    worth = 1 / np.sum(np.array(share) ** 2 / sizes)  # so many trials of equal weight
    spreads = [math.sqrt(each * (1 - each)) for each in (TARGET, _EVERYWHERE)]
    known = not math.isnan(rate.error)
    error, freedom = (rate.error, rate.freedom) if known else (spreads[0] / worth**0.5, rate.n)
    if rate.n >= _FEWEST and _exceeds(rate.value, error, max(freedom, 1), _OVERALL):
        return "fails"
    if any(_design_fails(sample, len(samples)) for sample in samples.values()):
        return "fails"
    needed = (ndtri([1 - _OVERALL, _POWER]) @ spreads / (_EVERYWHERE - TARGET)) ** 2
    enough = worth >= needed and all(_could_catch(int(n), len(sizes)) for n in set(sizes))
    return "holds" if enough else "undecided"


def verdicts(study: Study) -> dict[str, Verdict]:
    """One that lacks a design, which may be its worst, is never said to hold."""
    every = {
        label: own for label in study.by_label() if (own := study.samples(label, "fdr", ALPHA))
    }
    most = max(map(len, every.values()), default=0)
    found = {label: verdict(study, own) for label, own in every.items()}
    return {
        k: "undecided" if v == "holds" and len(every[k]) < most else v for k, v in found.items()
    }
