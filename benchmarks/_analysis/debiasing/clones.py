"""Fresh copies of a user's booster, forest or pipeline, with the user's settings."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks._core.data import Array
from benchmarks._inference.cross_gain import Predict

from .tables import rows_of


def library(model: Any) -> str | None:
    """Whose forest or booster it is, if it is one that can be cloned and fitted again."""
    from sklearn import ensemble

    kinds = ("RandomForest", "ExtraTrees", "GradientBoosting", "HistGradientBoosting", "AdaBoost")
    if isinstance(
        model, tuple(getattr(ensemble, a + b) for a in kinds for b in ("Regressor", "Classifier"))
    ):
        return "sklearn"
    homes = {kind.__module__.partition(".")[0] for kind in type(model).__mro__}
    ranks = "Ranker" in type(model).__name__
    boosters = homes & {"lightgbm", "xgboost", "catboost"}
    return min(boosters) if boosters and hasattr(model, "fit") and not ranks else None


def _booster(fitted: Any, seed: int) -> tuple[Any, dict[str, Any]]:
    """A quiet clone with as many trees as were kept, and the arguments of its `fit`."""
    from sklearn.base import clone

    if library(fitted) == "catboost":  # scikit-learn cannot clone it if it names columns.
        given = {
            k: v for k, v in fitted.get_params().items() if not k.startswith(("od_", "early_"))
        }
        for name in (
            "n_estimators",
            "num_boost_round",
            "num_trees",
            "use_best_model",
            "silent",
            "verbose",
        ):
            given.pop(name, None)
        given |= {
            "iterations": fitted.tree_count_,
            "cat_features": fitted.get_cat_feature_indices(),
        }
        return type(fitted)(**given | {"logging_level": "Silent", "allow_writing_files": False}), {}
    model, arguments = clone(fitted), {}
    if library(fitted) == "xgboost":
        trees = 1 + getattr(fitted, "best_iteration", fitted.get_booster().num_boosted_rounds() - 1)
        model.set_params(n_estimators=trees, early_stopping_rounds=None, callbacks=None)
    elif library(fitted) == "lightgbm":
        stops = {name: 0 for name in model.get_params() if name.startswith("early_stopping")}
        model.set_params(
            n_estimators=fitted.best_iteration_ or fitted.n_estimators, verbose=-1, **stops
        )
        if levels := fitted.booster_.params.get("categorical_column"):
            arguments["categorical_feature"] = levels
    if model.get_params().get("random_state") is None:
        model.set_params(random_state=seed % 2**31)
    return model, arguments


def _steps(steps: Any, seed: int) -> Any:
    """A pipeline's first steps, afresh. A half of the rows may lack a level, which is no error."""
    from sklearn.base import clone
    from sklearn.preprocessing import OneHotEncoder, OrdinalEncoder

    steps = clone(steps)
    for step in steps.get_params().values():
        if isinstance(step, OneHotEncoder) and step.handle_unknown == "error":
            step.set_params(handle_unknown="ignore")
        if isinstance(step, OrdinalEncoder) and step.handle_unknown == "error":
            step.set_params(handle_unknown="use_encoded_value", unknown_value=-1)
        if getattr(step, "random_state", 0) is None:
            step.set_params(random_state=seed % 2**31)
    return steps


def learner(
    steps: Any, fitted: Any, X: Any, target: Array, classes: int, seed: int
) -> Callable[[Array], Predict]:
    """For `cross_gain`. `steps` come before the model, if any do; `target` has class codes."""

    def learn(rows: Array) -> Predict:
        (model, arguments), first = _booster(fitted, seed), steps and _steps(steps, seed)
        present, y = (
            np.unique(target[rows], return_inverse=True) if classes else (None, target[rows])
        )
        # Weights by class are given under the user's own labels.
        y = fitted.classes_[target[rows]] if classes and library(fitted) != "xgboost" else y
        with warnings.catch_warnings(action="ignore"):
            table = rows_of(X, rows)
            model.fit(first.fit_transform(table, y) if first else table, y, **arguments)

        def predict(at: Array, j: int | None, donors: Array) -> Array:
            with warnings.catch_warnings(action="ignore"):
                table = rows_of(X, at, j, donors)
                table = first.transform(table) if first else table
                if not classes:
                    return np.reshape(model.predict(table), (-1, 1))
                chances = np.zeros((len(at), classes))
                chances[:, present] = model.predict_proba(table)[:, : len(np.asarray(present))]
                return chances

        return predict

    return learn
