"""From the X and y of a Python call to a `Dataset`."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from benchmarks._core import supply
from benchmarks._core.data import Array, Dataset, take_columns, take_rows
from benchmarks._core.design import AXES, DESIGNS, clash
from benchmarks._core.errors import InputError
from benchmarks._core.notes import Note, is_warning
from benchmarks._table.assembly import assemble
from benchmarks._table.choices import Choices, adjusted, axes, find
from benchmarks._table.column import label
from benchmarks._table.design import checked, never_at_risk, numbers
from benchmarks._table.frames import as_frame, as_series, from_frame, from_series
from benchmarks._table.levels import as_levels

_CALLER = 5  # frames to the user's line, from a warning in a function that `read` calls


@dataclass(frozen=True)
class Given:
    data: Dataset
    index: Any  # every column that the user gave
    kept: list[int]  # the positions in `index` of the dataset's predictors


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `importance` that concern the table, and not the method."""

    n_jobs: int | None
    groups: Any
    clusters: Any
    event: Any
    sample_weight: Any
    counts: Any
    exposure: Any
    time: Any
    entry: Any
    place: Any
    adjust: Any
    independent: bool
    task: str | None
    categorical: Any
    continuous: Any
    keep: Any
    missing: Any

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Options":
        """From a call's arguments, by name."""
        return cls(**{field.name: arguments[field.name] for field in fields(cls)})

    @property
    def design(self) -> dict[str, Any]:
        """A name or an array for each role, of which a place has two."""
        roles = {name: getattr(self, name) for name in DESIGNS}
        roles = {name: given for name, given in roles.items() if given is not None}
        if "place" in roles:
            roles |= _coordinates(roles["place"])
        return roles


def _coordinates(place: Any) -> dict[str, Any]:
    """A place as one name or array for each of `AXES`."""
    if hasattr(place, "columns") or (hasattr(place, "shape") and len(place.shape) == 2):
        frame = as_frame(place)
        return axes([frame.iloc[:, j] for j in range(frame.shape[1])])
    if isinstance(place, str) or not hasattr(place, "__len__"):
        return axes(str(place))
    is_by_row = len(place) > 2 and np.ndim(place) == 2
    return axes(list(np.transpose(place)) if is_by_row else place)


def read(X: Any, y: Any, options: Options) -> Given:
    """Code a call's table, target and design as a `Dataset`, unless X is one already."""
    if isinstance(X, Dataset):
        return _with_design(_with_options(_checked(X), y, options), options.design)
    frame = as_frame(X)
    y, design = _survival(y, options.design)
    table = from_frame(frame)
    names = list(map(str, frame.columns))
    columns = [*table.columns, from_series("y", _matched(y, "y", X, len(frame)))]
    roles = design if options.clusters is None else {"clusters": options.clusters, **design}
    role_names = {}
    for role, given in roles.items():
        if np.isscalar(given):
            role_names[role] = str(given)
        else:  # An array joins the table, under a name of its own.
            role_names[role] = f"({role})"
            columns.append(from_series(role_names[role], _matched(given, role, X, len(frame))))
    choices = _choices(options, names, role_names)
    data, kept = assemble(replace(table, columns=columns), len(names), choices)
    for note in filter(is_warning, data.notes):
        warnings.warn(str(note), stacklevel=_CALLER - 1)
    return Given(data, frame.columns.copy(), kept)


def _checked(data: Dataset) -> Dataset:
    """A `Dataset` may have been built by hand, so it too is checked at the door."""
    sound = supply.checked(data, "Your Dataset")
    if data.clusters is not None and sound.clusters is None:
        raise InputError("Your Dataset must give one value for each row in clusters.")
    return sound


def _choices(options: Options, names: list[str], role_names: Mapping[str, str]) -> Choices:
    """The options as the reader takes them. `role_names` has the column for each design role."""
    design: dict[str, Any] = dict(role_names)
    cluster = design.pop("clusters", None)
    if place := [design.pop(axis) for axis in AXES if axis in design]:
        design["place"] = place
    categorical, not_categorical = _named(options.categorical, names)
    continuous, not_continuous = _named(options.continuous, names)
    return Choices(
        task=options.task,
        categorical=[*categorical, *not_continuous],
        continuous=[*continuous, *not_categorical],
        keep=_named(options.keep, names)[0],
        missing=list(map(label, listed(options.missing))),
        cluster=cluster,
        design=design,
        adjust=_named(options.adjust, names)[0],
        independent=options.independent,
        keep_constant=True,  # They count towards max_features, as they do in scikit-learn.
    )


