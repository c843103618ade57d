"""From the X and y of a Python call to a `Dataset`."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from benchmarks._core.data import Dataset
from benchmarks._core.errors import InputError
from benchmarks._core.notes import is_warning
from benchmarks._table.assembly import assemble
from benchmarks._table.choices import Choices, find
from benchmarks._table.column import label
from benchmarks._table.frames import as_frame, as_series, from_frame, from_series

_CALLER = 5  # frames from a warning here to the user's line


@dataclass(frozen=True)
class Given:
    data: Dataset
    index: Any  # every column that the user gave
    kept: list[int]  # the positions in `index` of the dataset's predictors


@dataclass(frozen=True)
class Options:
    task: str | None
    categorical: Any
    continuous: Any
    keep: Any
    missing: Any
    clusters: Any


def read(X: Any, y: Any, options: Options) -> Given:
    if isinstance(X, Dataset):
        if y is not None or any(
            _listed(each) for name, each in vars(options).items() if name != "clusters"
        ):
            raise InputError("A Dataset has its own target and types. Give X and y to change them.")
        if options.clusters is not None:
            X = replace(
                X, clusters=pd.factorize(as_series(options.clusters, "clusters", len(X.y)))[0]
            )
        return Given(X, pd.Index(X.names), list(range(len(X.names))))
    frame = as_frame(X)
    table, names = from_frame(frame), list(map(str, frame.columns))
    columns, cluster = [*table.columns, from_series("y", _matched(y, "y", X, len(frame)))], None
    if np.isscalar(options.clusters):
        cluster = names[find(names, str(options.clusters))]
    elif options.clusters is not None:
        cluster = "(clusters)"
        columns.append(from_series(cluster, _matched(options.clusters, "clusters", X, len(frame))))
    as_categorical, others = _named(options.categorical, names)
    as_continuous, rest = _named(options.continuous, names)
    choices = Choices(
        task=options.task,
        categorical=[*as_categorical, *rest],
        continuous=[*as_continuous, *others],
        keep=_named(options.keep, names)[0],
        missing=list(map(label, _listed(options.missing))),
        cluster=cluster,
        keep_constant=True,  # They count towards max_features, as they do in scikit-learn.
    )
    data, kept = assemble(replace(table, columns=columns), len(names), choices)
    for note in filter(is_warning, data.notes):
        warnings.warn(str(note), stacklevel=_CALLER - 1)
    return Given(data, frame.columns.copy(), kept)


def _matched(values: Any, name: str, X: Any, n: int) -> Any:
    """The values in the order of X's rows: by position, unless both have the same labels."""
    series = as_series(values, name, n)
    if not (isinstance(X, pd.DataFrame) and isinstance(values, pd.Series | pd.DataFrame)):
        return series
    if X.index.equals(series.index) or not (
        X.index.isin(series.index).all() and series.index.isin(X.index).all()
    ):
        return series
    if not series.index.is_unique:
        raise InputError(
            f"X and {name} have the same index labels in different orders, and some repeat. Sort "
            f"them alike, or pass {name}.to_numpy() to match by position."
        )
    warnings.warn(
        f"X and {name} have the same index labels in different orders, so they were aligned by "
        f"label. Pass {name}.to_numpy() to match by position.",
        stacklevel=_CALLER,
    )
    return series.reindex(X.index)


def _listed(given: Any) -> list[Any]:
    return [] if given is None else [given] if np.isscalar(given) else list(given)


def _named(columns: Any, names: Sequence[str]) -> tuple[list[str], list[str]]:
    """The names chosen, and the names that a mask rules out."""
    chosen = _listed(columns)
    if not chosen or not all(isinstance(each, bool | np.bool_) for each in chosen):
        return list(map(str, chosen)), []
    if len(chosen) != len(names):
        raise InputError(f"A mask needs {len(names)} entries, one a column, not {len(chosen)}.")
    pairs = list(zip(names, chosen, strict=True))
    return [name for name, flag in pairs if flag], [name for name, flag in pairs if not flag]
