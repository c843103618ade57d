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


def _mean_and_sd(source: str, what: str, pair: str, sample: Sample) -> Iterator[Check]:
    mean, sd = pair.split("/")
    yield equals(source, f"AUC of {what}", mean, average(sample, float(sd)), 100, sd=float(sd))
    ours = resampled(sample, partial(np.std, axis=-1, ddof=1))
    # Few trials hide the error of a deviation; for normal data it is sd / sqrt(2 n).
    ours = ours and replace(ours, sd=max(ours.sd, float(sd) / math.sqrt(2)))
    yield equals(source, f"sd of the AUC of {what}", sd, ours, 100)


def _table_1(stored: Stored) -> Iterator[Check]:
    for method, line in published.AUC.items():
        for dataset, pair in zip(published.SETTINGS, line.split(), strict=True):
            sample = stored.sample("ranking", dataset, method, "auc")
            yield from _mean_and_sd("Table 1", f"{method} on {dataset}", pair, sample)


def _table_2(stored: Stored) -> Iterator[Check]:
    for dataset, (sizes, line) in published.NULLS.items():
        for key, printed in zip(("rows", "continuous", "categorical"), sizes.split(), strict=True):
            ours = exact(stored.datasets.get(dataset, {}).get(key))
            yield equals("Table 2", f"{key} in {dataset}", printed, ours, 1)
        for method, pair in zip(published.SELECTORS, line.split(), strict=True):
            for kind, printed in zip(("nulls", "continuous_nulls"), pair.split("/"), strict=True):
                ours = average(stored.sample("null-selection", dataset, method, f"{kind}_selected"))
                part = float(printed) % 1  # Whole numbers with this mean vary at least so much.
                ours = ours and replace(ours, sd=max(ours.sd, math.sqrt(part * (1 - part))))
                what = f"{kind.replace('_', ' ')} that {method} selects in {dataset}"
                yield equals("Table 2", what, printed, ours, 10)


def _figure_2(stored: Stored) -> Iterator[Check]:
    for method, limit in (("rf", "0.67"), ("rf-one-time", "0.50")):
        series = stored.series("theory", "sim:additive", method)
        sizes = [
            s for s in (series.settings("continuous_share") if series else ()) if number(s) >= 1000
        ]
        ours = average(series.sample("continuous_share", sizes[-1])) if series and sizes else None
        yield equals("Fig. 2", f"X's share under {method} at large n", limit, ours, 200)


def _figure_3(stored: Stored) -> Iterator[Check]:
    for dataset in published.SETTINGS:
        for metric, printed in (("tpr", "0.5"), ("fdr", "0.8")):
            ours = average(stored.sample("selection", dataset, "rf", metric, "alpha=0.50"))
            yield equals(
                "Fig. 3", f"rf's {metric.upper()} plateau on {dataset}", printed, ours, 100
            )


def _figure_4(stored: Stored) -> Iterator[Check]:
    for method, line in published.STAGE.items():
        sample = stored.sample("known-rank", "tcga:BLCA", method, "rank")
        for (name, q), printed in zip(_QUARTILES.items(), line.split(), strict=True):
            ours = resampled(sample, partial(np.percentile, q=q, axis=-1))
            yield equals("Fig. 4", f"{name} of stage's rank under {method}", printed, ours, 50)


def _table_s1(stored: Stored) -> Iterator[Check]:
    (_, plain), *others = published.SECONDS.items()
    for method, line in others:
        for n, top, bottom in zip(published.SIZES, line.split(), plain.split(), strict=False):
            own, base = (
                stored.sample("timing", published.SETTINGS[0], name, "seconds", f"n={n}")
                for name in (method, "rf")
            )
            value = float(top) / float(bottom)
            widest = (float(top) + half_digit(top)) / (float(bottom) - half_digit(bottom))
            what = f"time of {method} over rf's at n = {n}"
            ours = average(ratio(own, base))
            yield equals("Table S1", what, f"{value:.2f}", ours, 5, rounding=widest - value)


def _table_s2(stored: Stored) -> Iterator[Check]:
    notes = " ".join(stored.datasets.get("tcga:BLCA", {}).get("notes", ()))
    for what, (printed, pattern) in published.COHORT.items():
        found = re.search(pattern, notes)
        yield equals("Table S2", what, printed, exact(int(found[1]) if found else None), 1)


def _table_s3(stored: Stored) -> Iterator[Check]:
    for method, lines in published.SENSITIVITY.items():
        for dataset, line in zip(published.SETTINGS, lines, strict=True):
            for delta, pair in zip(published.DELTAS, line.split(), strict=True):
                sample = stored.sample("sensitivity", dataset, method, "auc", delta)
                yield from _mean_and_sd("Table S3", f"{method} on {dataset}, {delta}", pair, sample)


def _accuracy_summary(errors: Any, classes: Any) -> list[float]:
    """Fig. S5's six numbers, from errors of shape (datasets, remedy and baseline, folds)."""
    own, base = errors.mean(axis=2).T
    kept = (np.maximum(own, base) >= NEGLIGIBLE) & (base > 0)
    ratios = np.percentile(own[kept] / base[kept], list(_QUARTILES.values()))
    return [kept.sum(), (kept & classes).sum(), (kept & ~classes).sum(), *ratios]


def _accuracy(stored: Stored, method: str) -> list[Ours] | None:
    """The datasets are fixed, so the error comes from resampling each one's folds."""
    datasets = next(s.datasets for s in preset("paper").sections if s.study == "accuracy")
    folds = [
        [
            [*stored.sample("accuracy", name, method, m).values()][:5]
            for m in ("error", "baseline_error")
        ]
        for name in datasets
    ]
    if any(len(own) < 5 for own, _ in folds):
        return None
    errors, rng = np.array(folds), np.random.default_rng(0)
    classes = np.array([stored.datasets[name]["task"] == "classification" for name in datasets])
    draws = [
        _accuracy_summary(np.take_along_axis(errors, picks, axis=2), classes)
        for picks in rng.integers(5, size=(RESAMPLES, len(errors), 1, 5))
    ]
    found = zip(_accuracy_summary(errors, classes), np.std(draws, axis=0), strict=True)
    return [Ours(float(value), float(error) * math.sqrt(5), 5) for value, error in found]


def _figure_s5(stored: Stored) -> Iterator[Check]:
    names = [f"{kind}datasets left" for kind in ("", "classification ", "regression ")]
    names += [f"{name} of the error ratio" for name in _QUARTILES]
    for method, line in published.ERROR_RATIO.items():
        found = _accuracy(stored, method)
        for k, (name, printed) in enumerate(zip(names, line.split(), strict=True)):
            yield equals("Fig. S5", f"{name} for {method}", printed, found[k] if found else None, 5)


GROUPS = (
    _table_1, _table_2, _figure_2, _figure_3, _figure_4, _table_s1, _table_s2, _table_s3, _figure_s5
)  # fmt: skip
