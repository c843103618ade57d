"""Model-X knockoffs, from hidimstat."""

import warnings

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _linear

_STRENGTHS = 20  # penalties that the lasso tries


def _knockoff_q_values(W: Array) -> Array:
    """For each statistic, the least FDR at which the knockoff+ filter selects it.

    That filter is Benjamini and Hochberg's rule on the p-values (1 + #{k: W_k <= -W_j}) / p, with 1
    wherever W_j is not positive.
    """
    from scipy.stats import false_discovery_control

    n_as_negative = np.searchsorted(np.sort(W), -W, "right")
    p_values = np.where(W > 0, (1 + n_as_negative) / len(W), 1)
    return np.asarray(false_discovery_control(p_values))


def _scores_and_q_values(
    data: Dataset, rng: np.random.Generator, *, seed: int
) -> tuple[Array, Array]:
    """Each column's statistic W, and its q-value.

    W is summed over a column's dummies and over the classes, all of which meet the same knockoffs.
    Swapping the column with its knockoff then flips its sign, so the FDR is held over columns.
    """
    from hidimstat import ModelXKnockoff

    from ._knockoffs import Knockoffs

    X, owner = _linear.dummies(data)
    W = np.zeros(data.X.shape[1])
    if len(owner) > 1 and len(X) >= _linear.LASSO_FOLDS:
        shape_with_knockoffs = (len(X), 2 * len(owner))
        for y in _linear.targets(data):
            # The weakest penalties may not converge.
            with warnings.catch_warnings(action="ignore"):
                lasso = _linear.lasso(_STRENGTHS, shape_with_knockoffs)
                test = ModelXKnockoff(lasso, Knockoffs(), preconfigure_lasso_path=False)
                test.set_params(random_state=seed).fit_importance(X, y)
            np.add.at(W, owner, test.importances_[0])
    return W, _knockoff_q_values(W)


def _q_values(data: Dataset, rng: np.random.Generator, *, seed: int) -> Array:
    return _scores_and_q_values(data, rng, seed=seed)[1]


@benchmarks.method(
    "knockoffs", extras=["hidimstat"], q_values=_q_values, together=_scores_and_q_values
)
def knockoffs(data: Dataset, rng: np.random.Generator, *, seed: int) -> Array:
    """A column's lasso coefficient less its knockoff's (Candes et al. 2018); no trees."""
    return _scores_and_q_values(data, rng, seed=seed)[0]
