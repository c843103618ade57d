"""The Python interface for one's own table."""

import os
import warnings
from typing import Any

import numpy as np
import pandas as pd

from benchmarks._core import parameters, seeds, threads
from benchmarks._core.data import Dataset
from benchmarks._core.errors import InputError
from benchmarks._core.registry import installed, resolve
from benchmarks._core.source import data_folder
from benchmarks._core.supply import open_supply
from benchmarks._selection import procedure as procedures

from . import selection
from .call import prepare
from .inputs import Options
from .ranking import scored


def load(
    spec: str,
    *,
    data_dir: str | os.PathLike[str] | None = None,
    offline: bool = False,
    random_state: Any = 0,
) -> Dataset:
    """Load a dataset, or draw one from a simulation.

    Parameters
    ----------
    spec : str
        Such as "pmlb:saheart", "sim:independent-linear[n=2000]" or "file:a.csv[target=y]".
    data_dir : path, optional
        The data folder. The default is DEBIAS_BENCH_DATA, or else the user's cache folder.
    offline : bool
        Refuse to download.
    random_state : int, generator or None
        Seeds a simulation.

    Examples
    --------
    >>> load("sklearn:diabetes").X.shape
    (442, 10)
    """
    supply = open_supply(spec, installed(), data_folder(data_dir, offline))
    return supply.draw(np.random.default_rng(seeds.from_state(random_state)))


def importance(
    X: Any,
    y: Any = None,
    method: Any = "recommended",
    *,
    engine: str = "auto",
    random_state: Any = None,
    n_jobs: int | None = None,
    groups: Any = None,
    clusters: Any = None,
    event: Any = None,
    sample_weight: Any = None,
    counts: Any = None,
    exposure: Any = None,
    time: Any = None,
    entry: Any = None,
    place: Any = None,
    adjust: Any = None,
    independent: bool = False,
    task: str | None = None,
    categorical: Any = (),
    continuous: Any = (),
    keep: Any = None,
    missing: Any = None,
    **params: Any,
) -> Any:
    """Score each column of a table.

    Parameters
    ----------
    X : table of shape (n, p)
        An array, a sparse matrix, a pandas, polars or Arrow table; or a `Dataset`, without `y`.
        Text and unordered categories are unordered. Numbers with at most 20 distinct values are
        categorical and keep their order. Dates and identifiers score 0, with a warning.
    y : array of shape (n,)
        Matched to the rows by position, or by label if it has X's labels in another order. Rows
        without a target are left out. An ordered categorical keeps its order.
    method : str or adapter function
        A spec such as `"rf-one-time[delta=0.01]"`, or a function under `@benchmarks.method`.
    engine : "auto", "library" or "fast"
        "auto" is the fast engine wherever that covers the method.
    random_state : int, generator or None
    n_jobs : int, optional
        Threads, as in scikit-learn: None is one, and -1 all cores. The result is the same.
    groups : mapping, optional
        From a name to columns that count as one, such as a one-hot block.
    clusters : array of shape (n,), or a column's name, optional
        Each row's subject, where subjects have several rows.
    event, sample_weight, counts, exposure, time : array of shape (n,), or a column's name, optional
        The study's design. `event` is true where the time `y` ended in the event; a structured `y`
        from scikit-survival says the same. `sample_weight` holds sampling weights, and `counts` how
        many rows each stands for. `y` may count events over an `exposure`. With `time`, the rows
        are a series in that order. A column that is named is not scored.
    entry : array of shape (n,), or a column's name, optional
        With `event`: the row is at risk only after this time, as with late entry or start and stop.
    place : array of shape (n, 2), or two columns' names, optional
        Coordinates on a map, where rows that are near each other may be alike.
    adjust : column names, optional
        Columns that are always in the model, and are neither scored nor tested.
    independent : bool
        The rows are independent and fully observed, whatever they look like. Otherwise a design
        that was not declared is used if the table shows it. If not, it stops a test.
    task : "classification" or "regression", optional
        By default text and two values are classes. Up to ten whole numbers keep their order,
        unless the columns show that they have none.
    categorical, continuous : column names, or a boolean mask
        Override the type of those columns; categorical ones are unordered. A mask types them all.
    keep : column names, optional
        Columns to score though they look like identifiers or dates.
    missing : a value or a list of values, optional
        Codes that mean missing, such as -999. "COLUMN=VALUE" holds for one column.
    **params
        The method's parameters, such as `n_estimators`; or for `recommended`, the target's
        `family`, such as "count".

    Returns
    -------
    Series
        Indexed by feature or group, in column order. `attrs` holds the "engine" that ran, the
        "task", the reader's "notes", and the "family" that the method took the target for.

    Examples
    --------
    >>> data = load("sklearn:diabetes")
    >>> importance(data, random_state=0).idxmax() in ("bmi", "s5")
    True
    """
    call = prepare(X, y, resolve(method, engine, params), Options.among(locals()), tests=False)
    call.adapter.require(call.features.data)
    with threads.using(call.n_jobs):
        seed = seeds.from_state(random_state)
        fit_seed = call.fit_seed(None) if random_state is None else seed
        scores, fitted = scored(call.adapter, call.features, seed, fit_seed)
    for message in selection.fit_warnings(fitted, call.features):
        warnings.warn(message, stacklevel=2)
    return call.described(pd.Series(scores, call.index, name="importance"), fitted)


