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


def _feature_type(X: Array, training_rows: list[Array]) -> str:
    """How hidimstat is to redraw one of the dataset's columns, which is coded as `X`.

    A categorical one is drawn by its levels' probabilities, and a continuous one by permuting its
    residuals.
    """
    if X.shape[1] > 1:  # a number, with the indicator of its missing cells
        return "continuous"
    is_unordered = X.max() < 0  # See `_learners`.
    has_levels = is_unordered or len(np.unique(X)) <= _FEW_VALUES
    # A classifier needs two levels in every fold.
    if has_levels and all(np.ptp(X[rows]) for rows in training_rows):
        return "categorical"
    return "continuous"


def _measure(table: Any, training_rows: list[Array], seed: int) -> Any:
    from hidimstat import CFICV
    from sklearn.linear_model import LogisticRegression, RidgeCV

    from ._learners import Coded, Levels

    return partial(
        CFICV,
        n_permutations=_DRAWS,
        feature_types=[
            _feature_type(table.X[:, columns], training_rows) for columns in table.groups.values()
        ],
        imputation_model_continuous=Coded(RidgeCV(_perturbation.RIDGE_PENALTIES)),
        imputation_model_categorical=Levels(LogisticRegression(tol=1e-3)),
        random_state=seed,
    )


@benchmarks.method("cpi", **_perturbation.declaration(_measure, rise_per_gain=2))
def cpi(data: Dataset, rng: np.random.Generator, *, seed: int, **params: Any) -> Array:
    """Rise in ridge's or LightGBM's error when a column is redrawn given the rest (Chamma 2023).

    A redrawn column costs twice what a missing one does, so its gain is half of that rise:
    Sobol-CPI, of Reyero Lobo et al. 2025.
    """
    scores, _ = _perturbation.scores_and_p_values(_measure, data, rng, seed=seed, **params)
    return scores
