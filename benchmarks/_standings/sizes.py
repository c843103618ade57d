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
    fields = (detail.get(name, ()) for name in ("kinds", "active", "scores"))
    columns = list(zip(*fields, strict=True))
    useless_scores: dict[str, list[float]] = {}
    for kind, active, score in columns:
        if not active:
            useless_scores.setdefault(kind, []).append(score)
    for kind, active, score in columns:
        if active and kind in useless_scores:
            twins = useless_scores[kind]
            yield kind, score - sum(twins) / len(twins)


def by_trial(series: Series) -> dict[str, Sample]:
    """For each kind, values whose mean is its mean excess over that of all kinds."""
    by_kind: dict[str, Sample] = {kind: {} for kind in KINDS}
    overall: Sample = {}
    for record in series.records:
        trial = record["trial"]
        if trial not in series.sample("fair_rank"):
            continue
        excesses: dict[str, list[float]] = {}
        for kind, excess in _excesses(record):
            excesses.setdefault(kind, []).append(excess)
        for kind, values in excesses.items():
            by_kind[kind][trial] = sum(values) / len(values)
        if excesses:
            overall[trial] = sum(by_kind[kind][trial] for kind in excesses) / len(excesses)
    if sum(overall.values()) <= 0:
        return {}
    ratios = {kind: ratio(sample, overall) for kind, sample in by_kind.items()}
    return {kind: sample for kind, sample in ratios.items() if sample}


def gap(sizes: Iterable[Estimate]) -> Estimate | None:
    """The largest distance of a kind's size from 1."""
    worst = max(sizes, key=lambda size: abs(size.value - 1), default=None)
    if worst is None:
        return None
    return replace(worst, value=abs(worst.value - 1))