def select(
    X: Any,
    y: Any = None,
    method: Any = "recommended",
    *,
    fdr: float = 0.1,
    procedure: str = "auto",
    engine: str = "auto",
    random_state: Any = None,
    n_jobs: int | None = None,
    groups: Any = None,
    clusters: Any = None,
    event: Any = None,
    sample_weight: Any = None,
    counts: Any = None,
    exposure: Any = None,
    time: Any = None,
    entry: Any = None,
    place: Any = None,
    adjust: Any = None,
    independent: bool = False,
    task: str | None = None,
    categorical: Any = (),
    continuous: Any = (),
    keep: Any = None,
    missing: Any = None,
    **params: Any,
) -> Any:
    """Select the columns that tell us something about the target that the others do not.

    Parameters
    ----------
    X, y, method
        As in `importance`.
    fdr : float
        The target false discovery rate.
    procedure : "auto" or "ipss"
        "auto" is the method's own test if it declares one, as `recommended` does, and otherwise
        IPSS (Melikechi et al. 2025).
    engine, random_state, n_jobs, groups, task, categorical, continuous, keep, missing
        How the method runs and the table is read, as in `importance`.
    clusters, event, sample_weight, counts, exposure, time, entry, place, adjust, independent
        The study's design, as in `importance`.
    **params
        The method's parameters.

    Returns
    -------
    DataFrame
        `q_value` and `selected`, indexed by feature or group, in column order. `attrs` also holds
        the "procedure" and the "sets" of columns that matter together where the data cannot say
        which. A warning tells of each.
    """
    parameters.within("fdr", fdr, 0, 1)
    call = prepare(X, y, resolve(method, engine, params), Options.among(locals()))
    by_ipss = procedures.name(call.adapter, procedure) == "ipss"
    if by_ipss:
        call.adapter = call.adapter.as_selector()
    features = call.features
    call.adapter.require(features.data)
    seed = seeds.from_state(random_state) if by_ipss else call.fit_seed(random_state)
    with threads.using(call.n_jobs):
        fitted = None
        if not by_ipss:
            fitted = call.adapter.findings(features.once, seed, features.groups, ranks=False)
        chosen = selection.select(call.adapter, features, seed, fdr, procedure, fitted)
    for message in (
        *selection.fit_warnings(fitted, features),
        *selection.dependence_warnings(fitted, features),
        *selection.set_warnings(chosen, features),
    ):
        warnings.warn(message, stacklevel=2)
    frame = pd.DataFrame({"q_value": chosen.q, "selected": chosen.selected}, call.index)
    sets = [[features.names[k] for k in members] for members in chosen.sets]
    return call.described(frame, fitted, procedure=chosen.procedure, sets=sets)


def p_values(
    X: Any,
    y: Any = None,
    method: Any = "recommended",
    *,
    engine: str = "auto",
    random_state: Any = None,
    n_jobs: int | None = None,
    groups: Any = None,
    clusters: Any = None,
    event: Any = None,
    sample_weight: Any = None,
    counts: Any = None,
    exposure: Any = None,
    time: Any = None,
    entry: Any = None,
    place: Any = None,
    adjust: Any = None,
    independent: bool = False,
    task: str | None = None,
    categorical: Any = (),
    continuous: Any = (),
    keep: Any = None,
    missing: Any = None,
    **params: Any,
) -> Any:
    """The p-values behind `select`, before any correction for testing many columns.

    Parameters
    ----------
    X, y, method
        As in `importance`. The method must declare p-values.
    engine, random_state, n_jobs, groups, task, categorical, continuous, keep, missing
        How the method runs and the table is read, as in `importance`.
    clusters, event, sample_weight, counts, exposure, time, entry, place, adjust, independent
        The study's design, as in `importance`.
    **params
        The method's parameters.

    Returns
    -------
    Series
        Indexed by feature or group, in column order.

    Examples
    --------
    >>> bool(p_values(load("sklearn:diabetes"), random_state=0)["bmi"] < 1e-6)
    True
    """
    adapter = resolve(method, engine, params)
    if procedures.name(adapter, "auto") != "p-values":
        raise InputError(
            f"{adapter.method.name} has no p-values. Use select, or the method recommended."
        )
    call = prepare(X, y, adapter, Options.among(locals()))
    features = call.features
    call.adapter.require(features.data)
    with threads.using(call.n_jobs):
        seed = call.fit_seed(random_state)
        fitted = call.adapter.findings(features.once, seed, features.groups, ranks=False)
        if fitted:
            by_group = fitted.p_values
        else:
            by_group = procedures.declared_values(
                call.adapter, features.once, seed, features.groups
            )
    for message in selection.fit_warnings(fitted, features):
        warnings.warn(message, stacklevel=2)
    by_feature = pd.Series(features.spread(by_group, 1.0), call.index, name="p_value")
    return call.described(by_feature, fitted)
