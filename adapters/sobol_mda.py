"""Sobol-MDA, which estimates the total Sobol index even among correlated columns."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, trees
from benchmarks.kit import Array

from . import _forests

# The paper's forest. One that tries every column never splits on a proxy, and cannot use it.
_DEFAULTS = _forests.DEFAULTS | {"max_features": 1 / 3, "min_samples_split": 5}


@benchmarks.method(
    "sobol-mda", **_forests.declaration(forwarded=_DEFAULTS, validate=_forests.validate_out_of_bag)
)
def sobol_mda(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **forest: Any
) -> Array:
    """Rise in out-of-bag error when the forest is projected off a column (Benard et al. 2022).

    It is a share of the target's variance, or of the Brier score of guessing.
    """
    from ._scores.projected import add_projections

    Y = trees.outputs(data)
    # Each of these is a sum over the trees for which a row is out of bag.
    votes = np.zeros((len(Y), 1))
    predictions = np.zeros(Y.shape)
    shifts = np.zeros((data.X.shape[1], *Y.shape))  # of the predictions, without each column
    for grown, view in trees.grow_batches(data, seed, engine=engine, **forest):
        add_projections(grown, view(data.X, data.missing), Y, predictions, shifts)
        votes[:, 0] += np.sum(grown.inbag == 0, axis=0)

    # A shift s raises a squared error e^2 by (e + s)^2 - e^2 = s (s + 2 e).
    errors = predictions - votes * Y
    squared_votes = np.maximum(votes, 1) ** 2
    rises = np.array([np.sum(shift * (shift + 2 * errors) / squared_votes) for shift in shifts])
    error_of_guessing = np.count_nonzero(votes) * Y.var(axis=0).sum()
    return np.asarray(rises / (error_of_guessing or 1.0))
