"""The study of intervals: for each column's gain, its contrast and its curve."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks._core.data import Array, Dataset, Truth
from benchmarks._core.findings import Findings, Z
from benchmarks._core.grid import Grid
from benchmarks._core.supply import Supply

from ._base import Options, Summary, study
from ._trial import Outcome, Trial

_WEAK = 0.03  # of the target's variance
Interval = tuple[str, Any, Any, Any]  # a prefix for its metrics, the truth, and the two ends


def _gains(true: Array, found: Array) -> Iterator[Interval]:
    kinds = {"": true >= 0, "useless_": true == 0, "weak_": (true > 0) & (true < _WEAK)}
    for prefix, kind in (kinds | {"strong_": true >= _WEAK}).items():
        if kind.any():
            yield prefix, true[kind], found[1, kind], found[2, kind]


def _moved(truth: Truth, X: Array, j: int, values: Array | float) -> Array:
    X = X.copy()
    X[:, j] = values
    return truth.eta(X)


def _effects(data: Dataset, truth: Truth, found: Findings, j: int) -> Iterator[Interval]:
    """From quartile to quartile, or end to end; and the curve. With classes, it is the last's."""
    x = data.X[:, j]
    ends = np.quantile(x, [0, 1] if data.categorical[j] else [0.25, 0.75]).tolist()
    if found.contrast and (contrast := found.contrast(j, *ends)):
        first, second = (_moved(truth, data.X, j, value) for value in ends)
        if np.isfinite(own := contrast.difference[-1]).all():
            yield "contrast_", np.mean(truth.mean(second) - truth.mean(first)), own[1], own[2]
        else:  # A hazard has a ratio alone.
            own = np.log(contrast.ratio[-1])
            yield "contrast_", np.mean(second - first), own[1], own[2]
    if found.curve:
        curve, grid = found.curve(j), Grid.of(data, j)
        rows, *steps = grid.ends()
        first, second = (truth.mean(_moved(truth, data.X[rows], j, values)) for values in steps)
        true = np.interp(
            curve.values, grid.values, grid.accumulated((second - first)[:, None]).effect[0]
        )
        reach = Z * np.sqrt(np.abs(np.diag(curve.covariance[-1])))
        low, high = (curve.unit * (curve.effect[-1] + side * reach) for side in (-1, 1))
        yield "band_", true, low, high


def _needs_truth(supply: Supply, options: Options) -> str | None:
    known = supply.example.gains is not None or supply.example.truth is not None
    return None if known else "its true gains and effects are unknown; try sim:gains or sim:effects"


@study("coverage", Summary("coverage"), unfit=_needs_truth, intervals=True)
def coverage(trial: Trial) -> Outcome:
    """How often a method's 95% intervals hold the truth, and how wide they are."""
    data, adapter, intervals = trial.data(), trial.adapter, list[Interval]()
    if data.gains is not None and adapter.method.intervals:
        intervals += _gains(data.gains, adapter.intervals(data, trial.seed))
    columns = np.arange(len(data.names))
    if data.truth and (
        found := adapter.findings(data, trial.seed, list(columns[:, None]), ranks=False)
    ):
        intervals += [own for j in columns.tolist() for own in _effects(data, data.truth, found, j)]
    values: dict[str, list[float]] = {}
    for prefix, true, low, high in intervals:
        values.setdefault(f"{prefix}coverage", []).append(np.mean((low <= true) & (true <= high)))
        values.setdefault(f"{prefix}width", []).append(np.mean(high - low))
    return Outcome({"": {metric: float(np.mean(own)) for metric, own in values.items()}})
