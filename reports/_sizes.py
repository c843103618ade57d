"""The size of each kind's score, worked out from the stored scores of the fairness study.

A column's excess is its score less the mean of the useless columns of its kind. Noise in the scores
leaves its mean alone, and so cannot hide a bias as it can among ranks.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from benchmarks._results import Record
from benchmarks.kit import KINDS

from ._estimates import Estimate, pooled, ratio
from ._series import Sample, Series


def _excesses(record: Record) -> Iterator[tuple[int, str, float]]:
    """For each active column that has a useless twin: its position, its kind and its excess."""
    detail = record["detail"]
    columns = list(zip(*(detail.get(k, ()) for k in ("kinds", "active", "scores")), strict=True))
    for j, (kind, active, score) in enumerate(columns):
        if active and (twins := [s for k, matters, s in columns if k == kind and not matters]):
            yield j, kind, score - sum(twins) / len(twins)


def by_trial(series: Series) -> dict[str, Sample]:
    """For each kind, values whose mean is its mean excess over that of all kinds."""
    found: dict[str, Sample] = {kind: {} for kind in KINDS}
    usual: Sample = {}
    for record in (each for each in series.records if each["trial"] in series.sample("fair_rank")):
        own: dict[str, list[float]] = {}
        for _, kind, excess in _excesses(record):
            own.setdefault(kind, []).append(excess)
        for kind, values in own.items():
            found[kind][record["trial"]] = sum(values) / len(values)
        if own:
            usual[record["trial"]] = sum(found[kind][record["trial"]] for kind in own) / len(own)
    if sum(usual.values()) <= 0:
        return {}
    return {kind: shares for kind, own_ in found.items() if own_ and (shares := ratio(own_, usual))}


def sizes(members: Iterable[Series]) -> dict[str, Estimate]:
    """Each design counts equally, as its scores have a unit of their own."""
    designs = list(map(by_trial, members))
    samples = {kind: [own[kind] for own in designs if kind in own] for kind in KINDS}
    return {kind: pooled(own) for kind, own in samples.items() if own}


def gap(found: dict[str, Estimate]) -> Estimate | None:
    """The largest distance of a kind's size from 1."""
    worst = max(found.values(), key=lambda size: abs(size.value - 1), default=None)
    return worst and replace(worst, value=abs(worst.value - 1), bounds=(0, math.inf))


def exponent(members: Iterable[Series]) -> float | None:
    """The power of a column's gain that its excess follows, where effects are unequal.

    It is 1 for scores on the scale of variance, and a half for those on that of the target.
    """
    found = []
    for series in members:
        ends: list[list[float]] = []
        for record in (each for each in series.records if each["trial"] in series.sample("order")):
            own = [(record["detail"]["gains"][j], excess) for j, _, excess in _excesses(record)]
            if own and min(own)[0] > 0:
                gains, excesses = np.array(own).T
                least, most = np.isclose(gains, gains.min()), np.isclose(gains, gains.max())
                ends.append(
                    [excesses[least].mean(), excesses[most].mean(), gains.min(), gains.max()]
                )
        low, high, small, large = np.mean(ends, axis=0) if ends else [0] * 4
        if min(low, high) > 0 and large > small:
            found.append(math.log(high / low) / math.log(large / small))
    return sum(found) / len(found) if found else None
