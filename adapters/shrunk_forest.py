"""Impurity importance after hierarchical shrinkage, which discounts the splits of small nodes."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, trees
from benchmarks.kit import Array, within
from benchmarks.trees import raw_mdi

from . import _forests

_STRENGTHS = (0, 0.1, 1, 10, 50, 100, 500)  # those that the authors' package tries


def _validate(strength: Any, **forest: Any) -> None:
    if strength is None:
        _forests.validate_out_of_bag(**forest)
    else:
        within("strength", strength, 0, 1e12)
        _forests.validate(**forest)


@benchmarks.method("shrunk-forest", **_forests.declaration(validate=_validate))
def shrunk_forest(
    data: Dataset,
    rng: np.random.Generator,
    *,
    engine: str,
    seed: int,
    strength: float | None = None,
    **forest: Any,
) -> Array:
    """Impurity decrease after hierarchical shrinkage (Agarwal et al. 2022).

    Shrinkage divides the step from a node of N rows to its child by 1 + strength / N, and so its
    impurity decrease by the square of that. By default the strength has the least out-of-bag error.
    """
    from ._scores.heldout import add_shrunk_predictions

    strengths = np.array(_STRENGTHS if strength is None else [strength], dtype=float)
    p = data.X.shape[1]
    Y = trees.outputs(data)
    decreases = np.zeros((len(strengths), p))
    prediction_sums = np.zeros((len(strengths), *Y.shape))
    votes = np.zeros((len(Y), 1))  # the number of trees for which each row is out of bag
    for grown, view in trees.grow_batches(data, seed, engine=engine, **forest):
        add_shrunk_predictions(grown, view(data.X, data.missing), strengths, prediction_sums)
        votes[:, 0] += np.sum(grown.inbag == 0, axis=0)
        for k, candidate in enumerate(strengths):
            shrunk = grown._replace(gain=grown.gain / (1 + candidate / grown.weight) ** 2)
            decreases[k] += len(grown.inbag) * raw_mdi([shrunk], p)

    squared_errors = (prediction_sums / np.maximum(votes, 1) - Y) ** 2
    error_of_strength = np.sum((votes > 0) * squared_errors, axis=(1, 2))
    best: Array = decreases[error_of_strength.argmin()]
    return best / (best.sum() or 1.0)
