"""CatBoost's own importance: how the loss changes without a column."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, whole, within

from . import _columns, _folds

_MOST_ONE_HOT = 255  # CatBoost's limit
_MOST_DEPTH = 16  # CatBoost's limit


def _validate(
    n_estimators: int, depth: int, learning_rate: float, folds: int, one_hot_max_size: int
) -> None:
    within("one_hot_max_size", whole("one_hot_max_size", one_hot_max_size, 1), 1, _MOST_ONE_HOT)
    whole("n_estimators", n_estimators, 1)
    within("depth", whole("depth", depth, 1), 1, _MOST_DEPTH)
    within("learning_rate", learning_rate, 1e-9, 1)
    whole("folds", folds, 2)


def _frame(data: Dataset) -> tuple[Any, list[int]]:
    """The table as CatBoost takes it, and the positions of its unordered columns."""
    import pandas as pd

    X = _columns.with_nan(data)
    unordered = _columns.unordered_positions(data)
    frame = pd.DataFrame(X, copy=True)
    for j in unordered:  # A missing cell is one more level.
        frame[j] = np.unique(X[:, j], return_inverse=True)[1]
    return frame, unordered


@benchmarks.method("catboost", extras=["catboost"], validate=_validate, clusters=True)
def catboost(
    data: Dataset,
    rng: np.random.Generator,
    *,
    seed: int,
    n_estimators: int = 100,
    depth: int = 6,
    learning_rate: float = 0.1,
    folds: int = 3,
    one_hot_max_size: int = 2,
) -> Array:
    """CatBoost's loss-function change, on held-out rows (Prokhorenkova et al. 2018)."""
    from catboost import CatBoostClassifier, CatBoostRegressor, Pool

    frame, unordered = _frame(data)
    classify = data.task == "classification"
    estimator = CatBoostClassifier if classify else CatBoostRegressor

    def pool(rows: Array) -> Any:
        return Pool(frame[rows], data.y[rows], cat_features=unordered, thread_count=1)

    scores = np.zeros(data.X.shape[1])
    for held in _folds.held_out_masks(data, folds, rng):
        train = ~held
        # CatBoost refuses classes that it never saw, a constant target and a constant table.
        scored = held & np.isin(data.y, data.y[train]) if classify else held
        if np.ptp(data.y[train]) == 0 or not scored.any() or frame[train].nunique().max() < 2:
            continue
        model = estimator(
            iterations=n_estimators,
            depth=depth,
            learning_rate=learning_rate,
            one_hot_max_size=one_hot_max_size,
            random_seed=seed % 2**31,
            thread_count=1,
            verbose=False,
            allow_writing_files=False,
        )
        model.fit(pool(train))
        change = model.get_feature_importance(
            pool(scored), type="LossFunctionChange", thread_count=1
        )
        scores += held.mean() * change
    return scores
