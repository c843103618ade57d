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


def _bases(data: Dataset, split_levels: bool) -> list[Array]:
    """For each column, an orthonormal basis of shape (n, width).

    It spans the centred ranks or, with `split_levels`, an unordered column's indicators.
    """
    from scipy.stats import rankdata

    ranks = (rankdata(data.X, axis=0) - (len(data.X) + 1) / 2).astype(np.float32)
    ranks /= np.maximum(np.linalg.norm(ranks, axis=0), 1e-9)
    bases = np.hsplit(ranks, ranks.shape[1])
    if split_levels and data.unordered is not None:
        dummies, owner = _linear.dummies(data)
        for j in np.intersect1d(np.flatnonzero(data.unordered), owner):
            bases[j] = np.linalg.qr(dummies[:, owner == j])[0].astype(np.float32)
    return bases


def _associated(data: Dataset, threshold: float, split_levels: bool) -> Array:
    """The mask (p, p) of the pairs whose test of independence has 1 - p above the threshold.

    The statistic is n - 1 times the sum of the squared canonical correlations of two columns'
    bases. It is chi-square, with the product of their widths as its degrees of freedom.
    """
    from scipy.stats import chi2

    bases = _bases(data, split_levels)
    widths = np.array([basis.shape[1] for basis in bases])
    starts = np.cumsum(widths) - widths
    joined = np.hstack(bases)
    # Sum the squared correlations over each block of rows, and then over each block of columns.
    squares = np.add.reduceat((joined.T @ joined) ** 2, starts)
    squares = np.add.reduceat(squares, starts, axis=1)

    # Quantiles are slow, so one is computed for each pair of distinct widths.
    distinct_widths, width_index = np.unique(widths, return_inverse=True)
    critical = chi2.ppf(threshold, np.outer(distinct_widths, distinct_widths))
    associated: Array = (len(data.X) - 1) * squares > critical[np.ix_(width_index, width_index)]
    np.fill_diagonal(associated, False)
    return associated


@benchmarks.method("conditional-permutation", **_forests.declaration(validate=_validate))
def conditional_permutation(
    data: Dataset,
    rng: np.random.Generator,
    *,
    engine: str,
    seed: int,
    threshold: float = 0.95,
    **forest: Any,
) -> Array:
    """Permutation within cells of associated columns (Strobl et al. 2008)."""
    from benchmarks.trees.kernels import generator

    from ._scores.cells import add_conditional_permutation
    from ._scores.heldout import add_permutation

    plain_state = generator(int(rng.integers(2**32)))
    conditional_state = generator(int(rng.integers(2**32)))
    associated = _associated(data, threshold, bool(forest["split_levels"]))
    has_associates = associated.any(axis=1)

    def add_scores(grown: Forest, X: Array, Y: Array, out: Array) -> None:
        plain = np.zeros(len(out))
        add_permutation(grown, X, Y, plain_state, plain)
        conditional = np.zeros(len(out))
        add_conditional_permutation(grown, X, Y, associated, conditional_state, conditional)
        out += np.where(has_associates, conditional, plain)

    batches = trees.grow_batches(data, seed, engine=engine, **forest)
    return _forests.mean_score(add_scores, batches, data)
