"""The data model that sources produce and adapters consume."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from benchmarks._core.design import Design
from benchmarks._core.kinds import kind_of

Array: TypeAlias = NDArray[Any]
Task: TypeAlias = Literal["classification", "regression"]

TASKS: tuple[Task, ...] = ("classification", "regression")
MAX_LEVELS = 20
"""A numeric column with more distinct values than this is continuous."""

_CELLS_SORTED_AT_ONCE = 4_000_000  # Sorting copies, so a long table goes a part at a time.
_SIGNATURE_DECIMALS = 9  # Processors differ beyond these.


@dataclass(frozen=True)
class Truth:
    """A simulation's model of the target, as two functions.

    Attributes
    ----------
    eta : callable
        From a matrix like `data.X` to each row's value on the link's scale.
    mean : callable
        From those values to the mean, the last class's chance, the rate or the log hazard.
    """

    eta: Callable[[Array], Array]
    mean: Callable[[Array], Array]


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
        Of a real table, the rows in which nothing was imputed, to which `accuracy` can keep.
        With None it uses every row.
    notes : tuple of strings
        What was dropped, imputed or excluded, and where the data came from.
    unordered : boolean array of shape (p,), or None
        The categorical columns whose codes mean no order; None if there are none.
    missing : boolean array of shape (n, p), or None
        The cells of `X` that were filled in; None if there are none.
    clusters : integer array of shape (n,), or None
        Each row's subject, where a subject has several rows.
    labels : mapping, or None
        For a categorical column's name, the label behind each of its codes.
    design : kit.Design or None
        Censoring, weights, counts, exposure, time or place; None for plain, independent rows.
    gains : float array of shape (p,), or None
        The share of the target's variance that is lost without each column, where that is known.
        A column that has a gain but is not active counts as neither active nor useless.
    ordered : bool
        Whether the class codes rise in an order that means something.
    row_names : array of shape (n,), or None
        What to call each row in a message: its line in a file, or its index label.
    adjusted : boolean array of shape (p,), or None
        The columns that a model must always hold, and that are neither ranked nor tested.
    dates : tuple of strings
        The names of the columns that hold dates, as days since 1970.
    truth : kit.Truth or None
        How the target's mean follows from the columns, where that is known.
    roles : mapping, or None
        For "clusters" and each part of the design, the column that it was read from.
    traits : tuple of strings
        Words for what a drawn design is like, such as "products". Bias is also given for each.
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
    unordered: Array | None = None
    missing: Array | None = None
    clusters: Array | None = None
    labels: Mapping[str, tuple[str, ...]] | None = None
    design: Design | None = None
    gains: Array | None = None
    ordered: bool = False
    row_names: Array | None = None
    adjusted: Array | None = None
    dates: tuple[str, ...] = ()
    truth: Truth | None = None
    roles: Mapping[str, str] | None = None
    traits: tuple[str, ...] = ()

    @property
    def kinds(self) -> list[str]:
        """Each column's member of `kit.KINDS`, from its values and its flags."""
        none: Array = np.zeros(self.X.shape[1])
        unordered = none if self.unordered is None else self.unordered
        missing: Array = none if self.missing is None else self.missing.mean(axis=0)
        return list(map(kind_of, self.X.T, self.categorical, unordered, missing))


def useless(data: Dataset) -> Array:
    """The columns that are known to tell nothing. One with a slight gain is not among them."""
    inactive = ~np.asarray(data.active)
    return inactive if data.gains is None else np.asarray(inactive & (data.gains == 0))


def n_classes(data: Dataset) -> int:
    """The number of class codes, which a subsample need not exhaust; 0 for regression.

    Parameters
    ----------
    data : Dataset
    """
    if data.task == "regression":
        return 0
    return max(len(data.classes), int(data.y.max()) + 1, 2)


def _part(array: Array | None, index: Any) -> Array | None:
    return None if array is None else array[index]


def take_rows(data: Dataset, rows: Array) -> Dataset:
    """The dataset on some of its rows.

    Parameters
    ----------
    data : Dataset
    rows : integer array, or boolean array of shape (n,)
        Positions, which may repeat, or a mask.
    """
    return replace(
        data,
        X=data.X[rows],
        y=data.y[rows],
        complete=_part(data.complete, rows),
        missing=_part(data.missing, rows),
        clusters=_part(data.clusters, rows),
        row_names=_part(data.row_names, rows),
        design=_mapped(data.design, lambda values: values[rows]),
    )


def _mapped(design: Design | None, change: Callable[[Array], Array]) -> Design | None:
    """The design with `change` applied to each of its arrays."""
    if design is None:
        return None
    return Design(**{name: change(values) for name, values in design.parts.items()})


def row_counts(data: Dataset) -> Array | None:
    """How many observations each row stands for; None if each stands for one.

    Parameters
    ----------
    data : Dataset
    """
    return data.design.counts if data.design else None


