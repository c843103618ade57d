"""The distilled conditional randomisation test, from hidimstat."""

import warnings

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, whole


def _statistics(data: Dataset, seed: int, screen: int) -> Array:
    """|z| for each column, shape (outputs, p). Classes are taken one against the rest."""
    from hidimstat import D0CRT
    from sklearn.linear_model import LassoCV

    varying, labels = np.ptp(data.X, axis=0) > 0, np.unique(data.y)
    outputs = (
        [data.y] if data.task == "regression" or len(labels) == 2 else [data.y == k for k in labels]
    )
    found = np.zeros((len(outputs), len(varying)))
    if len(labels) < 2 or varying.sum() < 2:
        return found
    for own, y in zip(found, outputs, strict=True):
        X, y = data.X[:, varying], (y - y.mean()) / y.std()
        with warnings.catch_warnings(action="ignore"):  # Each small lasso may fail to converge.
            lasso, tested = LassoCV(alphas=10), X.shape[1]
            if tested > screen:  # Screening by percentile would keep every column tied at zero.
                used = lasso.fit((X - X.mean(axis=0)) / X.std(axis=0), y).coef_
                tested = min(screen, np.count_nonzero(used))
            if tested:
                test = D0CRT(
                    LassoCV(alphas=10),
                    lasso_screening=lasso,
                    screening_threshold=100 * tested / X.shape[1],
                    random_state=seed,
                )
                own[varying] = np.abs(np.nan_to_num(test.fit(X, y).importance(X, y)))
    return found


def _p_values(data: Dataset, rng: np.random.Generator, *, seed: int, screen: int) -> Array:
    from scipy.special import ndtr

    z = _statistics(data, seed, screen)
    p: Array = np.minimum(1, len(z) * 2 * ndtr(-z.max(axis=0)))
    return p


def _validate(screen: int) -> None:
    whole("screen", screen, 1)


@benchmarks.method("dcrt", requires=["hidimstat"], p_values=_p_values, validate=_validate)
def dcrt(data: Dataset, rng: np.random.Generator, *, seed: int, screen: int = 50) -> Array:
    """Lasso-distilled conditional randomisation test (Liu et al. 2022); no trees."""
    scores: Array = _statistics(data, seed, screen).max(axis=0)
    return scores
