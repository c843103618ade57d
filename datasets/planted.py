"""A known signal planted on a real dataset's predictors."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

import benchmarks
from benchmarks import Dataset, InputError
from benchmarks.kit import DataFolder, whole, within

from ._signals import level_effects, noisy, signs, standardised


def _plant(base: Dataset, count: int, snr: float, rng: np.random.Generator) -> Dataset:
    from scipy.stats import rankdata

    active = rng.choice(len(base.names), count, replace=False)
    effects = [
        # Ranks keep one outlier from being the whole of a skewed column's effect.
        level_effects(rng, x) if base.categorical[j] else standardised(rankdata(x))
        for j, x in zip(active, base.X.T[active], strict=True)
    ]
    return replace(
        base,
        y=noisy(rng, signs(rng, count) @ np.array(effects), snr),
        task="regression",
        classes=(),
        active=np.isin(np.arange(len(base.names)), active),
        known=None,
    )


@benchmarks.source("planted", examples=["planted:sklearn:diabetes"])
def load(
    name: str, folder: DataFolder, active: int | None = None, snr: float = 0.5, **inner: str
) -> Callable[[np.random.Generator], Dataset]:
    """Any dataset's predictors, with a new target made from a random few in each trial."""
    params = ",".join(f"{key}={text}" for key, text in inner.items())
    spec = f"{name}[{params}]" if params else name
    base = benchmarks.load(spec, data_dir=folder.path, offline=folder.offline)
    p = len(base.names)
    count = min(10, max(1, p // 3)) if active is None else whole("active", active, 1)
    if count >= p:
        raise InputError(f"{name} has {p} predictors, so fewer than {p} can be active.")
    return partial(_plant, base, count, within("snr", snr, 1e-9, 1e9))
