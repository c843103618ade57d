"""A check for each number that the paper prints."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks._harness.run.suite import preset
from benchmarks._standings.estimates import ratio
from benchmarks._standings.series import Sample, number
from benchmarks.tables import NEGLIGIBLE, Check

from . import published
from .rule import RESAMPLES, Ours, average, equals, exact, half_digit, resampled
from .stored import Stored

_QUARTILES = {"median": 50, "lower quartile": 25, "upper quartile": 75}
_FOLDS = 5  # of the paper's cross-validation


def _with_least_sd(ours: Ours | None, least: float) -> Ours | None:
    return replace(ours, sd=max(ours.sd, least)) if ours else None


def _mean_and_sd(source: str, what: str, pair: str, sample: Sample) -> Iterator[Check]:
    mean, sd = pair.split("/")
    yield equals(
        source, f"AUC of {what}", mean, average(sample, float(sd)), trials=100, sd=float(sd)
    )
    ours = resampled(sample, partial(np.std, axis=-1, ddof=1))
    # Few trials hide the error of a deviation; for normal data it is sd / sqrt(2 n).
    ours = _with_least_sd(ours, float(sd) / math.sqrt(2))
    yield equals(source, f"sd of the AUC of {what}", sd, ours, trials=100)


def _table_1(stored: Stored) -> Iterator[Check]:
    for method, line in published.AUC.items():
        for dataset, pair in zip(published.SETTINGS, line.split(), strict=True):
            sample = stored.sample("ranking", dataset, method, "auc")
            yield from _mean_and_sd("Table 1", f"{method} on {dataset}", pair, sample)


def _table_2(stored: Stored) -> Iterator[Check]:
    for dataset, (sizes, line) in published.NULLS.items():
        for key, printed in zip(("rows", "continuous", "categorical"), sizes.split(), strict=True):
            ours = exact(stored.datasets.get(dataset, {}).get(key))
            yield equals("Table 2", f"{key} in {dataset}", printed, ours, trials=1)
        for method, pair in zip(published.SELECTORS, line.split(), strict=True):
            for kind, printed in zip(("nulls", "continuous_nulls"), pair.split("/"), strict=True):
                ours = average(stored.sample("null-selection", dataset, method, f"{kind}_selected"))
                part = float(printed) % 1  # Whole numbers with this mean vary at least so much.
                ours = _with_least_sd(ours, math.sqrt(part * (1 - part)))
                what = f"{kind.replace('_', ' ')} that {method} selects in {dataset}"
                yield equals("Table 2", what, printed, ours, trials=10)


def _figure_2(stored: Stored) -> Iterator[Check]:
    for method, limit in (("rf", "0.67"), ("rf-one-time", "0.50")):
        series = stored.series("theory", "sim:additive", method)
        settings = series.settings("continuous_share") if series else []
        sizes = [setting for setting in settings if number(setting) >= 1000]
        ours = average(series.sample("continuous_share", sizes[-1])) if series and sizes else None
        yield equals("Fig. 2", f"X's share under {method} at large n", limit, ours, trials=200)


def _figure_3(stored: Stored) -> Iterator[Check]:
    for dataset in published.SETTINGS:
        for metric, printed in (("tpr", "0.5"), ("fdr", "0.8")):
            ours = average(stored.sample("selection", dataset, "rf", metric, "alpha=0.50"))
            yield equals(
                "Fig. 3", f"rf's {metric.upper()} plateau on {dataset}", printed, ours, trials=100
            )


def _figure_4(stored: Stored) -> Iterator[Check]:
    for method, line in published.STAGE.items():
        sample = stored.sample("known-rank", "tcga:BLCA", method, "rank")
        for (name, q), printed in zip(_QUARTILES.items(), line.split(), strict=True):
            ours = resampled(sample, partial(np.percentile, q=q, axis=-1))
            yield equals(
                "Fig. 4", f"{name} of stage's rank under {method}", printed, ours, trials=50
            )


def _table_s1(stored: Stored) -> Iterator[Check]:
    (_, plain), *others = published.SECONDS.items()
    for method, line in others:
        for n, top, bottom in zip(published.SIZES, line.split(), plain.split(), strict=False):
            times = stored.sample("timing", published.SETTINGS[0], method, "seconds", f"n={n}")
            rf_times = stored.sample("timing", published.SETTINGS[0], "rf", "seconds", f"n={n}")
            value = float(top) / float(bottom)
            widest = (float(top) + half_digit(top)) / (float(bottom) - half_digit(bottom))
            what = f"time of {method} over rf's at n = {n}"
            ours = average(ratio(times, rf_times))
            yield equals("Table S1", what, f"{value:.2f}", ours, trials=5, rounding=widest - value)


def _table_s2(stored: Stored) -> Iterator[Check]:
    notes = " ".join(stored.datasets.get("tcga:BLCA", {}).get("notes", ()))
    for what, (printed, pattern) in published.COHORT.items():
        match = re.search(pattern, notes)
        count = int(match[1]) if match else None
        yield equals("Table S2", what, printed, exact(count), trials=1)


def _table_s3(stored: Stored) -> Iterator[Check]:
    for method, lines in published.SENSITIVITY.items():
        for dataset, line in zip(published.SETTINGS, lines, strict=True):
            for delta, pair in zip(published.DELTAS, line.split(), strict=True):
                sample = stored.sample("sensitivity", dataset, method, "auc", delta)
                yield from _mean_and_sd("Table S3", f"{method} on {dataset}, {delta}", pair, sample)


def _accuracy_summary(errors: Any, classes: Any) -> list[float]:
    """Fig. S5's six numbers, from errors of shape (datasets, remedy and baseline, folds)."""
    remedy, baseline = errors.mean(axis=2).T
    kept = (np.maximum(remedy, baseline) >= NEGLIGIBLE) & (baseline > 0)
    ratios = np.percentile(remedy[kept] / baseline[kept], list(_QUARTILES.values()))
    return [kept.sum(), (kept & classes).sum(), (kept & ~classes).sum(), *ratios]


