"""Simulations of study designs. In each, a useless column drives what the design records."""

from dataclasses import replace

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, Design, take_rows, whole, within

from ._columns import blocks, table
from ._planting import labelled
from ._signals import signs, standardised

_KINDS = ("continuous", "binary", "continuous", "ordered4")


def _effects(rng: np.random.Generator, data: Dataset, bent: bool) -> tuple[Array, Array, Array]:
    """Four active columns, the sum of their effects of unit variance, and a useless column.

    Under `bent`, the two continuous ones act through a V and a wave.
    """
    order = rng.permutation(len(data.names))
    smooth, rest = order[~data.categorical[order]], order[data.categorical[order]]
    active = np.r_[smooth[:2], rest[:2]]
    Z = standardised(data.X[:, active])
    if bent:
        Z[:, :2] = standardised(np.column_stack([np.abs(Z[:, 0]), np.sin(3 * Z[:, 1])]))
    return active, Z @ signs(rng, 4), standardised(data.X[:, smooth[2]])


def _table(rng: np.random.Generator, n: int) -> Dataset:
    return table(rng, blocks(rng, n, 16, size=4, rho=0.3), _KINDS)


@benchmarks.simulation("censored")
def censored(
    rng: np.random.Generator, n: int = 400, bent: bool = False, shape: float = 1.0
) -> Dataset:
    """Weibull survival under proportional hazards, with about half of the times censored."""
    active, signal, driver = _effects(rng, data := _table(rng, n), bent)
    lasts = (rng.exponential(size=n) * np.exp(-0.3 * signal)) ** (
        1 / within("shape", shape, 0.1, 10)
    )
    followed = rng.exponential(size=n) * np.exp(driver)
    return replace(
        labelled(data, np.minimum(lasts, followed), active), design=Design(event=lasts <= followed)
    )


@benchmarks.simulation("weighted")
def weighted(rng: np.random.Generator, n: int = 500, bent: bool = False) -> Dataset:
    """A survey that favours rows whose noise goes with a useless column, and weighs them down."""
    size = 20 * whole("n", n, 2)
    active, signal, driver = _effects(rng, data := _table(rng, size), bent)
    noise = rng.normal(size=size)
    chance = np.exp(0.7 * np.tanh(driver * noise) + 0.4 * np.tanh(driver))
    rows = rng.choice(size, n, replace=False, p=chance / chance.sum())
    whole_table = labelled(data, 0.22 * signal + noise, active)
    return replace(take_rows(whole_table, rows), design=Design(sample_weight=1 / chance[rows]))


@benchmarks.simulation("counted")
def counted(
    rng: np.random.Generator, n: int = 3000, bent: bool = False, matched: bool = False
) -> Dataset:
    """A frequency table of n ratings, by eight columns of few values."""
    data = table(
        rng, blocks(rng, n, 8, size=4, rho=0.3), ("ordered4", "binary", "binary", "binary")
    )
    binary = 3 if matched else 2  # Three leave useless columns of just the same kinds.
    active = np.r_[rng.choice([0, 4]), rng.choice([1, 2, 3, 5, 6, 7], binary, replace=False)]
    Z = standardised(data.X[:, active])
    Z[:, 0] = standardised(np.abs(Z[:, 0])) if bent else Z[:, 0]
    y = np.clip(np.round(0.09 * Z @ signs(rng, len(active)) + rng.normal(size=n)), -1, 1)
    _, rows, counts = np.unique(np.c_[data.X, y], axis=0, return_index=True, return_counts=True)
    return replace(take_rows(labelled(data, y, active), rows), design=Design(counts=1.0 * counts))


@benchmarks.simulation("rates")
def rates(
    rng: np.random.Generator, n: int = 600, bent: bool = False, frailty: float = 0.0
) -> Dataset:
    """Counts over an exposure, overdispersed by a gamma factor whose variance is `frailty`."""
    active, signal, driver = _effects(rng, data := _table(rng, n), bent)
    exposure = np.exp(0.7 * driver + rng.normal(0, 0.3, n))
    own = rng.gamma(1 / frailty, frailty, n) if within("frailty", frailty, 0, 100) else 1.0
    y = 1.0 * rng.poisson(0.5 * exposure * own * np.exp(0.22 * signal))
    return replace(labelled(data, y, active), design=Design(exposure=exposure))


@benchmarks.simulation("series")
def series(
    rng: np.random.Generator, n: int = 300, memory: float = 0.7, seasonal: bool = False,
    bent: bool = False,
) -> Dataset:  # fmt: skip
    """Ten series, of which three matter. A `memory` of 0 is white noise, and 1 a random walk."""
    from scipy.signal import lfilter

    def remembered(shocks: Array) -> Array:
        return np.asarray(lfilter([1], [1, -within("memory", memory, 0, 1)], shocks, axis=0))

    paths, clock = remembered(blocks(rng, n, 11, size=1)), np.arange(n)[:, None]
    if seasonal:  # Each has a trend, and a season of twelve steps, of its own.
        season = np.sin(2 * np.pi * clock / 12 + rng.uniform(0, 2 * np.pi, 11))
        paths += rng.normal(0, 4, 11) * clock / n + rng.uniform(1, 2, 11) * season
    X, active = paths[:, :10], rng.choice(10, 3, replace=False)
    Z = X[:, active].copy()
    if bent:
        Z[:, :2] = 1.7 * np.abs(Z[:, :2] - np.median(Z[:, :2], axis=0))
    data = labelled(table(rng, X, ["continuous"]), 0.25 * Z @ signs(rng, 3) + paths[:, 10], active)
    return replace(data, design=Design(time=1.0 * clock[:, 0]))


@benchmarks.simulation("late-entry")
def late_entry(rng: np.random.Generator, n: int = 400, bent: bool = False) -> Dataset:
    """Survival that is seen only in those who last until an entry, which a useless column sets."""
    size = 10 * whole("n", n, 2)
    active, signal, driver = _effects(rng, data := _table(rng, size), bent)
    lasts = np.sqrt(rng.exponential(size=size) * np.exp(-0.3 * signal))
    entry = 0.5 * np.exp(0.6 * driver + rng.normal(0, 0.2, size))
    followed = entry + rng.exponential(0.6, size)
    seen = labelled(data, np.minimum(lasts, followed), active)
    design = Design(event=lasts <= followed, entry=entry)
    return take_rows(replace(seen, design=design), np.flatnonzero(lasts > entry)[:n])


@benchmarks.simulation("map")
def fields(
    rng: np.random.Generator, n: int = 300, reach: float = 0.2, smooth: bool = False,
    bent: bool = False, active: int = 3,
) -> Dataset:  # fmt: skip
    """Ten fields on a square, beside noise that is one too. `reach` is their range."""
    from scipy.spatial.distance import cdist

    place = rng.random((whole("n", n, 2), 2))
    d = cdist(place, place) / within("reach", reach, 1e-3, 10)
    covariance = 0.9 * np.exp(-(d**2 if smooth else d)) + 0.1 * np.eye(n)
    values = np.linalg.cholesky(covariance) @ rng.normal(size=(n, 11))
    X, chosen = values[:, :10], rng.choice(10, int(within("active", active, 0, 10)), replace=False)
    Z = X[:, chosen].copy()
    if bent:
        Z[:, :2] = 1.7 * np.abs(Z[:, :2] - np.median(Z[:, :2], axis=0))
    y = 0.22 * Z @ signs(rng, len(chosen)) + values[:, 10]
    return replace(labelled(table(rng, X, ["continuous"]), y, chosen), design=Design(place=place))
