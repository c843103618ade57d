"""Conditional permutation importance, which gives a mere proxy no credit."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, within

from . import _forests
from ._trees.forest import Forest


def _validate(threshold: float, **forest: Any) -> None:
    within("threshold", threshold, 0, 1)
    _forests.OUT_OF_BAG["validate"](**forest)


def _associated(X: Array, threshold: float) -> Array:
    """The pairs of columns whose rank correlation has 1 - p above the threshold."""
    from scipy.stats import chi2, rankdata

    ranks = (rankdata(X, axis=0) - (len(X) + 1) / 2).astype(np.float32)
    ranks /= np.maximum(np.linalg.norm(ranks, axis=0), 1e-9)
    pairs: Array = (len(X) - 1) * (ranks.T @ ranks) ** 2 > chi2.ppf(threshold, 1)
    np.fill_diagonal(pairs, False)
    return pairs


@benchmarks.method("conditional-permutation", **_forests.declaration(validate=_validate))
def conditional_permutation(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, threshold: float = 0.95,
    **forest: Any,
) -> Array:  # fmt: skip
    """Permutation within cells of associated columns (Strobl et al. 2008)."""
    from ._trees.cells import add_conditional_permutation
    from ._trees.compiled import generator
    from ._trees.heldout import add_permutation

    free_state, state = (generator(int(rng.integers(2**32))) for _ in range(2))
    associated = _associated(data.X, threshold)

    def add(trees: Forest, X: Array, Y: Array, out: Array) -> None:
        free, bound = np.zeros((2, len(out)))
        add_permutation(trees, X, Y, free_state, free)
        add_conditional_permutation(trees, X, Y, associated, state, bound)
        out += np.where(associated.any(axis=1), bound, free)

    return _forests.mean_score(add, _forests.batches(data, engine, seed, forest), data)
