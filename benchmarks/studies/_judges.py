"""Two learners that say how well a set of columns predicts: a booster, and one that is no tree."""

from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks._core.data import Array, Dataset, n_classes
from benchmarks._core.errors import needs_openmp

# The judges are small and fixed, as each is fitted several times for every method and trial.
_ROUNDS = 60
_BOOSTER = {"max_depth": 4, "eta": 0.12, "max_bin": 64, "nthread": 1, "verbosity": 0}
_LEAST_BASE_RATE = 0.001  # XGBoost's logistic loss cannot start from a rate of 0 or 1.
_LANDMARKS = 150  # rows that stand for the Gaussian kernel, in Nystroem's approximation
_PENALTIES = np.logspace(-3, 3, 13)  # among which the ridge chooses
_LEAST_PROBABILITY = 1e-9  # A ridge's prediction of an indicator can be negative.
_FARTHEST = 4.0  # standard deviations, at which the kernel learner's inputs are cut


def _targets(data: Dataset) -> Array:
    """Shape (n, k): the quantity, or an indicator for each class."""
    if data.task == "regression":
        return data.y[:, None]
    return np.eye(n_classes(data))[data.y]


def _value_positions(data: Dataset) -> Array:
    """Each cell's position among its column's values, which suits float32 at any scale.

    A missing cell is NaN.
    """
    X = data.X.copy() if data.missing is None else np.where(data.missing, np.nan, data.X)
    for j, column in enumerate(X.T):
        _, positions = np.unique(column, return_inverse=True)
        X[:, j] = np.where(np.isnan(column), np.nan, positions)
    return X


def _label_and_loss(data: Dataset, Y: Array, n_train: int) -> tuple[Array, dict[str, Any]]:
    """The training rows' target as XGBoost takes it, and the settings of its loss."""
    n_outputs = Y.shape[1]
    if n_outputs > 2:
        return data.y[:n_train], {"objective": "multi:softprob", "num_class": n_outputs}
    label = Y[:n_train, -1]
    if n_outputs == 2:
        base_rate = np.clip(label.mean(), _LEAST_BASE_RATE, 1 - _LEAST_BASE_RATE)
        return label, {"objective": "binary:logistic", "base_score": base_rate}
    return label, {"objective": "reg:squarederror", "min_child_weight": 3}


def _booster(data: Dataset, Y: Array, n_train: int) -> Array:
    """XGBoost, which splits on sets of levels and routes missing cells."""
    with needs_openmp("xgboost"):
        import xgboost

    X = _value_positions(data)
    unordered = np.zeros(X.shape[1], bool) if data.unordered is None else data.unordered
    types = np.where(unordered, "c", "q").tolist()

    def matrix(rows: Array, label: Array | None) -> xgboost.DMatrix:
        return xgboost.DMatrix(rows, label, feature_types=types, enable_categorical=True, nthread=1)

    label, loss = _label_and_loss(data, Y, n_train)
    model = xgboost.train(_BOOSTER | loss, matrix(X[:n_train], label), _ROUNDS)
    predicted = model.predict(matrix(X[n_train:], None)).reshape(len(X) - n_train, -1)
    if Y.shape[1] == 2:  # XGBoost gives the second class's probability alone.
        return np.hstack([1 - predicted, predicted])
    return predicted


def _coded(data: Dataset, n_train: int) -> Array:
    """An indicator for each level and for missing cells; and numbers, standardised."""
    parts = []
    for j, column in enumerate(data.X.T):
        if data.unordered is not None and data.unordered[j]:
            levels = np.unique(column[:n_train])
            parts.append((column[:, None] == levels).astype(float))
            continue
        scaled = (column - column.min()) / (np.ptp(column) or 1.0)  # so that no square overflows
        spread = scaled[:n_train].std() or np.inf  # A constant column becomes 0.
        standardised = (scaled - scaled[:n_train].mean()) / spread
        parts.append(np.clip(standardised, -_FARTHEST, _FARTHEST)[:, None])
        if data.missing is not None and data.missing[:n_train, j].any():
            parts.append(data.missing[:, [j]].astype(float))
    return np.hstack(parts)


def _kernel(data: Dataset, Y: Array, n_train: int) -> Array:
    """Ridge regression with a linear and a Gaussian kernel, tuned by leaving one row out."""
    from sklearn.kernel_approximation import Nystroem
    from sklearn.linear_model import RidgeCV

    X = _coded(data, n_train)
    n_columns = data.X.shape[1]
    kernel = Nystroem(gamma=0.5 / n_columns, n_components=min(_LANDMARKS, n_train), random_state=0)
    kernel.fit(X[:n_train])
    features = np.hstack([X / np.sqrt(n_columns), kernel.transform(X)])
    ridge = RidgeCV(_PENALTIES).fit(features[:n_train], Y[:n_train])
    predicted = ridge.predict(features[n_train:]).reshape(-1, Y.shape[1])
    if data.task == "classification":
        predicted = np.maximum(predicted, _LEAST_PROBABILITY)
        predicted /= predicted.sum(axis=1, keepdims=True)
    return np.asarray(predicted)


# Each learns `Y` from the first rows, and predicts the rest: shape (held-out rows, outputs).
JUDGES: dict[str, Callable[[Dataset, Array, int], Array]] = {"booster": _booster, "kernel": _kernel}


def skills(data: Dataset, n_train: int) -> dict[str, float]:
    """Each judge's skill on the rest of the rows, when it learns from the first `n_train`.

    Skill is 1 less the squared error over that of the training rows' mean: R squared for a
    quantity, and for classes the share of the Brier score of guessing that is saved.
    """
    Y = _targets(data)
    if data.task == "regression":
        Y = (Y - Y.min()) / (np.ptp(Y) or 1.0)
        Y = (Y - Y[:n_train].mean()) / (Y[:n_train].std() or 1.0)
    held_out = Y[n_train:]
    guessing_error = np.sum((held_out - Y[:n_train].mean(axis=0)) ** 2)
    if not guessing_error:
        return dict.fromkeys(JUDGES, 0.0)
    by_judge = {}
    for name, judge in JUDGES.items():
        error = np.sum((held_out - judge(data, Y, n_train)) ** 2)
        by_judge[name] = float(1 - error / guessing_error)
    return by_judge
