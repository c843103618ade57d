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
    if not isinstance(given, Mapping):
        raise InputError('A sweep maps a parameter to its values, as in {"n": [100, 400]}.')
    found = {}
    for name, values in given.items():
        several = isinstance(values, Iterable) and not isinstance(values, str)
        own = [
            v.item() if isinstance(v, np.generic) else v for v in (values if several else [values])
        ]
        if not own or not all(isinstance(v, int | float | str | None) and v != "" for v in own):
            raise InputError(f"The sweep of {name} needs values: numbers, words or booleans.")
        found[str(name)] = tuple(dict.fromkeys(own))
    return found


def qualified(sweep: Sweep, known: Mapping[str, set[str]]) -> Sweep:
    """Each name as SIDE.NAME. `known` has the parameters of the datasets, and of the methods."""
    every, found = [f"{side}.{name}" for side in SIDES for name in sorted(known[side])], {}
    for name, values in sweep.items():
        matches = [own for own in every if name in (own, own.partition(".")[2])]
        if not matches:
            raise unknown("parameter to sweep", name, sorted(set().union(*known.values())))
        if len(matches) > 1:
            raise InputError(
                f"Datasets and methods both have {name}. Sweep {' or '.join(matches)}."
            )
        found[matches[0]] = values
    return found


def points(sweep: Sweep, side: str, parameters: Iterable[str]) -> Iterator[dict[str, Any]]:
    """Every combination of the values for those parameters; one that is empty, if none is swept."""
    own = {name: sweep[key] for name in sorted(parameters) if (key := f"{side}.{name}") in sweep}
    return (dict(zip(own, values, strict=True)) for values in product(*own.values()))
