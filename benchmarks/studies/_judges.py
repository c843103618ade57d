"""Two learners that say how well a set of columns predicts: a booster, and one that is no tree."""

from collections.abc import Callable

import numpy as np

from benchmarks._core.data import Array, Dataset, n_classes
from benchmarks._core.errors import needs_openmp

_ROUNDS = 60
_BOOSTER = {"max_depth": 4, "eta": 0.12, "max_bin": 64, "nthread": 1, "verbosity": 0}
_LANDMARKS = 150
_PENALTIES = np.logspace(-3, 3, 13)
_FARTHEST = 4.0  # standard deviations, at which the kernel learner's inputs are cut


def _targets(data: Dataset) -> Array:
    """Shape (n, k): the quantity, or an indicator for each class."""
    if data.task == "regression":
        return data.y[:, None]
    return np.eye(n_classes(data))[data.y]


def _booster(data: Dataset, Y: Array, train: int) -> Array:
    """XGBoost, which splits on sets of levels and routes missing cells."""
    with needs_openmp("xgboost"):
        import xgboost

    X = data.X.copy() if data.missing is None else np.where(data.missing, np.nan, data.X)
    unordered = np.zeros(X.shape[1], bool) if data.unordered is None else data.unordered
    for j, own in enumerate(X.T):  # Places in the sorted values suit float32 at any scale.
        X[:, j] = np.where(np.isnan(own), np.nan, np.unique(own, return_inverse=True)[1])
    kinds = np.where(unordered, "c", "q").tolist()
    label, loss = Y[:train, -1], {"objective": "reg:squarederror", "min_child_weight": 3}
    if Y.shape[1] == 2:
        loss = {"objective": "binary:logistic", "base_score": np.clip(label.mean(), 0.001, 0.999)}
    elif Y.shape[1] > 2:
        label, loss = data.y[:train], {"objective": "multi:softprob", "num_class": Y.shape[1]}
    rows, held = (
        xgboost.DMatrix(part, y, feature_types=kinds, enable_categorical=True, nthread=1)
        for part, y in ((X[:train], label), (X[train:], None))
    )
    found = xgboost.train(_BOOSTER | loss, rows, _ROUNDS).predict(held).reshape(len(X) - train, -1)
    return np.hstack([1 - found, found]) if Y.shape[1] == 2 else found


def _coded(data: Dataset, train: int) -> Array:
    """An indicator for each level and for missing cells; and numbers, standardised."""
    parts = []
    for j, x in enumerate(data.X.T):
        if data.unordered is not None and data.unordered[j]:
            parts.append(1.0 * (x[:, None] == np.unique(x[:train])))
            continue
        x = (x - x.min()) / (np.ptp(x) or 1.0)
        z = (x - x[:train].mean()) / (x[:train].std() or np.inf)
        parts.append(np.clip(z, -_FARTHEST, _FARTHEST)[:, None])
        if data.missing is not None and data.missing[:train, j].any():
            parts.append(1.0 * data.missing[:, [j]])
    return np.hstack(parts)


def _kernel(data: Dataset, Y: Array, train: int) -> Array:
    """Ridge regression with a linear and a Gaussian kernel, tuned by leaving one row out."""
    from sklearn.kernel_approximation import Nystroem
    from sklearn.linear_model import RidgeCV

    X, p = _coded(data, train), data.X.shape[1]
    kernel = Nystroem(gamma=0.5 / p, n_components=min(_LANDMARKS, train), random_state=0)
    Z = np.hstack([X / np.sqrt(p), kernel.fit(X[:train]).transform(X)])
    found = RidgeCV(_PENALTIES).fit(Z[:train], Y[:train]).predict(Z[train:]).reshape(-1, Y.shape[1])
    if data.task == "classification":
        found = np.maximum(found, 1e-9)
        found /= found.sum(axis=1, keepdims=True)
    return np.asarray(found)


JUDGES: dict[str, Callable[[Dataset, Array, int], Array]] = {"booster": _booster, "kernel": _kernel}


def skills(data: Dataset, train: int) -> dict[str, float]:
    """Each judge's skill on the rest of the rows, when it learns from the first `train`.

    Skill is 1 less the squared error over that of the training rows' mean: R squared for a
    quantity, and for classes the share of the Brier score of guessing that is saved.
    """
    Y = _targets(data)
    if data.task == "regression":
        Y = (Y - Y.min()) / (np.ptp(Y) or 1.0)
        Y = (Y - Y[:train].mean()) / (Y[:train].std() or 1.0)
    guessing = np.sum((Y[train:] - Y[:train].mean(axis=0)) ** 2)
    return {
        name: float(1 - np.sum((Y[train:] - judge(data, Y, train)) ** 2) / guessing)
        if guessing
        else 0.0
        for name, judge in JUDGES.items()
    }
