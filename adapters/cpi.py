"""Conditional permutation importance, from hidimstat, which calls it CFI."""

from functools import partial
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _perturbation

_DRAWS = 10  # of each column, in each fold
_FEW_VALUES = 10  # hidimstat's own bound for a categorical column


def _sampler(X: Array, training: list[Array]) -> str:
    """Levels are drawn by their chances, and a number by permuting its residuals."""
    levels = X.shape[1] == 1 and (X.max() < 0 or len(np.unique(X)) <= _FEW_VALUES)
    return "categorical" if levels and all(np.ptp(X[rows]) for rows in training) else "continuous"


def _measure(table: Any, training: list[Array], seed: int) -> Any:
    from hidimstat import CFICV
    from sklearn.linear_model import LogisticRegression, RidgeCV

    from ._learners import Coded, Levels

    return partial(
        CFICV,
        n_permutations=_DRAWS,
        feature_types=[_sampler(table.X[:, own], training) for own in table.groups.values()],
        imputation_model_continuous=Coded(RidgeCV(_perturbation.PENALTIES)),
        imputation_model_categorical=Levels(LogisticRegression(tol=1e-3)),
        random_state=seed,
    )


@benchmarks.method("cpi", **_perturbation.declaration(_measure, rise_per_gain=2))
def cpi(data: Dataset, rng: np.random.Generator, *, seed: int, **params: Any) -> Array:
    """Rise in ridge's or LightGBM's error when a column is redrawn given the rest (Chamma 2023).

    A redrawn column costs twice what a missing one does, so its gain is half of that rise:
    Sobol-CPI, of Reyero Lobo et al. 2025.
    """
    return _perturbation.together(_measure, data, rng, seed=seed, **params)[0]
