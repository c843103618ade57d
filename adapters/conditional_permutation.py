"""Conditional permutation importance, which gives a mere proxy no credit."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, trees
from benchmarks.kit import Array, within
from benchmarks.trees import Forest

from . import _forests, _linear


def _validate(threshold: float, **forest: Any) -> None:
    within("threshold", threshold, 0, 1)
    _forests.validate_out_of_bag(**forest)


def _associated(data: Dataset, threshold: float, levels: bool) -> Array:
    """The pairs of columns whose test of independence has 1 - p above the threshold.

    A column enters by its ranks or, with `levels`, an unordered one by its indicators. The
    statistic is n - 1 times the sum of the squared canonical correlations.
    """
    from scipy.stats import chi2, rankdata

    ranks = (rankdata(data.X, axis=0) - (len(data.X) + 1) / 2).astype(np.float32)
    ranks /= np.maximum(np.linalg.norm(ranks, axis=0), 1e-9)
    bases = np.hsplit(ranks, ranks.shape[1])
    if levels and data.unordered is not None:
        X, owner = _linear.dummies(data)
        for j in np.intersect1d(np.flatnonzero(data.unordered), owner):
            bases[j] = np.linalg.qr(X[:, owner == j])[0].astype(np.float32)
    widths, joined = np.array([basis.shape[1] for basis in bases]), np.hstack(bases)
    starts, (sizes, size) = np.cumsum(widths) - widths, np.unique(widths, return_inverse=True)
    shared = np.add.reduceat(np.add.reduceat((joined.T @ joined) ** 2, starts), starts, axis=1)
    least = chi2.ppf(threshold, np.outer(sizes, sizes))
    pairs: Array = (len(ranks) - 1) * shared > least[np.ix_(size, size)]
    np.fill_diagonal(pairs, False)
    return pairs


@benchmarks.method("conditional-permutation", **_forests.declaration(validate=_validate))
def conditional_permutation(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, threshold: float = 0.95,
    **forest: Any,
) -> Array:  # fmt: skip
    """Permutation within cells of associated columns (Strobl et al. 2008)."""
    from benchmarks.trees.kernels import generator

    from ._scores.cells import add_conditional_permutation
    from ._scores.heldout import add_permutation

    free_state, state = (generator(int(rng.integers(2**32))) for _ in range(2))
    associated = _associated(data, threshold, bool(forest["split_levels"]))

    def add(grown: Forest, X: Array, Y: Array, out: Array) -> None:
        free, bound = np.zeros((2, len(out)))
        add_permutation(grown, X, Y, free_state, free)
        add_conditional_permutation(grown, X, Y, associated, state, bound)
        out += np.where(associated.any(axis=1), bound, free)

    return _forests.mean_score(add, trees.grow_batches(data, seed, engine=engine, **forest), data)
