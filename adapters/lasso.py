"""The lasso, with its strength chosen by cross-validation."""

import warnings

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from . import _linear

_STRENGTHS = {"regression": 100, "classification": 10}  # penalties tried, as in scikit-learn


def _fit(data: Dataset) -> tuple[Array, Array]:
    """For each column, the spread of its fitted effect, and its covariance with the residuals.

    The effects are summed over the classes. The covariance is the largest in size, of any dummy
    and class.
    """
    X, owner = _linear.dummies(data)
    effect = np.zeros(data.X.shape[1])
    covariance = np.zeros(data.X.shape[1])
    if not len(owner) or len(X) < _linear.LASSO_FOLDS:
        return effect, covariance
    for y in _linear.targets(data):
        with warnings.catch_warnings(action="ignore"):  # The weakest penalties may not converge.
            model = _linear.lasso(_STRENGTHS[data.task], X.shape, y).fit(X, y)
        is_logistic = hasattr(model, "classes_")
        fitted = model.predict_proba(X)[:, 1] if is_logistic else model.predict(X)
        np.maximum.at(covariance, owner, np.abs((y - fitted) @ X) / len(X))
        slopes = model.coef_.ravel()
        for j in np.unique(owner):
            effect[j] += np.std(X[:, owner == j] @ slopes[owner == j])
    return effect, covariance


def _scores_and_selection(data: Dataset, rng: np.random.Generator) -> tuple[Array, Array]:
    effect, covariance = _fit(data)
    selected = effect > 0
    # The columns left out would tie at 0. They go below it, in the order in which they would enter.
    return np.where(selected, effect, covariance - 1), selected


def _selection(data: Dataset, rng: np.random.Generator) -> Array:
    return _scores_and_selection(data, rng)[1]


@benchmarks.method("lasso", selection=_selection, together=_scores_and_selection)
def lasso(data: Dataset, rng: np.random.Generator) -> Array:
    """Size of each column's effect in a cross-validated lasso (Tibshirani 1996); no trees."""
    return _scores_and_selection(data, rng)[0]
