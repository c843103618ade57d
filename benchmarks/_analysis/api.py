"""The Python interface for one's own table."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from benchmarks._core import parameters, seeds
from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Dataset
from benchmarks._core.errors import InputError
from benchmarks._core.notes import is_warning
from benchmarks._core.registry import installed, resolve
from benchmarks._core.source import data_folder
from benchmarks._core.supply import open_supply
from benchmarks._inference import ipss
from benchmarks._table.assembly import Choices, assemble
from benchmarks._table.column import from_frame, from_series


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
    y: Any,
    method: Any = "recommended",
    *,
    engine: str = "library",
    random_state: Any = None,
    task: str | None = None,
    categorical: Any = (),
    continuous: Any = (),
    **params: Any,
) -> Any:
    """Score each column of a table.

    Parameters
    ----------
    X : DataFrame or array of shape (n, p)
        Text, category and boolean columns are categorical, as are numbers with at most 20
        distinct values. Dates and identifiers score 0, with a warning.
    y : array of shape (n,)
        Matched to the rows by position. Rows without a target are left out.
    method : str or adapter function
        A spec such as "rf-one-time[delta=0.01]", or a function under `@benchmarks.method`.
    engine : "library" or "fast"
    random_state : int, generator or None
    task : "classification" or "regression", optional
        By default text, two values or up to ten whole numbers are classes.
    categorical, continuous : column names, or a boolean mask
        Override the type of those columns. A mask types every column.
    **params
        The method's parameters, such as `n_estimators`.

    Returns
    -------
    Series of shape (p,)
        Indexed by feature, in column order. `attrs` holds the "engine" that ran and the "notes"
        on what was imputed.

    Examples
    --------
    >>> data = load("sklearn:diabetes")
    >>> int(importance(data.X, data.y, method="rf", random_state=0).idxmax()) in (2, 8)
    True
    """
    adapter, seed = resolve(method, engine, params), seeds.from_state(random_state)
    data, kept, index = _dataset(X, y, task, categorical, continuous)
    adapter.require(data)
    scores = np.zeros(len(index))
    scores[kept] = adapter.importance(data, seed)
    return _described(pd.Series(scores, index, name="importance"), adapter, data)


def select(
    X: Any,
    y: Any,
    method: Any = "recommended",
    *,
    fdr: float = 0.1,
    engine: str = "library",
    random_state: Any = None,
    task: str | None = None,
    categorical: Any = (),
    continuous: Any = (),
    **params: Any,
) -> Any:
    """Select columns at a target false discovery rate, by IPSS (Melikechi et al. 2025).

    `fdr` is that rate. The other arguments are those of `importance`.

    Returns
    -------
    DataFrame of shape (p, 2)
        `q_value` and `selected`, indexed by feature, in column order.
    """
    parameters.within("fdr", fdr, 0, 1)
    adapter, seed = resolve(method, engine, params), seeds.from_state(random_state)
    data, kept, index = _dataset(X, y, task, categorical, continuous)
    adapter.as_selector().require(data)
    q = np.ones(len(index))
    q[kept] = ipss.unitless_q_values(adapter, data, seed)
    frame = pd.DataFrame({"q_value": q, "selected": q <= fdr}, index)
    return _described(frame, adapter.as_selector(), data)


def _dataset(
    X: Any, y: Any, task: str | None, categorical: Any, continuous: Any
) -> tuple[Dataset, list[int], Any]:
    if hasattr(X, "toarray"):
        raise InputError("X is sparse. Pass X.toarray().")
    if np.ndim(X) != 2:
        raise InputError(f"X must be a table of rows and columns, not of shape {np.shape(X)}.")
    if np.shape(y) not in ((len(X),), (len(X), 1)):
        raise InputError(f"y must have one value for each of X's {len(X)} rows, not {np.shape(y)}.")
    frame = (
        X if isinstance(X, pd.DataFrame) else pd.DataFrame(X, columns=getattr(X, "columns", None))
    )
    target = pd.Series(y) if np.ndim(y) == 1 else pd.DataFrame(y).iloc[:, 0]
    table, names = from_frame(frame), list(map(str, frame.columns))
    table = replace(table, columns=[*table.columns, from_series("y", target)])
    as_categorical, others = _named(categorical, names)
    as_continuous, rest = _named(continuous, names)
    choices = Choices(
        task=task,
        categorical=[*as_categorical, *rest],
        continuous=[*as_continuous, *others],
        keep_constant=True,  # They count towards max_features, as they do in scikit-learn.
    )
    data, kept = assemble(table, len(names), choices)
    for note in filter(is_warning, data.notes):
        warnings.warn(note, stacklevel=3)
    return data, kept, frame.columns.copy()


def _named(columns: Any, names: Sequence[str]) -> tuple[list[str], list[str]]:
    """The names chosen, and the names that a mask rules out."""
    chosen = [] if columns is None else [columns] if np.isscalar(columns) else list(columns)
    if not chosen or not all(isinstance(each, bool | np.bool_) for each in chosen):
        return list(map(str, chosen)), []
    if len(chosen) != len(names):
        raise InputError(f"A mask needs {len(names)} entries, one a column, not {len(chosen)}.")
    pairs = list(zip(names, chosen, strict=True))
    return [name for name, flag in pairs if flag], [name for name, flag in pairs if not flag]


def _described(result: Any, adapter: Adapter, data: Dataset) -> Any:
    result.attrs = {"engine": adapter.engine, "task": data.task, "notes": list(data.notes)}
    return result
