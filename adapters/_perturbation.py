"""What `loco` and `cpi` share: one of hidimstat's cross-validated measures, on the better model."""

import io
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr
from typing import Any

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, unknown

from . import _folds, _lightgbm, _linear

LEARNERS = ("best", "ridge", "lightgbm")
RIDGE_PENALTIES = np.logspace(-2, 4, 7)
_DEFAULTS = _lightgbm.DEFAULTS | {
    # Small trees, as they are refitted or asked many times. On the tuning designs, their size
    # hardly matters.
    "num_leaves": 4,
    "min_child_samples": 5,
    "folds": 5,
    "learner": "best",
}

# `measure(table, training_rows, seed)` returns hidimstat's class, with the method's options bound.
# It is given a `_learners.Table`, and the training rows of each fold.
Measure = Callable[[Any, list[Array], int], Callable[..., Any]]


def _validate(learner: str, **params: Any) -> None:
    if learner not in LEARNERS:
        raise unknown("learner", str(learner), LEARNERS)
    _lightgbm.validate(**params)


def _best_models(
    data: Dataset, X: Array, y: Array, splitter: Any, learner: str, booster: Any
) -> list[Any]:
    """A model for each fold, of ridge or LightGBM: whichever has less error over all the folds."""
    from sklearn.linear_model import RidgeCV

    from ._learners import Outcome

    classes = None
    if data.task == "classification":
        labels = np.unique(y)
        classes = labels[1:] if len(labels) == 2 else labels  # Of two classes, one will do.
    splits = list(splitter.split())

    def fit_to_folds(model: Any) -> list[Any]:
        return [Outcome(model, classes).fit(X[train], y[train]) for train, _ in splits]

    def held_out_error(models: list[Any]) -> float:
        pairs = zip(models, splits, strict=True)
        return sum(model.loss(y[held], model.predict(X[held])) for model, (_, held) in pairs)

    learners = {"ridge": RidgeCV(RIDGE_PENALTIES), "lightgbm": booster}
    names = list(learners) if learner == "best" else [learner]
    return min([fit_to_folds(learners[name]) for name in names], key=held_out_error)


def _rises_and_p_values(
    measure: Measure,
    data: Dataset,
    rng: np.random.Generator,
    seed: int,
    folds: int,
    learner: str,
    **params: Any,
) -> tuple[Array, Array]:
    """Each column's rise in squared error in each fold, shape (p, folds); and its p-value."""
    from sklearn.model_selection import PredefinedSplit

    from . import _learners

    table = _learners.table(data)
    splitter = PredefinedSplit(_folds.folds(data, folds, rng))
    rises = np.zeros((len(data.names), splitter.get_n_splits()))
    p_values = np.ones(len(data.names))
    if len(table.groups) < 2 or len(data.y) < 2 * folds or np.ptp(data.y) == 0:
        return rises, p_values

    y = data.y if data.task == "classification" else _linear.targets(data)[0]
    varying = list(table.groups)
    training_rows = [train for train, _ in splitter.split()]
    # hidimstat draws progress bars, and warns of a column that the model never uses.
    with redirect_stderr(io.StringIO()), warnings.catch_warnings(action="ignore"):
        models = _best_models(data, table.X, y, splitter, learner, _lightgbm.model(seed, params))
        make_test = measure(table, training_rows, seed)
        test = make_test(models, splitter, loss=models[0].loss, features_groups=table.groups)
        rises[varying] = test.fit_importance(table.X, y)
    p_values[varying] = np.nan_to_num(test.pvalues_, nan=1.0)
    return rises, p_values


def _gains_with_intervals(losses: Array, data: Dataset) -> Array:
    """Each column's share of the variance, and the ends of its 95% interval: shape (3, p).

    `losses` (p, k) has the squared error that each column saves in each of k folds. The interval is
    the t interval of hidimstat's test (Nadeau and Bengio). As the folds' training rows overlap, the
    mean's variance is s^2 (1 / k + 1 / (k - 1)).
    """
    from scipy.special import stdtrit

    n_folds = losses.shape[1]
    target_variance = sum(y.var() for y in _linear.targets(data))
    gains = losses / (target_variance or 1.0)
    standard_error = gains.std(axis=1, ddof=1) * np.sqrt(1 / n_folds + 1 / (n_folds - 1))
    half_width = stdtrit(n_folds - 1, 0.975) * standard_error
    mean = gains.mean(axis=1)
    return np.asarray(np.clip([mean, mean - half_width, mean + half_width], 0, 1))


def scores_and_p_values(
    measure: Measure, data: Dataset, rng: np.random.Generator, *, seed: int, **params: Any
) -> tuple[Array, Array]:
    """Each column's mean rise in held-out squared error, and its p-value."""
    rises, p_values = _rises_and_p_values(measure, data, rng, seed, **params)
    return rises.mean(axis=1), p_values


def declaration(measure: Measure, rise_per_gain: float) -> dict[str, Any]:
    """Arguments of `benchmarks.method` for a measure.

    `rise_per_gain` is the measure's rise in error, over the rise when the column is left out.
    """

    def together(
        data: Dataset, rng: np.random.Generator, *, seed: int, **params: Any
    ) -> tuple[Array, Array]:
        return scores_and_p_values(measure, data, rng, seed=seed, **params)

    def p_values(data: Dataset, rng: np.random.Generator, *, seed: int, **params: Any) -> Array:
        return together(data, rng, seed=seed, **params)[1]

    def intervals(data: Dataset, rng: np.random.Generator, *, seed: int, **params: Any) -> Array:
        rises, _ = _rises_and_p_values(measure, data, rng, seed, **params)
        return _gains_with_intervals(rises / rise_per_gain, data)

    return {
        "extras": ["hidimstat", "lightgbm"],
        "forwarded": _DEFAULTS,
        "validate": _validate,
        "clusters": True,
        "together": together,
        "p_values": p_values,
        "intervals": intervals,
    }
