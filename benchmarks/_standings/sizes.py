"""The size of each kind's score, from the scores of `fairness`. Only the CSV files have it.

A column's excess is its score less the mean of the useless columns of its kind. Noise in the scores
leaves its mean alone, and so cannot hide a bias as it can among ranks.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from benchmarks._core.kinds import KINDS
from benchmarks._store.store import Record

from .estimates import Estimate, ratio
from .series import Sample, Series


def _excesses(record: Record) -> Iterator[tuple[str, float]]:
    """For each active column that has a useless twin: its kind and its excess."""
    detail = record["detail"]
    columns = list(zip(*(detail.get(k, ()) for k in ("kinds", "active", "scores")), strict=True))
    for kind, active, score in columns:
        if active and (twins := [s for k, matters, s in columns if k == kind and not matters]):
            yield kind, score - sum(twins) / len(twins)


def by_trial(series: Series) -> dict[str, Sample]:
    """For each kind, values whose mean is its mean excess over that of all kinds."""
    found: dict[str, Sample] = {kind: {} for kind in KINDS}
    usual: Sample = {}
    for record in (each for each in series.records if each["trial"] in series.sample("fair_rank")):
        own: dict[str, list[float]] = {}
        for kind, excess in _excesses(record):
            own.setdefault(kind, []).append(excess)
        for kind, values in own.items():
            found[kind][record["trial"]] = sum(values) / len(values)
        if own:
            usual[record["trial"]] = sum(found[kind][record["trial"]] for kind in own) / len(own)
    if sum(usual.values()) <= 0:
        return {}
    return {kind: shares for kind, own_ in found.items() if own_ and (shares := ratio(own_, usual))}


def gap(sizes: Iterable[Estimate]) -> Estimate | None:
    """The largest distance of a kind's size from 1."""
    worst = max(sizes, key=lambda size: abs(size.value - 1), default=None)
    return worst and replace(worst, value=abs(worst.value - 1))