def _accuracy(stored: Stored, method: str) -> list[Ours] | None:
    """The datasets are fixed, so the error comes from resampling each one's folds."""
    sections = preset("paper").sections
    datasets = next(section.datasets for section in sections if section.study == "accuracy")

    def folds(dataset: str, metric: str) -> list[float]:
        return list(stored.sample("accuracy", dataset, method, metric).values())[:_FOLDS]

    if any(len(folds(name, "error")) < _FOLDS for name in datasets):
        return None
    errors = np.array([[folds(name, "error"), folds(name, "baseline_error")] for name in datasets])
    classes = np.array([stored.datasets[name]["task"] == "classification" for name in datasets])
    rng = np.random.default_rng(0)
    draws = [
        _accuracy_summary(np.take_along_axis(errors, picks, axis=2), classes)
        for picks in rng.integers(_FOLDS, size=(RESAMPLES, len(errors), 1, _FOLDS))
    ]
    values = _accuracy_summary(errors, classes)
    return [
        Ours(float(value), float(error) * math.sqrt(_FOLDS), _FOLDS)
        for value, error in zip(values, np.std(draws, axis=0), strict=True)
    ]


def _figure_s5(stored: Stored) -> Iterator[Check]:
    names = [f"{kind}datasets left" for kind in ("", "classification ", "regression ")]
    names += [f"{name} of the error ratio" for name in _QUARTILES]
    for method, line in published.ERROR_RATIO.items():
        summary = _accuracy(stored, method)
        for k, (name, printed) in enumerate(zip(names, line.split(), strict=True)):
            ours = summary[k] if summary else None
            yield equals("Fig. S5", f"{name} for {method}", printed, ours, trials=_FOLDS)


GROUPS = (
    _table_1,
    _table_2,
    _figure_2,
    _figure_3,
    _figure_4,
    _table_s1,
    _table_s2,
    _table_s3,
    _figure_s5,
)
