"""The distilled conditional randomisation test, from hidimstat."""

import warnings

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, whole

from . import _linear
from ._tails import surprise

_STRENGTHS = 10  # hidimstat's own number


def _statistics(X: Array, y: Array, seed: int, screen: int) -> Array:
    """|z| for each dummy: by the lasso for a quantity, and by the logistic lasso for a class."""
    from hidimstat import D0CRT

    tested = X.shape[1]
    with warnings.catch_warnings(action="ignore"):  # Each small lasso may fail to converge.
        if tested > screen:  # Screening by percentile would keep every column tied at zero.
            tested = min(
                screen, np.count_nonzero(_linear.lasso(_STRENGTHS, X.shape, y).fit(X, y).coef_)
            )
        if not tested:
            return np.zeros(X.shape[1])
        test = D0CRT(
            _linear.lasso(_STRENGTHS, X.shape, y),
            lasso_screening=_linear.lasso(_STRENGTHS, X.shape, y),
            model_distillation_x=_linear.lasso(_STRENGTHS, X.shape),
            screening_threshold=100 * tested / X.shape[1],
            random_state=seed,
        )
        z: Array = np.abs(np.nan_to_num(test.fit(X, y).importance(X, y), posinf=0, neginf=0))
    return z


def _evidence(data: Dataset, seed: int, screen: int) -> Array:
    """Minus log p of each column's best dummy and class, with Bonferroni's correction."""
    (X, owner), found = _linear.dummies(data), np.zeros(data.X.shape[1])
    targets = _linear.targets(data) if len(owner) > 1 and len(X) >= 5 else []
    for y in targets:
        np.maximum.at(found, owner, surprise(_statistics(X, y, seed, screen) ** 2, 1))
    tests = len(targets) * np.bincount(owner, minlength=len(found))
    corrected: Array = found - np.log(np.maximum(tests, 1))
    return corrected


def _together(
    data: Dataset, rng: np.random.Generator, *, seed: int, screen: int
) -> tuple[Array, Array]:
    evidence = _evidence(data, seed, screen)
    return evidence, np.exp(-np.maximum(evidence, 0))


def _p_values(data: Dataset, rng: np.random.Generator, *, seed: int, screen: int) -> Array:
    return _together(data, rng, seed=seed, screen=screen)[1]


def _validate(screen: int) -> None:
    whole("screen", screen, 1)


@benchmarks.method(
    "dcrt", requires=["hidimstat"], p_values=_p_values, together=_together, validate=_validate
)
def dcrt(data: Dataset, rng: np.random.Generator, *, seed: int, screen: int = 50) -> Array:
    """Lasso-distilled conditional randomisation test (Liu et al. 2022); no trees.

    For classes it is the logistic form of Nguyen et al. 2022.
    """
    return _evidence(data, seed, screen)
