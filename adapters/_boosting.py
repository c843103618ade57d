"""What the xgboost adapters share: their parameters, and boosting on either engine."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, Design, needs_openmp, whole, within
from benchmarks.trees import Forest, as_seen, mean_gain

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
    "split_levels": False,  # xgboost's own splits on sets of unordered levels
    "split_missing": False,  # its own choice of a side for missing cells
}
IPSS_PARAMS = {"max_depth": 1, "colsample_bynode": 1 / 3}
_LIBRARY_ONLY = (
    "subsample",
    "colsample_bytree",
    "reg_alpha",
    "gamma",
    "split_levels",
    "split_missing",
)


def validate(**params: Any) -> None:
    for name, value in params.items():
        if name in ("n_estimators", "max_depth"):
            whole(name, value, 1)
        elif not name.startswith("split_"):
            within(name, value, 0, 1 if "sample" in name else 1e9)


def _compiled(**params: Any) -> bool:
    fixed = (*_LIBRARY_ONLY, *["colsample_bynode"] * (params["max_depth"] > 1))
    return all(params[key] == DEFAULTS[key] for key in fixed)


def without_gaps(data: Dataset) -> tuple[Dataset, Array]:
    """xgboost wants labels 0..K-1, also when a fold or half-sample lacks a class."""
    if data.task == "regression":
        return data, np.empty(0)
    labels, codes = np.unique(data.y, return_inverse=True)
    return replace(data, y=codes), labels


def _levels(data: Dataset, params: dict[str, Any]) -> Array:
    heeded = params.get("split_levels") and data.unordered is not None
    return np.asarray(data.unordered) if heeded else np.zeros(data.X.shape[1], bool)


def inputs(data: Dataset, X: Array, gaps: Array | None, params: dict[str, Any]) -> Array:
    """Rows as xgboost is given them. A level that it splits as such loses any jitter."""
    if (levels := _levels(data, params)).any():
        X = np.where(levels, np.abs(np.rint(X)), X)
    return np.where(gaps, np.nan, X) if params.get("split_missing") and gaps is not None else X


def _grown(data: Dataset, n_labels: int, seed: int, params: dict[str, Any]) -> Forest:
    from ._growers import stumps

    share = np.float32(params["colsample_bynode"])  # xgboost rounds down, in single precision
    tried = max(1, int(share * np.float32(data.X.shape[1])))
    rates = [float(params[name]) for name in ("learning_rate", "reg_lambda", "min_child_weight")]
    rounds, depth = params["n_estimators"], params["max_depth"]
    if depth == 1:
        return stumps.grow(data, rounds, stumps.Rules(tried, *rates), seed)
    from ._growers import boosted

    model, matrix = _trained(data, n_labels, seed, {"n_estimators": 1, "max_depth": 1, "eta": 0})
    start = model.inplace_predict(data.X[:1], predict_type="margin").ravel()
    rules = stumps.Rules(tried, *np.array(rates, np.float32).tolist())
    bins = matrix.get_quantile_cut()
    return boosted.grow(data.X, data.y, n_labels, bins, start, rounds, depth, rules)


@cache
def _nameless() -> tuple[Any, Any]:
    """xgboost compares feature names in every round, at 40% of a stump's cost. We pass none."""
    with needs_openmp("xgboost"):
        import xgboost

    blank = {"feature_names": None, "feature_types": None}
    return type("Matrix", (xgboost.QuantileDMatrix,), blank), type(
        "Model", (xgboost.Booster,), blank
    )


def booster(data: Dataset, n_labels: int, seed: int, params: dict[str, Any]) -> Any:
    """The model of xgboost's scikit-learn estimators, without their per-round bookkeeping."""
    return _trained(data, n_labels, seed, params)[0]


def _designed(data: Dataset) -> tuple[dict[str, Any], Array, dict[str, Any]]:
    """The objective, the labels and the matrix's further arguments for the study's design."""
    design = data.design or Design()
    more = {} if design.weight is None else {"weight": design.weight}
    if design.event is not None:  # Only the times' order counts. A negative one is censored.
        order = 1.0 + np.unique(data.y, return_inverse=True)[1]
        return {"objective": "survival:cox"}, np.where(design.event, order, -order), more
    if design.exposure is not None:
        rate = max(data.y.sum(), 1) / design.exposure.sum()
        more["base_margin"] = np.log(rate * design.exposure)
        return {"objective": "count:poisson"}, data.y, more
    return {}, data.y, more


def _trained(data: Dataset, n_labels: int, seed: int, params: dict[str, Any]) -> tuple[Any, Any]:
    with needs_openmp("xgboost"):
        import xgboost

    settings = {**params, "seed": seed, "nthread": 1, "objective": "reg:squarederror"}
    if n_labels == 2:
        settings["objective"] = "binary:logistic"
    elif n_labels > 2:
        settings |= {"objective": "multi:softprob", "num_class": n_labels}
    objective, y, more = _designed(data)
    settings |= objective
    rounds = settings.pop("n_estimators")
    settings = {name: value for name, value in settings.items() if not name.startswith("split_")}
    matrix_type, booster_type = _nameless()
    if (levels := _levels(data, params)).any():
        matrix_type, booster_type = xgboost.QuantileDMatrix, xgboost.Booster
        more |= {"feature_types": np.where(levels, "c", "q").tolist(), "enable_categorical": True}
    one_thread = dict.fromkeys({"nthread"} & xgboost.get_config().keys(), 1)  # New in 3.0
    with xgboost.config_context(**one_thread):
        matrix = matrix_type(inputs(data, data.X, data.missing, params), y, nthread=1, **more)
        model = booster_type(settings, [matrix])
        for iteration in range(rounds):
            model.update(matrix, iteration)
    return model, matrix


def importance(data: Dataset, engine: str, seed: int, params: dict[str, Any]) -> Array:
    """Mean gain, normalised, as in `feature_importances_`."""
    data, labels = without_gaps(data)
    scores = np.zeros(data.X.shape[1])
    if len(labels) == 1:
        return scores
    if engine == "fast":
        return mean_gain(_grown(data, len(labels), seed, params), len(scores))
    gains = booster(data, len(labels), seed, params).get_score(importance_type="gain")
    for name, gain in gains.items():
        scores[int(name[1:])] = gain
    return scores / (scores.sum() or 1.0)


def _predict(
    data: Dataset, X: Array, rng: np.random.Generator, *, engine: str, seed: int,
    gaps: Array | None, **params: Any,
) -> Array:  # fmt: skip
    data, labels = without_gaps(data)
    if len(labels) == 1:
        return np.repeat(labels, len(X))
    if engine == "fast":
        from ._scores.heldout import add_predictions

        forest = _grown(data, len(labels), seed, params)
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
    "fast": _compiled,
    "predict": _predict,
    "designs": ("event", "sample_weight", "counts", "exposure"),
}
