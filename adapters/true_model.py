"""A positive control: the model that `drawn:kinds` is drawn from. A sound measure calls it fair."""

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _columns, _linear

_ENTERS = 0.01  # the p-value under which a column joins those that are held fixed
_CHANCE = 0.2  # the p-value over which a share says nothing
_ROUNDS = 4  # of choosing the columns that are held fixed
_LEAST_SINGULAR_VALUE = 1e-7  # A smaller one is rounding error.
_LEAST_NOISE = 1e-12  # keeps F finite when the fit is perfect


def _functions(data: Dataset, j: int) -> Array:
    """The basis of column j's effect: a flag for each level, or a parabola in the ranks."""
    from scipy.stats import rankdata

    x = data.X[:, j]
    if _columns.is_unordered(data, j):
        return np.asarray(1.0 * (x[:, None] == np.unique(x)))
    ranks = rankdata(x) / len(x)
    return np.column_stack([ranks, ranks**2])


def _orthonormal_basis(functions: Array) -> Array:
    from scipy.linalg import svd

    # LAPACK's quicker routine does not converge on about one table in 1,500.
    axes, singular_values, _ = svd(functions, full_matrices=False, lapack_driver="gesvd")
    return np.asarray(axes[:, singular_values > _LEAST_SINGULAR_VALUE])


def _share_and_p_value(functions: Array, fixed: Array, Y: Array) -> tuple[float, float]:
    """A column's share of the variance of Y beyond the basis `fixed`, and its F test's p-value.

    A useless column of d functions explains d times the noise's variance on average. That is
    subtracted, so the share has no bias. All three arguments have a row for each of the data's.
    """
    from scipy.special import fdtrc

    added = _orthonormal_basis(functions - fixed @ (fixed.T @ functions))
    residuals = Y - fixed @ (fixed.T @ Y)
    # The fixed columns use up degrees of freedom, so this one's effect shows in fewer than n.
    free_rows = len(Y) - fixed.shape[1]
    freedom = added.shape[1]
    residual_freedom = free_rows - freedom
    if not freedom or residual_freedom < 1:
        return 0.0, 1.0

    explained = np.sum((added.T @ residuals) ** 2)
    noise = max((np.sum(residuals**2) - explained) / residual_freedom, _LEAST_NOISE)
    share = (explained - freedom * noise) / free_rows
    F = explained / freedom / noise
    return float(share), float(fdtrc(freedom, residual_freedom, F))


@benchmarks.method("true-model", control="positive")
def true_model(data: Dataset, rng: np.random.Generator) -> Array:
    """A control that knows the form of drawn:kinds: least squares, with unbiased shares.

    A short table has too few rows for all its levels at once. So each column is taken beside those
    that clearly matter, which are found in a few rounds. Useless columns' shares have one mean but
    not one median, so those within chance are put in the order of their p-values.
    """
    n, p = data.X.shape
    targets = _linear.targets(data)
    if not targets:
        return np.zeros(p)
    Y = np.column_stack(targets) / np.sqrt(np.var(targets, axis=1).sum())
    functions = [_functions(data, j) for j in range(p)]

    def basis_of(columns: list[int]) -> Array:
        return _orthonormal_basis(np.hstack([np.ones((n, 1)), *(functions[j] for j in columns)]))

    shares = np.zeros(p)
    p_values = np.ones(p)
    for _ in range(_ROUNDS):
        chosen = np.flatnonzero(p_values < _ENTERS).tolist()
        all_chosen = basis_of(chosen)
        for j in range(p):
            fixed = basis_of([k for k in chosen if k != j]) if j in chosen else all_chosen
            shares[j], p_values[j] = _share_and_p_value(functions[j], fixed, Y)

    weak = np.flatnonzero(p_values > _CHANCE)
    weakest_first = weak[np.argsort(-p_values[weak], kind="stable")]
    shares[weakest_first] = np.sort(shares[weak])
    return shares
