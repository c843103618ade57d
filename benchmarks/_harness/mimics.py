"""For each design, a table in which column 0 matters, and column 1 seems to if that is ignored."""

import numpy as np

from benchmarks._core.data import Dataset
from benchmarks._core.design import Design

_ROWS = 600


def with_mimic(name: str) -> Dataset:
    rng = np.random.default_rng(0)
    X, noise = rng.normal(size=(_ROWS, 4)), rng.normal(size=_ROWS)
    X[:, :2] = np.sign(X[:, :2])
    true, mimic = X.T[:2]
    if name == "event":  # The mimic cuts the follow-up short.
        lasts, followed = np.exp(-true) * rng.exponential(size=_ROWS), np.exp(3 * mimic)
        y, design = np.minimum(lasts, followed), Design(event=lasts <= followed)
    elif (
        name == "entry"
    ):  # The mimic's rows are seen only from a late start, having lasted so long.
        entry = rng.exponential(size=_ROWS) + 4.0 * (mimic > 0)
        y = entry + np.exp(-true / 2) * rng.exponential(size=_ROWS)
        design = Design(event=np.ones(_ROWS, bool), entry=entry)
    elif name == "place":  # The mimic and the noise are both high in the middle of the map.
        place = rng.uniform(-1, 1, (_ROWS, 2))
        hill = np.exp(-2 * np.sum(place**2, axis=1))
        X[:, 1] = hill + rng.normal(0, 0.05, _ROWS)
        y, design = true / 2 + 4 * hill + noise / 4, Design(place=place)
    elif name == "exposure":
        exposure = np.exp(1 + 1.5 * mimic)
        y, design = 1.0 * rng.poisson(exposure * np.exp(true / 2)), Design(exposure=exposure)
    elif name == "time":  # The mimic and the noise drift alike.
        X[:, 1] = np.arange(_ROWS) / 100 + np.cumsum(rng.normal(0, 0.02, _ROWS))
        y, design = true + np.arange(_ROWS) / 50 + noise / 2, Design(time=np.arange(1.0 * _ROWS))
    else:  # The mimic acts only in rows that stand for little.
        light = np.arange(_ROWS) % 4 > 0
        y, weight = np.where(light, 2 * mimic, true) + noise / 4, np.where(light, 1.0, 100.0)
        if name == "counts":  # Independent rows share values only where there are few.
            X = np.sign(X)
        design = Design(counts=weight) if name == "counts" else Design(sample_weight=weight)
    return Dataset(X, y, list("abcd"), np.zeros(4, bool), "regression", design=design)
