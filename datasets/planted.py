"""A known signal planted on a real dataset's predictors."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

import benchmarks
from benchmarks import Dataset, InputError
from benchmarks.kit import Array, DataFolder, take_rows, unknown, whole, within

from ._planting import SIGNALS, plant

_OUTCOMES = ("quantity", "binary", "any")
_MOST_TIED = 0.9  # A column with more rows at one value seldom meets another in a rule.


def _candidates(base: Dataset, count: int, signal: str) -> Array:
    tied = np.array([np.unique(x, return_counts=True)[1].max() / len(x) for x in base.X.T])
    for limit in (1.0,) if signal == "additive" else (_MOST_TIED, 1.0):
        if np.count_nonzero(tied < limit) >= count:
            return np.flatnonzero(tied < limit)
    return np.arange(len(tied))


def _draw(
    base: Dataset, count: int, snr: float, signal: str, outcome: str, rows: int | None,
    rng: np.random.Generator,
) -> Dataset:  # fmt: skip
    if rows is not None and rows < len(base.y):
        base = take_rows(base, rng.permutation(len(base.y))[:rows])
    signal = str(rng.choice(list(SIGNALS))) if signal == "any" else signal
    binary = rng.random() < 0.5 if outcome == "any" else outcome == "binary"
    active = rng.choice(_candidates(base, count, signal), count, replace=False)
    # Real tables hide unordered levels behind codes, so any category's levels get any effects.
    data = plant(
        rng, replace(base, unordered=base.categorical), active, SIGNALS[signal], snr, binary
    )
    return replace(data, unordered=base.unordered)


@benchmarks.source("planted", examples=["planted:sklearn:diabetes"])
def load(
    name: str, folder: DataFolder, active: int | None = None, snr: float = 0.5,
    signal: str = "additive", outcome: str = "quantity", rows: int | None = None, **inner: str,
) -> Callable[[np.random.Generator], Dataset]:  # fmt: skip
    """Any dataset's predictors, with a new target made from a random few in each trial."""
    if signal not in (*SIGNALS, "any"):
        raise unknown("signal", signal, [*SIGNALS, "any"])
    if outcome not in _OUTCOMES:
        raise unknown("outcome", outcome, _OUTCOMES)
    params = ",".join(f"{key}={text}" for key, text in inner.items())
    spec = f"{name}[{params}]" if params else name
    base = benchmarks.load(spec, data_dir=folder.path, offline=folder.offline)
    p, least = len(base.names), 1 if signal == "additive" else 2
    count = min(10, max(least, p // 3)) if active is None else whole("active", active, least)
    if count >= p:
        raise InputError(f"{name} has {p} predictors, so fewer than {p} can be active.")
    rows = None if rows is None else whole("rows", rows, 2)
    return partial(_draw, base, count, within("snr", snr, 1e-9, 1e9), signal, outcome, rows)