def _with_options(data: Dataset, y: Any, options: Options) -> Dataset:
    """A Dataset with the call's clusters and adjusted columns. It cannot be given new types."""
    types = (options.task, options.categorical, options.continuous, options.keep, options.missing)
    if y is not None or any(map(listed, types)):
        raise InputError("A Dataset has its own target and types. Give X and y to change them.")
    if options.clusters is not None:
        codes, _ = pd.factorize(as_series(options.clusters, "clusters", len(data.y)))
        data = replace(data, clusters=codes)
    if wanted := list(map(str, listed(options.adjust))):
        data = replace(data, adjusted=adjusted(range(len(data.names)), data.names, wanted))
    return data


def _survival(y: Any, design: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """A structured target, as scikit-survival makes it, holds the event and the time."""
    names = getattr(getattr(y, "dtype", None), "names", None)
    if not names:
        return y, dict(design)
    flags = [name for name in names if y.dtype[name].kind == "b"]
    if len(names) != 2 or len(flags) != 1 or "event" in design:
        raise InputError(
            "A structured y needs two fields, a boolean event and a time, and then no event=. "
            "Otherwise give the times as y, with event=."
        )
    event = flags[0]
    time = names[1 - names.index(event)]
    return y[time], {**design, "event": y[event]}


def _with_design(data: Dataset, design: Mapping[str, Any]) -> Given:
    """A Dataset, with the design that the call adds to its own."""
    n = len(data.y)
    index = pd.Index(data.names)
    kept = list(range(len(data.names)))
    if not design:
        return Given(data, index, kept)
    parts = {}
    notes: list[str] = []
    for role, given in _joined_roles(data, design).items():
        if np.isscalar(given):  # A column that is named is no predictor.
            j = find(data.names, str(given))
            kept.remove(j)
            given = data.X[:, j]
        column = from_series(role, as_series(given, role, n))
        if column.kind == "text":
            column = as_levels(column, notes, True)
        parts[role] = numbers(role, column, None, range(n), notes)
    rows = _usable_rows(parts, data.y, notes)
    for note in notes:
        warnings.warn(note, stacklevel=_CALLER)
    data = take_columns(take_rows(data, rows), np.array(kept))
    parts = {role: values[rows] for role, values in parts.items()}
    declared = checked(parts, "y", data.y, data.clusters, rows)
    return Given(replace(data, design=declared), index, kept)


def _joined_roles(data: Dataset, design: Mapping[str, Any]) -> dict[str, Any]:
    """The dataset's design and the call's, which wins. They must make sense together."""
    roles: dict[str, Any] = data.design.parts if data.design else {}
    if "place" in roles:
        roles = roles | _coordinates(roles["place"])
    roles = {**roles, **design}
    if reason := clash(set(roles)):
        raise InputError(reason)
    if data.task != "regression" and {"event", "exposure"}.intersection(roles):
        raise InputError(
            "With event= or exposure=, the target must be a time or a count, not classes."
        )
    return roles


def _usable_rows(parts: Mapping[str, Array], y: Array, notes: list[str]) -> Array:
    """The rows that have a whole design, and are at risk for a time. `notes` tells of the rest."""
    rows = np.flatnonzero(~np.isnan(list(parts.values())).any(axis=0))
    if len(rows) < len(y):
        text = f"Dropped {len(y) - len(rows)} rows in which the design is missing or 0."
        notes.append(Note(text, "design"))
    if "entry" in parts:
        rows = rows[~never_at_risk(parts["entry"][rows], "y", y[rows], rows, notes)]
    return rows


def _matched(values: Any, name: str, X: Any, n: int) -> Any:
    """The values in the order of X's rows: by position, unless both have the same labels."""
    series = as_series(values, name, n)
    if not (isinstance(X, pd.DataFrame) and isinstance(values, pd.Series | pd.DataFrame)):
        return series
    if X.index.equals(series.index):
        return series
    has_same_labels = X.index.isin(series.index).all() and series.index.isin(X.index).all()
    if not has_same_labels:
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


def listed(given: Any) -> list[Any]:
    """An option that may be None, one value or several, as a list."""
    if given is None:
        return []
    return [given] if np.isscalar(given) else list(given)


def _named(columns: Any, names: Sequence[str]) -> tuple[list[str], list[str]]:
    """The names chosen, and the names that a mask rules out."""
    chosen = listed(columns)
    is_mask = bool(chosen) and all(isinstance(entry, bool | np.bool_) for entry in chosen)
    if not is_mask:
        return list(map(str, chosen)), []
    if len(chosen) != len(names):
        raise InputError(f"A mask needs {len(names)} entries, one a column, not {len(chosen)}.")
    pairs = list(zip(names, chosen, strict=True))
    return [name for name, flag in pairs if flag], [name for name, flag in pairs if not flag]
