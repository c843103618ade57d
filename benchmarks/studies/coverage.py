"""The study of intervals: for each column's gain, its contrast and its curve."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from benchmarks._core.data import Array, Dataset, Truth
from benchmarks._core.findings import Findings, Z
from benchmarks._core.grid import Grid
from benchmarks._core.supply import Supply

from ._base import Options, Summary, study
from ._trial import Outcome, Trial

_WEAK = 0.03  # A gain under this share of the target's variance counts as weak.


class Interval(NamedTuple):
    """The truth and an interval's ends: three numbers, or three arrays of one length."""

    prefix: str  # of its metrics' names
    true: Any
    low: Any
    high: Any


def _gain_intervals(true: Array, estimated: Array) -> Iterator[Interval]:
    """Of all the columns, and by the true gain's size. `estimated` has shape (3, columns)."""
    _, low, high = estimated
    groups = {
        "": true >= 0,
        "useless_": true == 0,
        "weak_": (true > 0) & (true < _WEAK),
        "strong_": true >= _WEAK,
    }
    for prefix, members in groups.items():
        if members.any():
            yield Interval(prefix, true[members], low[members], high[members])


def _eta_at(truth: Truth, X: Array, j: int, values: Array | float) -> Array:
    """Each row's true linear predictor, with column j set to these values."""
    X = X.copy()
    X[:, j] = values
    return truth.eta(X)


def _contrast_interval(data: Dataset, truth: Truth, findings: Findings, j: int) -> Interval | None:
    """Column j's effect from quartile to quartile, or from end to end if it is categorical.

    With classes, it is the effect on the last.
    """
    if not findings.contrast:
        return None
    quantiles = [0, 1] if data.categorical[j] else [0.25, 0.75]
    start, end = np.quantile(data.X[:, j], quantiles).tolist()
    contrast = findings.contrast(j, start, end)
    if not contrast:
        return None
    eta_start = _eta_at(truth, data.X, j, start)
    eta_end = _eta_at(truth, data.X, j, end)
    if np.isfinite(contrast.difference[-1]).all():
        true = np.mean(truth.mean(eta_end) - truth.mean(eta_start))
        estimated = contrast.difference[-1]
    else:  # A hazard has a ratio alone.
        true = np.mean(eta_end - eta_start)
        estimated = np.log(contrast.ratio[-1])
    return Interval("contrast_", true, low=estimated[1], high=estimated[2])


def _band(data: Dataset, truth: Truth, findings: Findings, j: int) -> Interval | None:
    """The pointwise band of column j's curve. With classes, it is the last one's curve."""
    if not findings.curve:
        return None
    curve = findings.curve(j)
    grid = Grid.of(data, j)
    rows, step_starts, step_ends = grid.ends()
    before = truth.mean(_eta_at(truth, data.X[rows], j, step_starts))
    after = truth.mean(_eta_at(truth, data.X[rows], j, step_ends))
    true_on_grid = grid.accumulated((after - before)[:, None]).effect[0]
    true = np.interp(curve.values, grid.values, true_on_grid)
    margin = Z * np.sqrt(np.abs(np.diag(curve.covariance[-1])))
    low = curve.unit * (curve.effect[-1] - margin)
    high = curve.unit * (curve.effect[-1] + margin)
    return Interval("band_", true, low, high)


def _effect_intervals(trial: Trial, data: Dataset, truth: Truth) -> Iterator[Interval]:
    n_columns = len(data.names)
    singletons = [np.array([j]) for j in range(n_columns)]
    findings = trial.adapter.findings(data, trial.seed, singletons, ranks=False)
    if not findings:
        return
    for j in range(n_columns):
        if contrast := _contrast_interval(data, truth, findings, j):
            yield contrast
        if band := _band(data, truth, findings, j):
            yield band


def _needs_truth(supply: Supply, options: Options) -> str | None:
    known = supply.example.gains is not None or supply.example.truth is not None
    return None if known else "its true gains and effects are unknown; try sim:gains or sim:effects"


@study("coverage", Summary("coverage"), unfit=_needs_truth, intervals=True)
def coverage(trial: Trial) -> Outcome:
    """How often a method's 95% intervals hold the truth, and how wide they are."""
    data = trial.data()
    intervals: list[Interval] = []
    if data.gains is not None and trial.adapter.method.intervals:
        intervals += _gain_intervals(data.gains, trial.adapter.intervals(data, trial.seed))
    if data.truth:
        intervals += _effect_intervals(trial, data, data.truth)
    by_metric: dict[str, list[float]] = {}
    for prefix, true, low, high in intervals:
        is_covered = (low <= true) & (true <= high)
        by_metric.setdefault(f"{prefix}coverage", []).append(np.mean(is_covered))
        by_metric.setdefault(f"{prefix}width", []).append(np.mean(high - low))
    return Outcome({"": {metric: float(np.mean(values)) for metric, values in by_metric.items()}})