def take_columns(data: Dataset, columns: Array) -> Dataset:
    """The dataset on some of its columns. It has no `truth`, which needs all of them.

    Parameters
    ----------
    data : Dataset
    columns : integer array
        Positions, which may repeat.
    """
    return replace(
        data,
        X=data.X[:, columns],
        names=[data.names[j] for j in columns],
        categorical=data.categorical[columns],
        active=_part(data.active, columns),
        gains=_part(data.gains, columns),
        unordered=_part(data.unordered, columns),
        missing=_part(data.missing, np.s_[:, columns]),
        adjusted=_part(data.adjusted, columns),
        truth=None,
    )


def with_copies(data: Dataset, rows: Array, columns: Array | None = None) -> Dataset:
    """The dataset, followed by reordered copies of its columns that keep their types.

    The copy of a column "age" is named "null age".

    Parameters
    ----------
    data : Dataset
    rows : integer array of shape (n, 1) or (n, k)
        The order of the copies' rows: one for all the copies, or one for each.
    columns : integer array of shape (k,), optional
        The positions of the columns to copy. The default is all.
    """
    p = len(data.names)
    columns = np.arange(p) if columns is None else columns
    both = take_columns(data, np.r_[np.arange(p), columns])
    for table in (both.X, both.missing):
        if table is not None:
            table[:, p:] = np.take_along_axis(table[:, p:], rows, axis=0)
    names = [*data.names, *(f"null {data.names[j]}" for j in columns)]
    return replace(both, names=names, active=None, gains=None)


def without_stale_fields(data: Dataset) -> Dataset:
    """The dataset with None for each optional field whose shape does not fit `X`.

    Code that knows nothing of those fields can resize `X` and leave them behind.
    """
    n, p = np.shape(data.X)
    shapes = {
        "unordered": (p,),
        "missing": (n, p),
        "clusters": (n,),
        "gains": (p,),
        "row_names": (n,),
        "adjusted": (p,),
    }
    stale: dict[str, Any] = {
        name: None for name, shape in shapes.items() if np.shape(getattr(data, name)) != shape
    }
    return replace(data, **stale)


def private_copy(data: Dataset, share: bool = False) -> Dataset:
    """A copy that an adapter may spoil, without the answers that it is scored against.

    With `share`, for an adapter known to leave them alone, the large arrays are not copied.
    """

    def copied(array: Any) -> Any:
        return array if share or array is None else np.array(array)

    return Dataset(
        X=copied(np.asarray(data.X, dtype=float)),
        y=data.y.copy(),
        names=list(data.names),
        categorical=data.categorical.copy(),
        task=data.task,
        classes=data.classes,
        unordered=copied(data.unordered),
        missing=copied(data.missing),
        clusters=copied(data.clusters),
        labels=data.labels and dict(data.labels),
        design=_mapped(data.design, copied),
        ordered=data.ordered,
        adjusted=copied(data.adjusted),
    )


def group_sums(scores: Array, groups: list[Array]) -> Array:
    """Each group's score, as the sum of its columns' scores.

    Parameters
    ----------
    scores : array of shape (p,)
    groups : list of integer arrays
        The positions of each group's columns.
    """
    return np.array([scores[group].sum() for group in groups])


def distinct(X: Array) -> Array:
    """The number of distinct values in each column."""
    step = max(1, _CELLS_SORTED_AT_ONCE // len(X))
    parts = (np.sort(X[:, j : j + step], axis=0) for j in range(0, X.shape[1], step))
    return np.concatenate([1 + np.count_nonzero(part[1:] != part[:-1], axis=0) for part in parts])


def checksum(data: Dataset) -> str:
    """A SHA-256 digest of the table, as format 1 stores it."""
    digest = hashlib.sha256(repr((data.X.shape, data.names, data.task, data.known)).encode())
    for array in (data.X, data.y, data.categorical, data.active, data.complete):
        digest.update(b"-" if array is None else np.asarray(array, dtype="<f8").tobytes())
    return digest.hexdigest()


def signature(data: Dataset) -> str:
    """A digest that covers the optional fields too, and forgives another processor's last bit."""
    digest = hashlib.sha256(repr((data.X.shape, data.task)).encode())
    if data.ordered:
        digest.update(b"ordered")
    design = data.design or Design()
    optional = (data.unordered, data.missing, data.clusters, *design.parts.values())
    for array in (data.X, data.y, data.categorical, data.active, *optional):
        digest.update(b"-" if array is None else _rounded_bytes(array))
    return digest.hexdigest()[:16]


def _rounded_bytes(array: Array) -> bytes:
    rounded = np.round(array * 1.0, _SIGNATURE_DECIMALS) + 0.0  # The sum turns -0.0 into 0.0.
    return rounded.astype("<f4").tobytes()
