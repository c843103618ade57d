"""What the xgboost adapters share: their parameters, and boosting on either engine.

Throughout, `n_labels` is the number of classes, or 0 for regression.
"""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, Design, needs_openmp, whole, within
from benchmarks.trees import Forest, as_seen, mean_gain

from . import _columns

DEFAULTS: dict[str, Any] = {
    "n_estimators": 100,
    "max_depth": 6,
    "learning_rate": 0.3,
    "colsample_bynode": 1.0,
    "reg_lambda": 1.0,
    "min_child_weight": 1.0,
    "subsample": 1.0,
    "colsample_bytree": 1.0,
    "reg_alpha": 0.0,
    "gamma": 0.0,
    "split_levels": False,  # whether xgboost splits on sets of unordered levels
    "split_missing": False,  # whether xgboost chooses a side for missing cells
}
IPSS_PARAMS = {"max_depth": 1, "colsample_bynode": 1 / 3}
# Parameters that the fast engine covers only at their defaults.
_LIBRARY_ONLY = (
    "subsample",
    "colsample_bytree",
    "reg_alpha",
    "gamma",
    "split_levels",
    "split_missing",
)
# Parameters that decide what table xgboost is given, and that it does not know itself.
_TABLE_OPTIONS = ("split_levels", "split_missing")


def validate(**params: Any) -> None:
    for name, value in params.items():
        if name in ("n_estimators", "max_depth"):
            whole(name, value, 1)
        elif name in ("subsample", "colsample_bynode", "colsample_bytree"):
            within(name, value, 0, 1)
        elif name not in _TABLE_OPTIONS:
            within(name, value, 0, 1e9)


def _fast_covers(**params: Any) -> bool:
    at_default = list(_LIBRARY_ONLY)
    if params["max_depth"] > 1:  # Only the grower of stumps samples columns.
        at_default.append("colsample_bynode")
    return all(params[name] == DEFAULTS[name] for name in at_default)


def with_consecutive_labels(data: Dataset) -> tuple[Dataset, Array]:
    """The data with its classes coded 0..K-1, and the label behind each code.

    xgboost needs such codes even when a fold or half-sample lacks a class. Regression has none.
    """
    if data.task == "regression":
        return data, np.empty(0)
    labels, codes = np.unique(data.y, return_inverse=True)
    return replace(data, y=codes), labels


def _split_as_levels(data: Dataset, params: dict[str, Any]) -> Array:
    """The mask of the columns that xgboost is to treat as categorical."""
    if params.get("split_levels"):
        return _columns.unordered_mask(data)
    return np.zeros(data.X.shape[1], bool)


def inputs(data: Dataset, X: Array, gaps: Array | None, params: dict[str, Any]) -> Array:
    """The rows `X`, whose missing cells `gaps` marks, as xgboost is given them."""
    categorical = _split_as_levels(data, params)
    if categorical.any():  # Codes must be whole and not negative, so any jitter is removed.
        X = np.where(categorical, np.abs(np.rint(X)), X)
    if params.get("split_missing") and gaps is not None:
        X = np.where(gaps, np.nan, X)
    return X


@cache
def _nameless_types() -> tuple[Any, Any]:
    """xgboost's classes of matrix and booster, without feature names.

    It compares the names in every round, at 40% of a stump's cost, although we pass none.
    """
    with needs_openmp("xgboost"):
        import xgboost

    no_names = {"feature_names": None, "feature_types": None}
    matrix_type = type("Matrix", (xgboost.QuantileDMatrix,), no_names)
    booster_type = type("Model", (xgboost.Booster,), no_names)
    return matrix_type, booster_type


def _settings(n_labels: int, seed: int, params: dict[str, Any]) -> dict[str, Any]:
    """The booster's settings, with the task's usual objective."""
    not_settings = ("n_estimators", *_TABLE_OPTIONS)
    settings = {name: value for name, value in params.items() if name not in not_settings}
    settings |= {"seed": seed, "nthread": 1, "objective": "reg:squarederror"}
    if n_labels == 2:
        settings["objective"] = "binary:logistic"
    elif n_labels > 2:
        settings |= {"objective": "multi:softprob", "num_class": n_labels}
    return settings


def _for_design(data: Dataset) -> tuple[dict[str, Any], Array, dict[str, Any]]:
    """The booster's settings, the target and the matrix's options for the study's design."""
    design = data.design or Design()
    matrix_options = {} if design.weight is None else {"weight": design.weight}
    if design.event is not None:
        # Only the times' order counts in Cox's model. xgboost takes a negative time as censored.
        time_rank = 1.0 + np.unique(data.y, return_inverse=True)[1]
        signed_rank = np.where(design.event, time_rank, -time_rank)
        return {"objective": "survival:cox"}, signed_rank, matrix_options
    if design.exposure is not None:
        rate = max(data.y.sum(), 1) / design.exposure.sum()
        matrix_options["base_margin"] = np.log(rate * design.exposure)
        return {"objective": "count:poisson"}, data.y, matrix_options
    return {}, data.y, matrix_options


