"""The `debias` and `plot_debiased` calls."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from benchmarks._core import blas, seeds
from benchmarks._core.errors import InputError
from benchmarks._core.registry import reports

from .measuring import measured
from .models import understood
from .question import asked

_COLUMNS = ["raw", "debiased", "debiased_low", "debiased_high"]


def debias(
    model: Any,
    X: Any,
    y: Any,
    random_state: Any = 0,
    sample_weight: Any = None,
    exposure: Any = None,
    clusters: Any = None,
    groups: Any = None,
    *,
    independent: bool = False,
) -> Any:
    """Each column's share of the target's variance, by a fitted forest or booster, without bias.

    A plain scikit-learn forest is scored on its out-of-bag rows, and nothing is refitted. Any other
    model is scored by clones with its settings. It is never changed. The shares are for the rows as
    they are given: weights that only steered the fit, such as class weights, do not change them.

    Parameters
    ----------
    model : fitted forest or booster
        Of scikit-learn, LightGBM, XGBoost or CatBoost. It may be native, loaded from a file, end a
        pipeline, or lie inside a search, a calibrator or a transformer of the target.
    X, y : table of shape (n, p), and array of shape (n,) or (n, outputs)
        The rows that it was fitted to, in that order.
    random_state : int, generator or None
    sample_weight : array of shape (n,), or a column's name, optional
        Sampling weights: how much of the population each row stands for.
    exposure : array of shape (n,), or a column's name, optional
        `y` counts events over this much time or size, and the shares are of the rate's variance.
    clusters : array of shape (n,), or a column's name, optional
        Each row's subject, where subjects have several rows.
    groups : mapping, optional
        From a name to columns that count as one, such as dummies that were made before the fit.
    independent : bool
        The rows are independent, whatever they look like. Otherwise copies count once, clusters
        that the table shows are used, and a series, a map or synthetic rows are an error.

    Returns
    -------
    DataFrame
        By the model's columns, or their groups: `raw`, the model's importances, scaled to sum to
        1, or NaN if it has none; `debiased`, the share of the variance; and `debiased_low` and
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
    rng = np.random.default_rng(seeds.from_state(random_state))
    design = {"sample_weight": sample_weight, "exposure": exposure, "clusters": clusters}
    # The libraries would repeat their warnings for every clone and column.
    with blas.own_threads_only(), warnings.catch_warnings(action="ignore"):
        question = asked(understood(model), X, y, design, groups, independent)
        method, shares = measured(question, rng)
        raw = question.model.importances()
    for message in question.rows.warnings:
        warnings.warn(message, stacklevel=2)
    raw = np.array([raw[columns].sum() for columns in question.features])
    table = pd.DataFrame(np.c_[raw / (raw.sum() or 1.0), shares], question.index, _COLUMNS)
    table.attrs["method"] = method
    return table


def plot_debiased(table: Any) -> Any:
    """A matplotlib figure of what `debias` returned: the raw importances beside the debiased."""
    if not set(_COLUMNS) <= set(getattr(table, "columns", ())):
        raise InputError("plot_debiased takes the table that debias returns.")
    return reports("ranking").raw_and_debiased(table)
