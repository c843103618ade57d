"""Sweeps: a study repeated at several values of a dataset's or a method's parameter.

A task's seeds follow from the specs as typed, so its trials are paired across the values.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np

from benchmarks._core.errors import InputError, unknown

SIDES = ("dataset", "method")
Sweep = Mapping[str, tuple[Any, ...]]  # from NAME or SIDE.NAME to its values


def checked(given: Any) -> Sweep:
    """A sweep as the user gave it, with each parameter's distinct values in a tuple."""
    if not isinstance(given, Mapping):
        raise InputError('A sweep maps a parameter to its values, as in {"n": [100, 400]}.')
    return {str(name): _checked_values(name, values) for name, values in given.items()}


def _checked_values(name: str, given: Any) -> tuple[Any, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    values = [value.item() if isinstance(value, np.generic) else value for value in given]
    are_plain = all(isinstance(value, int | float | str | None) for value in values)
    if not values or not are_plain or "" in values:
        raise InputError(f"The sweep of {name} needs values: numbers, words or booleans.")
    return tuple(dict.fromkeys(values))


def qualified(sweep: Sweep, known: Mapping[str, set[str]]) -> Sweep:
    """Each name as SIDE.NAME. `known` has the parameters of the datasets, and of the methods."""
    full_names = [f"{side}.{name}" for side in SIDES for name in sorted(known[side])]
    by_full_name = {}
    for name, values in sweep.items():
        matches = [full for full in full_names if name in (full, full.partition(".")[2])]
        if not matches:
            raise unknown("parameter to sweep", name, sorted(set().union(*known.values())))
        if len(matches) > 1:
            raise InputError(
                f"Datasets and methods both have {name}. Sweep {' or '.join(matches)}."
            )
        by_full_name[matches[0]] = values
    return by_full_name


def points(sweep: Sweep, side: str, parameters: Iterable[str]) -> Iterator[dict[str, Any]]:
    """Every combination of the values for those parameters; one that is empty, if none is swept."""
    names = [name for name in sorted(parameters) if f"{side}.{name}" in sweep]
    for values in product(*(sweep[f"{side}.{name}"] for name in names)):
        yield dict(zip(names, values, strict=True))
