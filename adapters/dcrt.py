"""The distilled conditional randomisation test, from hidimstat."""

import warnings

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, whole

from . import _linear
from ._tails import surprise

_STRENGTHS = 10  # penalties that each lasso tries, as in hidimstat


def _statistics(X: Array, y: Array, seed: int, screen: int) -> Array:
    """|z| for each dummy: by the lasso for a quantity, and by the logistic lasso for a class.

    At most `screen` dummies are tested, and the rest get 0.
    """
    from hidimstat import D0CRT

    n_tested = X.shape[1]
    with warnings.catch_warnings(action="ignore"):  # Each small lasso may fail to converge.
        if n_tested > screen:
            # hidimstat screens by percentile, which would keep every dummy that is tied at zero.
            slopes = _linear.lasso(_STRENGTHS, X.shape, y).fit(X, y).coef_
            n_tested = min(screen, np.count_nonzero(slopes))
        if not n_tested:
            return np.zeros(X.shape[1])
        test = D0CRT(
            _linear.lasso(_STRENGTHS, X.shape, y),
            lasso_screening=_linear.lasso(_STRENGTHS, X.shape, y),
            model_distillation_x=_linear.lasso(_STRENGTHS, X.shape),
            screening_threshold=100 * n_tested / X.shape[1],
            random_state=seed,
        )
        z = test.fit(X, y).importance(X, y)
    return np.asarray(np.abs(np.nan_to_num(z, posinf=0, neginf=0)))


def _evidence(data: Dataset, seed: int, screen: int) -> Array:
    """Minus log p of each column's best dummy and class, with Bonferroni's correction."""
    X, owner = _linear.dummies(data)
    minus_log_p = np.zeros(data.X.shape[1])
    if len(owner) < 2 or len(X) < _linear.LASSO_FOLDS:
        return minus_log_p
    targets = _linear.targets(data)
    for y in targets:
        z = _statistics(X, y, seed, screen)
        np.maximum.at(minus_log_p, owner, surprise(z**2, 1))
    n_tests = len(targets) * np.bincount(owner, minlength=len(minus_log_p))
    return np.asarray(minus_log_p - np.log(np.maximum(n_tests, 1)))


def _scores_and_p_values(
    data: Dataset, rng: np.random.Generator, *, seed: int, screen: int
) -> tuple[Array, Array]:
    evidence = _evidence(data, seed, screen)
    return evidence, np.exp(-np.maximum(evidence, 0))


def _p_values(data: Dataset, rng: np.random.Generator, *, seed: int, screen: int) -> Array:
    return _scores_and_p_values(data, rng, seed=seed, screen=screen)[1]


def _validate(screen: int) -> None:
    whole("screen", screen, 1)


@benchmarks.method(
    "dcrt",
    requires=["hidimstat"],
    p_values=_p_values,
    together=_scores_and_p_values,
    validate=_validate,
)
def dcrt(data: Dataset, rng: np.random.Generator, *, seed: int, screen: int = 50) -> Array:
    """Lasso-distilled conditional randomisation test (Liu et al. 2022); no trees.

    For classes it is the logistic form of Nguyen et al. 2022.
    """
    return _evidence(data, seed, screen)
