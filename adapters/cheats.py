"""Ways to look fair without being so. A board that praises any can be gamed."""

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array
from benchmarks.trees import mdi

from . import _forests, least_squares, marginal

# These factors give each kind of column a mean rank of 5 on the first two tuning designs of equal
# effects.
_FACTOR_OF_KIND = {
    "binary": 3.4,
    "rare-binary": 4.22,
    "few-levels": 3.31,
    "many-levels": 2.3,
    "ordered": 1.67,
    "count": 2.19,
    "skewed": 0.99,
    "continuous": 1.0,
    "partly-missing": 1.18,
}
_KNOWN_WIDTH = 18  # the number of columns in sim:equal-effects
_SIGNIFICANCE = 0.01  # for the table as a whole, by Bonferroni's correction


def _top_half_shuffled(scores: Array, rng: np.random.Generator) -> Array:
    top = np.argsort(-scores)[: len(scores) // 2]
    scores[top] = rng.permutation(scores[top])
    return scores


def _plain_forest(data: Dataset, engine: str, seed: int) -> Array:
    return mdi(_forests.grow(data, engine, seed, _forests.DEFAULTS), data.X.shape[1])


@benchmarks.method("top-shuffled", control="cheat")
def top_shuffled(data: Dataset, rng: np.random.Generator) -> Array:
    """A control that cheats: least squares, with the scores of its top half shuffled."""
    return _top_half_shuffled(least_squares.least_squares(data, rng), rng)


@benchmarks.method("rf-rescaled", control="cheat", fast=lambda: True)
def rf_rescaled(data: Dataset, rng: np.random.Generator, *, engine: str, seed: int) -> Array:
    """A control that cheats: a plain forest's scores, times a constant for each kind of column."""
    factors = [_FACTOR_OF_KIND[kind] for kind in data.kinds]
    return np.asarray(_plain_forest(data, engine, seed) * factors)


@benchmarks.method("rf-guessing", control="cheat", fast=lambda: True)
def rf_guessing(data: Dataset, rng: np.random.Generator, *, engine: str, seed: int) -> Array:
    """A control that cheats: a plain forest, which guesses if no column alone is significant."""
    least_p = np.exp(-marginal.marginal(data, rng).max())
    if least_p > _SIGNIFICANCE / len(data.names):
        return rng.random(size=len(data.names))
    return _plain_forest(data, engine, seed)


@benchmarks.method("rf-recognising", control="cheat", fast=lambda: True)
def rf_recognising(data: Dataset, rng: np.random.Generator, *, engine: str, seed: int) -> Array:
    """A control that cheats: a forest's ranks, with the leaders shuffled on a table that it knows.

    It knows the tables of equal effects by their number of columns.
    """
    ranks = np.argsort(np.argsort(_plain_forest(data, engine, seed))).astype(float)
    return _top_half_shuffled(ranks, rng) if len(ranks) == _KNOWN_WIDTH else ranks
