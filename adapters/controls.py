"""Rules that never look at the target. A board on which one beats chance has a leak."""

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import DESIGNS, Array


def _p_values(data: Dataset, rng: np.random.Generator) -> Array:
    return 1 - random(data, rng)


@benchmarks.method("random", control=True, designs=DESIGNS, clusters=True, p_values=_p_values)
def random(data: Dataset, rng: np.random.Generator) -> Array:
    """A control: random scores, and p-values to match."""
    return rng.random(len(data.names))


@benchmarks.method("by-position", control=True, designs=DESIGNS, clusters=True)
def by_position(data: Dataset, rng: np.random.Generator) -> Array:
    """A control: the earlier a column stands, the higher it scores."""
    return np.arange(data.X.shape[1], 0, -1.0)


@benchmarks.method("by-name", control=True, designs=DESIGNS, clusters=True)
def by_name(data: Dataset, rng: np.random.Generator) -> Array:
    """A control: short names first, and then the last in the alphabet."""
    shortness = [-len(name) for name in data.names]
    worst_first = np.lexsort((data.names, shortness))
    return 1.0 + np.argsort(worst_first)


@benchmarks.method("by-values", control=True, designs=DESIGNS, clusters=True)
def by_values(data: Dataset, rng: np.random.Generator) -> Array:
    """A control: a column's number of distinct values, which is the bias in its pure form."""
    return np.array([float(len(np.unique(x))) for x in data.X.T])


@benchmarks.method("by-frequency", control=True, designs=DESIGNS, clusters=True)
def by_frequency(data: Dataset, rng: np.random.Generator) -> Array:
    """A control: the share of rows above a column's least value, as a mutation's frequency is."""
    return np.asarray(np.mean(data.X.min(axis=0) < data.X, axis=0))


@benchmarks.method("by-uniqueness", control=True, designs=DESIGNS, clusters=True)
def by_uniqueness(data: Dataset, rng: np.random.Generator) -> Array:
    """A control: the less a column is correlated with any other, the higher it scores."""
    centred = data.X - data.X.mean(axis=0)
    unit = centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300)
    strongest = np.zeros(data.X.shape[1], unit.dtype)
    for j, column in enumerate(unit.T):
        correlations = np.delete(column @ unit, j)
        strongest[j] = np.abs(correlations).max(initial=0)
    # Two columns that are each other's nearest must tie, whatever the rounding errors.
    return -np.round(strongest, 9)