def _train(data: Dataset, n_labels: int, seed: int, params: dict[str, Any]) -> tuple[Any, Any]:
    """xgboost's fitted booster, and the binned matrix that it was trained on."""
    with needs_openmp("xgboost"):
        import xgboost

    design_settings, y, matrix_options = _for_design(data)
    settings = _settings(n_labels, seed, params) | design_settings

    matrix_type, booster_type = _nameless_types()
    categorical = _split_as_levels(data, params)
    if categorical.any():  # The nameless classes have no feature types either.
        matrix_type = xgboost.QuantileDMatrix
        booster_type = xgboost.Booster
        matrix_options["feature_types"] = np.where(categorical, "c", "q").tolist()
        matrix_options["enable_categorical"] = True

    # Before version 3.0, xgboost has no global setting for threads.
    one_thread = {"nthread": 1} if "nthread" in xgboost.get_config() else {}
    with xgboost.config_context(**one_thread):
        matrix = matrix_type(
            inputs(data, data.X, data.missing, params), y, nthread=1, **matrix_options
        )
        model = booster_type(settings, [matrix])
        for iteration in range(params["n_estimators"]):
            model.update(matrix, iteration)
    return model, matrix


def booster(data: Dataset, n_labels: int, seed: int, params: dict[str, Any]) -> Any:
    """The model of xgboost's scikit-learn estimators, without their per-round bookkeeping."""
    model, _ = _train(data, n_labels, seed, params)
    return model


def _grow_compiled(data: Dataset, n_labels: int, seed: int, params: dict[str, Any]) -> Forest:
    """The same trees from the fast engine. Their mean value is the margin."""
    from ._growers import stumps

    # xgboost rounds the number of columns down, in single precision.
    n_tried = max(1, int(np.float32(params["colsample_bynode"]) * np.float32(data.X.shape[1])))
    rates = [float(params[name]) for name in ("learning_rate", "reg_lambda", "min_child_weight")]
    n_rounds = params["n_estimators"]
    depth = params["max_depth"]
    if depth == 1:
        return stumps.grow(data, n_rounds, stumps.Rules(n_tried, *rates), seed)

    from ._growers import boosted

    # One round that learns nothing gives xgboost's starting margin and its bins.
    model, matrix = _train(data, n_labels, seed, {"n_estimators": 1, "max_depth": 1, "eta": 0})
    base_margin = model.inplace_predict(data.X[:1], predict_type="margin").ravel()
    bins = matrix.get_quantile_cut()
    rules = stumps.Rules(n_tried, *np.array(rates, np.float32).tolist())
    return boosted.grow(data.X, data.y, n_labels, bins, base_margin, n_rounds, depth, rules)


def importance(data: Dataset, engine: str, seed: int, params: dict[str, Any]) -> Array:
    """The mean gain of each column's splits, scaled to sum to 1, as in `feature_importances_`."""
    data, labels = with_consecutive_labels(data)
    scores = np.zeros(data.X.shape[1])
    if len(labels) == 1:
        return scores
    if engine == "fast":
        return mean_gain(_grow_compiled(data, len(labels), seed, params), len(scores))
    gains = booster(data, len(labels), seed, params).get_score(importance_type="gain")
    for name, gain in gains.items():
        scores[int(name.removeprefix("f"))] = gain  # xgboost calls the columns f0, f1, ...
    return scores / (scores.sum() or 1.0)


def _predict(
    data: Dataset,
    X: Array,
    rng: np.random.Generator,
    *,
    engine: str,
    seed: int,
    gaps: Array | None,
    **params: Any,
) -> Array:
    data, labels = with_consecutive_labels(data)
    if len(labels) == 1:
        return np.repeat(labels, len(X))
    if engine == "fast":
        from ._scores.heldout import add_predictions

        forest = _grow_compiled(data, len(labels), seed, params)
        margins = np.zeros((len(X), forest.value.shape[1]))
        add_predictions(forest, as_seen(X), margins)
        margins /= len(forest.inbag)
    else:
        model = booster(data, len(labels), seed, params)
        X = inputs(data, X, gaps, params)
        margins = model.inplace_predict(X, predict_type="margin").reshape(len(X), -1)
    if data.task == "regression":
        return margins[:, 0]
    codes: Array = (margins[:, 0] > 0).astype(int) if len(labels) == 2 else margins.argmax(axis=1)
    return labels[codes]


DECLARATION: dict[str, Any] = {
    "forwarded": DEFAULTS,
    "validate": validate,
    "fast": _fast_covers,
    "predict": _predict,
    "designs": ("event", "sample_weight", "counts", "exposure"),
}
"""Arguments of `benchmarks.method` for an adapter that passes `**params` to `importance`."""
