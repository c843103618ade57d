"""The `debias` call."""

from typing import Any

import numpy as np
import pandas as pd

from benchmarks._core import seeds
from benchmarks._core.data import Array
from benchmarks._core.errors import InputError, listing
from benchmarks._core.registry import reports
from benchmarks._inference.cross_gain import cross_gain, shares
from benchmarks._inference.gains import Z
from benchmarks._table.frames import as_frame

from . import clones, tables
from .out_of_bag import held_out_gains

_INSTEAD = "For any other model, use explain(X, y, model=model) on rows that it has not seen."


def _split(model: Any) -> tuple[Any, Any]:
    """A pipeline's first steps, or None; and the fitted forest or booster that ends it."""
    from sklearn.pipeline import Pipeline

    steps: list[Any] = []
    while isinstance(model, Pipeline):
        *first, model = (step for _, step in model.steps)
        steps += [step for step in first if step not in (None, "passthrough")]
    if not clones.library(model):
        raise InputError(
            "debias takes a forest or a booster with scikit-learn's interface, bare or ending a "
            f"pipeline, and not a {type(model).__name__}. {_INSTEAD}"
        )
    if not (
        model.is_fitted()
        if clones.library(model) == "catboost"
        else hasattr(model, "n_features_in_")
    ):
        raise InputError(f"The {type(model).__name__} is not fitted. Fit it to X and y first.")
    if not all(hasattr(step, "transform") for step in steps):
        raise InputError(f"The pipeline resamples its rows, so their order is lost. {_INSTEAD}")
    return Pipeline([(f"step {k}", step) for k, step in enumerate(steps)]) if steps else None, model


def _table(X: Any, first: Any) -> Any:
    """As the pipeline's first step, or the bare model, takes it."""
    X = (
        as_frame(X)
        if hasattr(X, "columns")
        else X.tocsr()
        if hasattr(X, "tocsr")
        else np.asarray(X)
    )
    if X.ndim != 2:
        raise InputError("X must be a table, with a row for each value of y.")
    names, width = getattr(first, "feature_names_in_", None), getattr(first, "n_features_in_", 0)
    names = getattr(first, "feature_names_", names)  # CatBoost's
    if isinstance(X, pd.DataFrame) and names is not None and width == X.shape[1]:
        if set(X.columns) == set(names):
            return X[list(names)]
        # LightGBM and CatBoost make up names, or change them.
        if clones.library(first) not in ("lightgbm", "catboost") and (
            lacking := set(names) - set(map(str, X.columns))
        ):
            raise InputError(f"X lacks {listing(sorted(lacking))}, which the model was fitted to.")
    if width and width != X.shape[1]:
        raise InputError(
            f"The model was fitted to {width} columns, and X has {X.shape[1]}. Give the same table."
        )
    return X


def _target(y: Any, model: Any, n: int) -> tuple[Array, Array]:
    """The values or the class codes; and the same as columns, shape (n, k)."""
    y, classes = np.asarray(y), getattr(model, "classes_", None)
    if y.size != n or pd.isna(y).any() or getattr(model, "n_outputs_", 1) > 1:
        raise InputError(f"y must have one value for each of X's {n} rows, and none missing.")
    if classes is None or not len(classes):
        if y.dtype.kind not in "biuf" and not all(isinstance(v, int | float) for v in y.flat):
            raise InputError("The model predicts a number, so y must hold numbers.")
        return y.ravel().astype(float), y.reshape(-1, 1).astype(float)
    codes = pd.Index(np.asarray(classes, object)).get_indexer(y.ravel().astype(object))
    if (codes < 0).any():
        raise InputError(
            f"y holds {y.ravel()[codes.argmin()]!r}, but the model's classes are "
            f"{listing(map(str, classes))}. Give the y that it was fitted to."
        )
    return codes, np.eye(len(classes))[codes]


def _saw_the_target(steps: Any) -> bool:
    """Whether a step, such as a target encoder, learned from rows that are out of bag."""
    from sklearn.base import BaseEstimator
    from sklearn.utils import get_tags

    inner = (step for step in steps.get_params().values() if isinstance(step, BaseEstimator))
    return any(get_tags(step).target_tags.required for step in inner)


def debias(model: Any, X: Any, y: Any, random_state: Any = 0) -> Any:
    """A fitted forest's or booster's importances, without their bias for columns of many values.

    A scikit-learn forest with a bootstrap is scored on each tree's out-of-bag rows, and nothing is
    refitted. Any other is scored by cross-gain, on clones with its settings. It is never changed.

    Parameters
    ----------
    model : fitted forest or booster, bare or ending a pipeline
        Of scikit-learn; or of LightGBM, XGBoost or CatBoost, with scikit-learn's interface.
    X, y : table of shape (n, p), and array of shape (n,)
        The rows that it was fitted to, in that order.
    random_state : int, generator or None

    Returns
    -------
    DataFrame
        By X's own columns: `raw`, the model's importances, scaled to sum to 1, or NaN if it has
        none; `debiased`, the share of the target's variance; and `debiased_low` and
        `debiased_high`, its 95% interval. `attrs["method"]` is "out-of-bag" or "cross-gain".

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.ensemble import RandomForestRegressor
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> forest = RandomForestRegressor(random_state=0).fit(X, y)
    >>> debias(forest, X, y)["debiased"].idxmax() in ("bmi", "s5")
    True
    """
    (steps, last), seed = _split(model), seeds.from_state(random_state)
    X, rng = _table(X, steps[0] if steps else last), np.random.default_rng(seed)
    (n, p), (target, Y) = X.shape, _target(y, last, X.shape[0])
    raw = np.asarray(
        getattr(last, "feature_importances_", np.full(last.n_features_in_, np.nan)), float
    )
    made = tables.sources(steps, X, raw > 0, rng) if steps else None
    classes = Y.shape[1] * (target.dtype.kind != "f")
    mixed = made is not None and (made.sum(axis=1).max() > 1 or _saw_the_target(steps))
    if getattr(last, "bootstrap", False) is True and not mixed:
        owner = np.arange(p) if made is None else made.argmax(axis=1)
        parts = held_out_gains(last, steps.transform(X) if steps else X, Y, bool(classes), owner, p)
        share, error = shares(parts, Y, np.ones(n), np.arange(n))
        # A row counts once out of bag, and as much again in the bags of the other trees.
        method, error = "out-of-bag", 2 * error
    else:
        learn = clones.learner(steps, last, X, target, classes, seed)
        method, (share, error) = "cross-gain", cross_gain(learn, Y, p, rng)
    raw = raw if made is None else raw @ (made / np.maximum(made.sum(axis=1, keepdims=True), 1))
    columns = {"raw": raw / (raw.sum() or 1.0), "debiased": share}
    columns |= {"debiased_low": share - Z * error, "debiased_high": share + Z * error}
    table = pd.DataFrame(columns, X.columns.copy() if isinstance(X, pd.DataFrame) else None)
    table.attrs["method"] = method
    return table


def plot_debiased(table: Any) -> Any:
    """A matplotlib figure of what `debias` returned: the raw importances beside the debiased."""
    if not {"raw", "debiased", "debiased_low", "debiased_high"} <= set(
        getattr(table, "columns", ())
    ):
        raise InputError("plot_debiased takes the table that debias returns.")
    return reports().ranking.raw_and_debiased(table)
