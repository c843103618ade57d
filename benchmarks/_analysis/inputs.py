"""From the X and y of a Python call to a `Dataset`."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from benchmarks._core.data import Dataset, take_columns, take_rows
from benchmarks._core.design import AXES, DESIGNS, clash
from benchmarks._core.errors import InputError
from benchmarks._core.notes import Note, is_warning
from benchmarks._table.assembly import assemble
from benchmarks._table.choices import Choices, adjusted, axes, find
from benchmarks._table.column import label
from benchmarks._table.design import checked, never_at_risk, numbers
from benchmarks._table.frames import as_frame, as_series, from_frame, from_series
from benchmarks._table.levels import as_levels

_CALLER = 5  # frames from a warning here to the user's line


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
        found = {name: own for name in DESIGNS if (own := getattr(self, name)) is not None}
        return found | (_coordinates(found["place"]) if "place" in found else {})


def _coordinates(place: Any) -> dict[str, Any]:
    if hasattr(place, "columns") or (hasattr(place, "shape") and len(place.shape) == 2):
        frame = as_frame(place)
        return axes([frame.iloc[:, j] for j in range(frame.shape[1])])
    if isinstance(place, str) or not hasattr(place, "__len__"):
        return axes(str(place))
    return axes(list(np.transpose(place)) if len(place) > 2 and np.ndim(place) == 2 else place)


def read(X: Any, y: Any, options: Options) -> Given:
    if isinstance(X, Dataset):
        types = (
            options.task,
            options.categorical,
            options.continuous,
            options.keep,
            options.missing,
        )
        if y is not None or any(map(listed, types)):
            raise InputError("A Dataset has its own target and types. Give X and y to change them.")
        if options.clusters is not None:
            X = replace(
                X, clusters=pd.factorize(as_series(options.clusters, "clusters", len(X.y)))[0]
            )
        if wanted := list(map(str, listed(options.adjust))):
            X = replace(X, adjusted=adjusted(range(len(X.names)), X.names, wanted))
        return _with_design(X, options.design)
    frame, (y, design) = as_frame(X), _survival(y, options.design)
    table, names = from_frame(frame), list(map(str, frame.columns))
    columns = [*table.columns, from_series("y", _matched(y, "y", X, len(frame)))]
    roles = {} if options.clusters is None else {"clusters": options.clusters}
    for role, given in (roles := roles | design).items():
        if not np.isscalar(given):  # An array joins the table, under a name of its own.
            roles[role] = f"({role})"
            columns.append(from_series(roles[role], _matched(given, role, X, len(frame))))
    cluster = roles.pop("clusters", None)
    place = [str(roles.pop(axis)) for axis in AXES if axis in roles]
    as_categorical, others = _named(options.categorical, names)
    as_continuous, rest = _named(options.continuous, names)
    choices = Choices(
        task=options.task,
        categorical=[*as_categorical, *rest],
        continuous=[*as_continuous, *others],
        keep=_named(options.keep, names)[0],
        missing=list(map(label, listed(options.missing))),
        cluster=None if cluster is None else str(cluster),
        design={
            **{role: str(own) for role, own in roles.items()},
            **({"place": place} if place else {}),
        },
        adjust=_named(options.adjust, names)[0],
        independent=options.independent,
        keep_constant=True,  # They count towards max_features, as they do in scikit-learn.
    )
    data, kept = assemble(replace(table, columns=columns), len(names), choices)
    for note in filter(is_warning, data.notes):
        warnings.warn(str(note), stacklevel=_CALLER - 1)
    return Given(data, frame.columns.copy(), kept)


def _survival(y: Any, design: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """A structured target, as scikit-survival makes it, holds the event and the time."""
    if not (fields := getattr(getattr(y, "dtype", None), "names", None)):
        return y, dict(design)
    flags = [name for name in fields if y.dtype[name].kind == "b"]
    if len(fields) != 2 or len(flags) != 1 or "event" in design:
        raise InputError(
            "A structured y needs two fields, a boolean event and a time, and then no event=. "
            "Otherwise give the times as y, with event=."
        )
    return y[fields[1 - fields.index(flags[0])]], {**design, "event": y[flags[0]]}


def _with_design(data: Dataset, design: Mapping[str, Any]) -> Given:
    """A Dataset, with the design that the call adds to its own."""
    index, kept, n = pd.Index(data.names), list(range(len(data.names))), len(data.y)
    if not design:
        return Given(data, index, kept)
    own = data.design.parts if data.design else {}
    roles = {**own, **(_coordinates(own["place"]) if "place" in own else {}), **design}
    if reason := clash(set(roles)):
        raise InputError(reason)
    if data.task != "regression" and {"event", "exposure"}.intersection(roles):
        raise InputError(
            "With event= or exposure=, the target must be a time or a count, not classes."
        )
    parts, notes = {}, list[str]()
    for role, given in roles.items():
        if np.isscalar(given):
            kept.remove(j := find(data.names, str(given)))
            given = data.X[:, j]
        column = from_series(role, as_series(given, role, n))
        column = as_levels(column, notes, True) if column.kind == "text" else column
        parts[role] = numbers(role, column, None, range(n), notes)
    rows = np.flatnonzero(~np.isnan(list(parts.values())).any(axis=0))
    if len(rows) < n:
        text = f"Dropped {n - len(rows)} rows in which the design is missing or 0."
        notes.append(Note(text, "design"))
    if "entry" in parts:
        rows = rows[~never_at_risk(parts["entry"][rows], "y", data.y[rows], rows, notes)]
    for note in notes:
        warnings.warn(note, stacklevel=_CALLER)
    data = take_columns(take_rows(data, rows), np.array(kept))
    parts = {role: values[rows] for role, values in parts.items()}
    return Given(
        replace(data, design=checked(parts, "y", data.y, data.clusters, rows)), index, kept
    )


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


def listed(given: Any) -> list[Any]:
    return [] if given is None else [given] if np.isscalar(given) else list(given)


def _named(columns: Any, names: Sequence[str]) -> tuple[list[str], list[str]]:
    """The names chosen, and the names that a mask rules out."""
    chosen = listed(columns)
    if not chosen or not all(isinstance(each, bool | np.bool_) for each in chosen):
        return list(map(str, chosen)), []
    if len(chosen) != len(names):
        raise InputError(f"A mask needs {len(names)} entries, one a column, not {len(chosen)}.")
    pairs = list(zip(names, chosen, strict=True))
    return [name for name, flag in pairs if flag], [name for name, flag in pairs if not flag]
