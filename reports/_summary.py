"""A study's CSV file: a row for each dataset, method, engine, setting and metric."""

import math
from collections.abc import Iterator

from ._estimates import mean, quartiles, ratio, spread
from ._fairness import fairness
from ._series import Series, Study
from ._table import as_csv

HEADER = ("dataset", "method", "engine", "setting", "metric", "value", "sd", "n")


def _metrics(series: Series) -> Iterator[tuple[str, str, float, float, int]]:
    for (setting, metric), sample in series.samples.items():
        sd, n = spread(sample), len(sample)
        if metric == "rank":
            names = ("median_rank", "rank_q1", "rank_q3")
            for name, value in zip(names, quartiles(sample.values()), strict=True):
                yield setting, name, value, sd, n
        elif metric == "baseline_error":
            if ratios := ratio(series.sample("error"), sample):
                yield setting, "error_ratio", mean(ratios).value, spread(ratios), n
        else:
            yield setting, metric, mean(sample).value, sd, n
    if fair := fairness([series]):
        yield "", "kind_gap", fair.gap.value, fair.gap.error * math.sqrt(fair.gap.n), fair.auc.n
        yield "", "chance_gap", fair.chance, math.nan, fair.auc.n


def rows(study: Study, headline: str) -> Iterator[tuple[object, ...]]:
    """The order is sorted, so that it does not depend on how the folder was filled."""
    for series in sorted(study.series, key=lambda each: (*_identity(each), each.variant)):
        lost = {record["setting"] for record in series.failures}
        lost -= {record["setting"] for record in series.records}
        empty = [(setting, headline, math.nan, math.nan, 0) for setting in sorted(lost)]
        for setting, *rest in [*_metrics(series), *empty]:
            yield *_identity(series), series.described(setting), *rest


def summary(study: Study, headline: str) -> str:
    return as_csv([HEADER, *rows(study, headline)])


def _identity(series: Series) -> tuple[str, ...]:
    return tuple(series.about[name] for name in HEADER[:3])
