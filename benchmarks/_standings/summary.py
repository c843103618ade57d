"""A study's own tables: its means by dataset and method, and their intervals."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks import tables
from benchmarks.studies._base import Summary
from benchmarks.studies._catalogue import built_in

from . import sizes
from .bias import MEASURES as BIAS_MEASURES
from .bias import biases, traits
from .estimates import Estimate, mean, pooled, quartiles, ratio, spread
from .kinds import ranks
from .measures import MEASURES
from .series import Bounded, Sample, Series, Study

# The standings have these studies' means over datasets, and there is no second one.
_IN_THE_STANDINGS = {"fairness", *(measure.study for measure in MEASURES.values())}


class Row(NamedTuple):
    setting: str
    metric: str
    value: float
    sd: float
    n: int
    low: float = math.nan
    high: float = math.nan


def _mean_row(setting: str, metric: str, sample: Sample) -> Row:
    estimate = mean(sample)
    return Row(setting, metric, estimate.value, spread(sample), estimate.n, *estimate.ends())


def _gap_row(metric: str, gap: Estimate, n: int) -> Row:
    return Row("", metric, gap.value, gap.error * math.sqrt(gap.n), n)


def _kind_rows(series: Series) -> Iterator[Row]:
    """What is taken over all of a series' trials, and so has no value in one."""
    by_kind = ranks(series)
    if not by_kind:
        return
    trials = by_kind.fair_rank.n
    yield _gap_row("kind_gap", by_kind.gap, trials)
    if series.about["study"] != "fairness":
        return
    yield Row("", "chance_gap", by_kind.chance(), math.nan, trials)
    size_samples = sizes.by_trial(series)
    for kind, sample in size_samples.items():
        yield _mean_row(f"kind={kind}", "size", sample)
    if gap := sizes.gap(map(mean, size_samples.values())):
        yield _gap_row("size_gap", gap, gap.n)


def _bias_rows(series: Series) -> Iterator[Row]:
    trials = [record["detail"] for record in series.records]
    for measure in BIAS_MEASURES:
        by_setting = {
            f"kind={bias.kind}" if bias.kind else "": bias for bias in biases(trials, measure)
        }
        for trait in traits(trials):
            by_setting |= {f"trait={trait}": bias for bias in biases(trials, measure, trait)}
        for setting, bias in by_setting.items():
            yield Row(setting, measure, bias.value, math.nan, bias.trials, bias.low, bias.high)


def _rows(series: Series, summary: Summary) -> Iterator[Row]:
    for (setting, metric), sample in series.samples.items():
        if metric in summary.quartiles:
            named = zip(summary.quartiles[metric], quartiles(sample.values()), strict=True)
            for name, value in named:
                yield Row(setting, name, value, spread(sample), len(sample))
        elif metric in summary.ratios:
            name, top = summary.ratios[metric]
            if ratios := ratio(series.sample(top), sample):
                yield _mean_row(setting, name, ratios)._replace(n=len(sample))
        else:
            yield _mean_row(setting, metric, sample)
    if summary.measures_bias:
        yield from _kind_rows(series)
        yield from _bias_rows(series)


def _detail_rows(series: Series, summary: Summary) -> Iterator[Row]:
    """The means of the values that `Summary.from_detail` gives. A trial that lacks one has 0."""
    samples: dict[tuple[str, str], Sample] = {}
    zeros = dict.fromkeys((record["trial"] for record in series.records), 0.0)
    for record in series.records:
        for setting, metrics in summary.from_detail(record["detail"]).items():
            for metric, value in metrics.items():
                if (setting, metric) not in samples:
                    samples[setting, metric] = Bounded("share")
                    samples[setting, metric].update(zeros)
                samples[setting, metric][record["trial"]] = value
    return (_mean_row(*key, sample) for key, sample in samples.items())


def _means(series: Series, rows: list[Row], summary: Summary) -> Iterator[tables.Mean]:
    """Where every trial failed, the headline metric has a row with no value."""
    who = [series.about[name] for name in ("dataset", "method", "engine")]
    lost = {record["setting"] for record in series.failures}
    lost -= {record["setting"] for record in series.records}
    empty = [Row(setting, summary.headline, math.nan, math.nan, 0) for setting in sorted(lost)]
    for row in rows + empty:
        values = {row.metric: row.value}
        if summary.measures_bias and row.metric in BIAS_MEASURES and row.n:
            values |= {f"{row.metric}_low": row.low, f"{row.metric}_high": row.high}
        for metric, value in values.items():
            yield tables.Mean._make(
                [*who, series.described(row.setting), metric, value, row.sd, row.n]
            )


def _pooled_rows(members: list[Series]) -> Iterator[Row]:
    """One method's means over its datasets, each of which weighs the same."""
    for key in members[0].samples:
        if all(key in series.samples for series in members):
            estimate = pooled(series.samples[key] for series in members)
            yield Row(*key, estimate.value, math.nan, estimate.n, *estimate.ends())


def _ratio_rows(members: list[Series], summary: Summary) -> Iterator[Row]:
    """The quartiles of one method's ratios over its datasets. `n` is the number of datasets."""
    for bottom, (name, top) in summary.ratios.items():
        ratios = []
        for series in members:
            above = series.sample(top)
            below = series.sample(bottom)
            by_trial = ratio(above, below)
            if by_trial and max(mean(above).value, mean(below).value) >= tables.NEGLIGIBLE:
                ratios.append(mean(by_trial).value)
        if ratios:
            for part, value in zip(("median", "q1", "q3"), quartiles(ratios), strict=True):
                yield Row("", f"{name}_{part}", value, math.nan, len(ratios))


def _overall_rows(study: Study, members: list[Series], summary: Summary) -> Iterator[Row]:
    """A method that lacks a dataset has no mean, as it would not be comparable."""
    yield from _ratio_rows(members, summary)
    is_whole = len(members) == len(study.by_design()) > 1
    if is_whole and study.name not in _IN_THE_STANDINGS and not summary.ratios:
        yield from _pooled_rows(members)


def summary_of(study: Study) -> Summary:
    if "question" not in study.series[0].about:
        return built_in()[study.name].summary
    metrics = (metric for series in study.series for _, metric in series.samples)
    return Summary(headline=next(metrics, ""))


def summarised(study: Study) -> tuple[list[tables.Mean], list[tables.Estimate]]:
    """The means are sorted, so that their order does not depend on how the folder was filled."""
    summary = summary_of(study)
    rows = {series: list(_rows(series, summary)) for series in study.series}

    def identity(series: Series) -> list[str]:
        return [*(series.about[name] for name in ("dataset", "method", "engine")), series.variant]

    def estimate(dataset: str, method: str, row: Row) -> tables.Estimate:
        return tables.Estimate(
            study.name,
            dataset,
            method,
            row.setting,
            row.metric,
            row.value,
            row.low,
            row.high,
            row.n,
        )

    means = [
        row
        for series in sorted(study.series, key=identity)
        for row in _means(series, rows[series], summary)
    ]
    estimates = [
        estimate(series.design, series.label, row)
        for series in study.series
        for row in [*rows[series], *_detail_rows(series, summary)]
    ]
    estimates += [
        estimate("", label, row)
        for label, members in study.by_label().items()
        for row in _overall_rows(study, members, summary)
    ]
    return means, estimates
