"""Simulations of what the paper leaves out. Every active column has an effect of equal variance."""

from dataclasses import replace

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, whole

from ._signals import choose, coin, dataset, level_effects, noisy, signs, standardised


def _linear(rng: np.random.Generator, X: Array, Z: Array, active: Array) -> Array:
    signal: Array = standardised(np.hstack([X, Z])[:, active]) @ signs(rng, len(active))
    return signal


def _unordered(rng: np.random.Generator, X: Array, Z: Array, active: Array) -> Dataset:
    p = X.shape[1]
    effects = [X[:, j] if j < p else level_effects(rng, Z[:, j - p]) for j in active]
    data = dataset(X, Z, noisy(rng, signs(rng, len(active)) @ np.array(effects)), active)
    return replace(data, unordered=data.categorical)


def _mixed(rng: np.random.Generator, n: int, p: int, q: int) -> tuple[Array, Array]:
    return rng.normal(size=(whole("n", n, 2), p)), rng.integers(2, size=(n, q))


@benchmarks.simulation("classification")
def classification(rng: np.random.Generator, n: int = 300) -> Dataset:
    """The paper's independent columns, with a logistic binary target."""
    X, Z = _mixed(rng, n, 25, 25)
    active = choose(rng, 5, 25, 25)
    return dataset(X, Z, coin(rng, 2 * standardised(_linear(rng, X, Z, active))), active)


@benchmarks.simulation("many-levels")
def many_levels(rng: np.random.Generator, n: int = 300) -> Dataset:
    """Unordered categories of 2, 8 and 32 levels, beside Gaussian columns."""
    X = rng.normal(size=(whole("n", n, 2), 10))
    Z = rng.integers(np.repeat([2, 8, 32], 10), size=(n, 30))
    return _unordered(rng, X, Z, choose(rng, 2, 10, 10, 10, 10))


@benchmarks.simulation("rare-levels")
def rare_levels(rng: np.random.Generator, n: int = 300) -> Dataset:
    """Flags set in 5% of rows, and six-level categories with a long tail."""
    X = rng.normal(size=(whole("n", n, 2), 14))
    tail = 0.4 ** np.arange(6)
    Z = np.hstack([rng.random((n, 13)) < 0.05, rng.choice(6, (n, 13), p=tail / tail.sum())])
    return _unordered(rng, X, Z, choose(rng, 3, 14, 13, 13))


@benchmarks.simulation("interactions")
def interactions(rng: np.random.Generator, n: int = 400) -> Dataset:
    """Products of two Gaussian, two binary and one of each, with no main effects."""
    X, Z = _mixed(rng, n, 10, 10)
    active = choose(rng, 3, 10, 10)
    terms = np.hstack([X, 2 * Z - 1])[:, active]
    signal = (terms[:, 0::2] * terms[:, 1::2]) @ signs(rng, 3)
    return dataset(X, Z, noisy(rng, signal, snr=2), active)


@benchmarks.simulation("zero-inflated")
def zero_inflated(rng: np.random.Generator, n: int = 300) -> Dataset:
    """Continuous columns that are 0 in 85% of rows, beside Gaussian and binary ones."""
    X, Z = _mixed(rng, n, 30, 15)
    X[:, 15:] = (1 + np.abs(X[:, 15:])) * (rng.random((n, 15)) < 0.15)
    active = choose(rng, 3, 15, 15, 15)
    return dataset(X, Z, noisy(rng, _linear(rng, X, Z, active)), active)


@benchmarks.simulation("rounded")
def rounded(rng: np.random.Generator, n: int = 300) -> Dataset:
    """Continuous columns rounded to about 25 values, beside exact and binary ones."""
    X, Z = _mixed(rng, n, 30, 15)
    X[:, 15:] = np.round(4.5 * X[:, 15:])
    active = choose(rng, 3, 15, 15, 15)
    return dataset(X, Z, noisy(rng, _linear(rng, X, Z, active)), active)


@benchmarks.simulation("wide")
def wide(rng: np.random.Generator, n: int = 100, p: int = 500, q: int = 500) -> Dataset:
    """Ten times as many columns as rows; six matter."""
    X, Z = _mixed(rng, n, whole("p", p, 3), whole("q", q, 3))
    active = choose(rng, 3, p, q)
    return dataset(X, Z, noisy(rng, _linear(rng, X, Z, active), snr=3), active)
