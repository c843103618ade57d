"""A dataset spec made ready: a fixed table, or a simulation to draw from in each trial."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks._core import parameters
from benchmarks._core.data import TASKS, Array, Dataset, take_rows, without_stale_fields
from benchmarks._core.errors import InputError, describe
from benchmarks._core.registry import Registry
from benchmarks._core.source import DataFolder
from benchmarks._core.spec import Spec, parse, unquoted


@dataclass(frozen=True, eq=False)
class Supply:
    spec: Spec
    example: Dataset  # the table itself, or one draw with a fixed seed
    simulate: Callable[..., Dataset] | None = None

    @property
    def resizable(self) -> bool:
        return "n" in parameters.defaults(self.simulate)

    def draw(self, rng: np.random.Generator, n: int | None = None) -> Dataset:
        """One trial's data. A table that cannot grow is subsampled to `n` rows."""
        if self.simulate is not None and n is not None and self.resizable:
            return _sourced(self.simulate(rng, n=n), self.spec)
        data = self.example if self.simulate is None else _sourced(self.simulate(rng), self.spec)
        return data if n is None else take_rows(data, rng.permutation(len(data.y))[:n])


def open_supply(text: str, registry: Registry, folder: DataFolder) -> Supply:
    """Load the table that a spec names, or draw once from its simulation."""
    spec = parse(text)
    function = registry.source(spec.name).function
    params = _arguments(function, spec)
    try:
        if spec.name.startswith("sim:"):
            loaded = partial(function, **params)
        else:
            loaded = function(spec.name.partition(":")[2], folder, **params)
        if callable(loaded):
            return Supply(spec, _sourced(loaded(np.random.default_rng(0)), spec), loaded)
        return Supply(spec, _sourced(loaded, spec))
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"Cannot load {spec.text}: {describe(error)}. Check its parameters and its file."
        ) from error


def _arguments(function: Callable[..., Any], spec: Spec) -> dict[str, Any]:
    """The spec's parameters, checked against those of the source's function."""
    params = spec.params
    for name, parameter in inspect.signature(function).parameters.items():
        if name in params and parameter.annotation in (str, str | None, "str", "str | None"):
            params[name] = unquoted(spec.raw[name])
    declared = parameters.defaults(function)
    if parameters.takes_any(function):  # The rest go on, as typed, to a source that it wraps.
        rest = {name: text for name, text in spec.raw.items() if name not in declared}
        params |= rest
        declared |= rest
    parameters.check(spec.name, params, declared)
    return params


def _sourced(data: Any, spec: Spec) -> Dataset:
    return checked(data, f"The source of {spec.text}")


def checked(data: Any, giver: str) -> Dataset:
    """A plugin's dataset with the data model's types, or an `InputError` that names the `giver`."""
    if not isinstance(data, Dataset):
        raise InputError(f"{giver} must give a benchmarks.Dataset.")
    X = np.asarray(data.X, dtype=float)
    y = np.asarray(data.y)
    if requirement := _unmet_requirement(data, X, y):
        raise InputError(f"{giver} must give {requirement}.")
    fresh = without_stale_fields(data)
    return replace(
        fresh,
        X=X,
        y=y.astype(int if fresh.task == "classification" else float, copy=False),
        names=list(map(str, fresh.names)),
        categorical=np.asarray(fresh.categorical, dtype=bool),
        active=_as_mask(fresh.active),
        unordered=_as_mask(fresh.unordered),
        missing=_as_mask(fresh.missing),
        clusters=None if fresh.clusters is None else np.asarray(fresh.clusters),
        design=fresh.design if fresh.design and fresh.design.parts else None,
    )


def _unmet_requirement(data: Dataset, X: Array, y: Array) -> str | None:
    """The first rule of the data model that is broken, worded to follow "must give"."""
    n, p = X.shape if X.ndim == 2 else (0, 0)
    if not n or not p or y.shape != (n,):
        return "X of shape (n, p) and y of shape (n,)"
    masks = [data.categorical] if data.active is None else [data.categorical, data.active]
    if len(data.names) != p or any(np.shape(mask) != (p,) for mask in masks):
        return "one entry for each column in names, categorical and active"
    if y.dtype.kind not in "biuf" or not (np.isfinite(X).all() and np.isfinite(y).all()):
        return "finite numbers in X and y; kit.blanked(data, mask) marks cells as missing"
    if data.task not in TASKS:
        return f"a task among {TASKS}"
    if data.task == "classification" and (y.min() < 0 or (y != y.astype(int)).any()):
        return "class codes 0..K-1 in y"
    parts = data.design.parts if data.design else {}
    for name, values in parts.items():
        if np.shape(values) != ((n, 2) if name == "place" else (n,)):
            return "one value for each row in every part of its design, and two in place"
    return None


def _as_mask(flags: Array | None) -> Array | None:
    return None if flags is None else np.asarray(flags, dtype=bool)
