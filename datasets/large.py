"""Long tables, in which an effect shows only if every row is used."""

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from ._columns import independent, table
from ._planting import labelled
from ._signals import coin, level_effects, signs, standardised


def _effects(rng: np.random.Generator, n: int, p: int, count: int) -> tuple[Dataset, Array, Array]:
    """A mixed table, its active columns, and their effects of unit variance, shape (count, n)."""
    data, active = table(rng, independent(rng, n, p)), rng.choice(p, count, replace=False)
    shape = {True: lambda x: level_effects(rng, x), False: standardised}
    unordered = np.asarray(data.unordered)
    return data, active, np.array([shape[bool(unordered[j])](data.X[:, j]) for j in active])


@benchmarks.simulation("faint-effects")
def faint_effects(rng: np.random.Generator, n: int = 100_000) -> Dataset:
    """Ten of 24 mixed columns have effects of 7 to 8 standard errors, however many the rows."""
    data, active, effects = _effects(rng, n, 24, 10)
    slopes = signs(rng, 10) * rng.uniform(7, 8, 10) / np.sqrt(n)
    return labelled(data, slopes @ effects + rng.normal(size=n), active)


@benchmarks.simulation("rare-events")
def rare_events(rng: np.random.Generator, n: int = 100_000, events: int = 200) -> Dataset:
    """About 200 events, however many the rows. Five of 18 mixed columns shift their odds."""
    data, active, effects = _effects(rng, n, 18, 5)
    # A long tail is cut, or a few rows would hold most of the events.
    log_odds = 0.35 * signs(rng, 5) @ np.clip(effects, -3, 3)
    return labelled(data, coin(rng, log_odds + np.log(events / np.exp(log_odds).sum())), active)
