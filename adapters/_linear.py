"""What the methods without trees share: dummies for levels, and classes one against the rest."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array

from . import _columns

LASSO_FOLDS = 5  # scikit-learn's default, and so the fewest rows that `lasso` can be fitted to
_MOST_LEVELS = 50  # The rarer levels of a column share the baseline, which bounds the memory.
_ROUNDING = 1e-12  # A column that varies by less than this share of its size is constant.


class Dummies(NamedTuple):
    """The table as a linear model takes it."""

    X: Array  # (n, q) standardised, and no column constant
    owner: Array  # (q,) the dataset's column behind each column of X


def _dummies_of(data: Dataset, j: int) -> Iterator[Array]:
    x = data.X[:, j]
    if _columns.is_unordered(data, j):
        levels, counts = np.unique(x, return_counts=True)
        commonest_first = levels[np.argsort(-counts, kind="stable")]
        for level in commonest_first[1:_MOST_LEVELS]:
            yield 1.0 * (x == level)
        return
    gaps = _columns.partial_gaps(data, j)
    if gaps is None:
        yield 1.0 * x
    else:
        yield 1.0 * np.where(gaps, x[~gaps].mean(), x)
        yield 1.0 * gaps


def dummies(data: Dataset) -> Dummies:
    """Code the table for a linear model.

    Each unordered level but the commonest gets an indicator. A number's missing cells take its
    mean, and an indicator marks them.
    """
    columns = []
    owner = []
    for j in range(data.X.shape[1]):
        for x in _dummies_of(data, j):
            if np.ptp(x) > _ROUNDING * abs(x).max():
                columns.append((x - x.mean()) / x.std())
                owner.append(j)
    X = np.array(columns).reshape(len(columns), len(data.y)).T
    return Dummies(X, np.array(owner, dtype=int))


def targets(data: Dataset) -> list[Array]:
    """The targets to fit one at a time: the standardised quantity, or each class's indicator.

    Of two classes the second will do. A constant target gives an empty list.
    """
    labels = np.unique(data.y)
    if len(labels) < 2:
        return []
    if data.task == "regression":
        return [(data.y - data.y.mean()) / data.y.std()]
    if len(labels) == 2:
        labels = labels[1:]
    return [1.0 * (data.y == label) for label in labels]


def lasso(n_strengths: int, shape: tuple[int, ...], y: Array | None = None) -> Any:
    """An unfitted lasso that chooses among `n_strengths` penalties by cross-validation.

    `shape` is that of the table. The lasso is logistic if `y` is an indicator with at least two
    rows on each side.
    """
    if y is not None and np.isin(y, (0, 1)).all():
        n_minority = int(min(y.sum(), (1 - y).sum()))
        if n_minority >= 2:
            return _logistic_lasso(n_strengths, y, min(LASSO_FOLDS, n_minority))
    return _linear_lasso(n_strengths, shape)


def _linear_lasso(n_strengths: int, shape: tuple[int, ...]) -> Any:
    from sklearn.linear_model import LassoCV

    # With more columns than rows the path ends ten times sooner, as glmnet's does.
    n_rows, n_columns = shape
    weakest_over_strongest = 0.01 if n_columns > n_rows else 0.001
    # Older versions of scikit-learn have another name for the number of penalties.
    has_old_name = isinstance(LassoCV().get_params().get("n_alphas"), int)
    count_name = "n_alphas" if has_old_name else "alphas"
    return LassoCV(eps=weakest_over_strongest, **{count_name: n_strengths})


def _logistic_lasso(n_strengths: int, y: Array, n_folds: int) -> Any:
    from sklearn.linear_model import LogisticRegressionCV

    # Older versions of scikit-learn go by `penalty`, and newer ones by `l1_ratios` alone.
    needs_penalty = LogisticRegressionCV().get_params().get("penalty") == "l2"
    penalty = {"penalty": "l1"} if needs_penalty else {}
    # C is the inverse of the strength. It starts where no column enters, and grows 100-fold.
    least_C = 1 / (len(y) * np.std(y))
    return LogisticRegressionCV(
        Cs=least_C * np.logspace(0, 2, n_strengths),
        cv=n_folds,
        l1_ratios=(1,),
        solver="liblinear",
        intercept_scaling=10,
        scoring="neg_log_loss",
        tol=1e-3,
        random_state=0,
        **penalty,
    )
