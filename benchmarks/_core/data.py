"""The data model that sources produce and adapters consume."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Task: TypeAlias = Literal["classification", "regression"]

TASKS: tuple[Task, ...] = ("classification", "regression")
MAX_LEVELS = 20
"""A numeric column with more distinct values than this is continuous."""


@dataclass(frozen=True, eq=False)
class Dataset:
    """A table of predictors and a target, coded as numbers and free of missing values.

    Attributes
    ----------
    X : float array of shape (n, p)
        Categorical columns hold codes 0..K-1.
    y : array of shape (n,)
        Floats for regression; integer codes 0..K-1 for classification.
    names : list of p strings
    categorical : boolean array of shape (p,)
    task : "classification" or "regression"
    classes : tuple of strings
        The label behind each class code.
    active : boolean array of shape (p,), or None
        The predictors that truly matter, where a simulation knows them.
    known : str or None
        A predictor known to matter, from outside evidence.
    complete : boolean array of shape (n,), or None
        The rows in which nothing was imputed; None if that is all of them.
    notes : tuple of strings
        What was dropped, imputed or excluded, and where the data came from.
    """

    X: Array
    y: Array
    names: list[str]
    categorical: Array
    task: Task
    classes: tuple[str, ...] = ()
    active: Array | None = None
    known: str | None = None
    complete: Array | None = None
    notes: tuple[str, ...] = ()


def n_classes(data: Dataset) -> int:
    """The number of class codes, which a subsample need not exhaust; 0 for regression."""
    if data.task == "regression":
        return 0
    return max(len(data.classes), int(data.y.max()) + 1, 2)


def take_rows(data: Dataset, rows: Array) -> Dataset:
    complete = None if data.complete is None else data.complete[rows]
    return replace(data, X=data.X[rows], y=data.y[rows], complete=complete)


def take_columns(data: Dataset, columns: Array) -> Dataset:
    return replace(
        data,
        X=data.X[:, columns],
        names=[data.names[j] for j in columns],
        categorical=data.categorical[columns],
        active=None if data.active is None else data.active[columns],
    )


def private_copy(data: Dataset) -> Dataset:
    """A copy that an adapter may spoil, without the answers that it is scored against."""
    return Dataset(
        np.array(data.X, dtype=float),
        data.y.copy(),
        list(data.names),
        data.categorical.copy(),
        data.task,
        data.classes,
    )


def distinct(X: Array) -> Array:
    """The number of distinct values in each column."""
    counts: Array = 1 + np.count_nonzero(np.diff(np.sort(X, axis=0), axis=0), axis=0)
    return counts


def checksum(data: Dataset) -> str:
    """A SHA-256 digest of everything in a dataset that can affect a result."""
    digest = hashlib.sha256(repr((data.X.shape, data.names, data.task, data.known)).encode())
    for array in (data.X, data.y, data.categorical, data.active, data.complete):
        digest.update(b"-" if array is None else np.asarray(array, dtype="<f8").tobytes())
    return digest.hexdigest()
