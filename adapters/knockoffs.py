"""Model-X knockoffs, from hidimstat."""

import warnings

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _linear


def _filtered(data: Dataset, rng: np.random.Generator, *, seed: int) -> tuple[Array, Array]:
    """Each column's statistic W, and its q-value: those of its best dummy and class."""
    from hidimstat import ModelXKnockoff
    from scipy.stats import false_discovery_control

    from ._knockoffs import Knockoffs

    (X, owner), p = _linear.dummies(data), data.X.shape[1]
    W, q, targets = np.full(p, -np.inf), np.ones(p), _linear.targets(data)
    for y in targets if len(owner) > 1 and len(X) >= 5 else ():
        with warnings.catch_warnings(action="ignore"):  # The weakest penalties may not converge.
            found = ModelXKnockoff(_linear.lasso(20), Knockoffs(), preconfigure_lasso_path=False)
            found.set_params(random_state=seed).fit_importance(X, y)
        np.maximum.at(W, owner, found.importances_[0])
        # Benjamini and Hochberg's rule on these p-values is the knockoff+ filter.
        np.minimum.at(q, owner, len(targets) * false_discovery_control(1.0 * found.pvalues_[0]))
    return np.where(np.isfinite(W), W, 0), q


def _q_values(data: Dataset, rng: np.random.Generator, *, seed: int) -> Array:
    return _filtered(data, rng, seed=seed)[1]


@benchmarks.method("knockoffs", extras=["hidimstat"], q_values=_q_values, together=_filtered)
def knockoffs(data: Dataset, rng: np.random.Generator, *, seed: int) -> Array:
    """A column's lasso coefficient less its knockoff's (Candes et al. 2018); no trees."""
    return _filtered(data, rng, seed=seed)[0]
