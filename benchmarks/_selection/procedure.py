"""Which procedure selects for a method: its own, where it declares one, or IPSS."""

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Array, Dataset
from benchmarks._core.errors import unknown

from .fdr import q_values

PROCEDURES = ("auto", "ipss")


def checked(procedure: object) -> str:
    """Refuse anything but one of `PROCEDURES`.

    Parameters
    ----------
    procedure : object
        What the user gave.
    """
    if procedure not in PROCEDURES:
        raise unknown("procedure", str(procedure), PROCEDURES)
    return str(procedure)


def name(adapter: Adapter, procedure: str) -> str:
    """What selects for this method: "ipss", "p-values", "q-values" or "selection".

    Parameters
    ----------
    adapter : Adapter
    procedure : {"auto", "ipss"}
        "auto" is the method's own test, if it declares one.
    """
    test = adapter.method.test
    if checked(procedure) == "ipss" or test is None:
        return "ipss"
    return test[0]


def small_if_chosen(adapter: Adapter, declared: Array) -> Array:
    """A test's values, small for a column that matters. A selection reads 0 if chosen, else 1.

    Parameters
    ----------
    adapter : Adapter
    declared : array
        What the method's test returned.
    """
    return 1 - declared if name(adapter, "auto") == "selection" else declared


def declared_values(
    adapter: Adapter, data: Dataset, seed: int, groups: list[Array] | None = None
) -> Array:
    """Run the method's own test. Each column or group gets a value that is small if it matters.

    Parameters
    ----------
    adapter : Adapter
    data : Dataset
    seed : int
    groups : list of arrays, optional
        Each group's columns. Where the test knows no groups, a group has its best member's value.
        A p-value or q-value is then multiplied by the group's size, after Bonferroni.
    """
    declared = adapter.test(data, seed, groups if adapter.tests_groups else None)
    values = small_if_chosen(adapter, declared)
    if groups is None or adapter.tests_groups:
        return values
    return np.array([min(1.0, len(group) * values[group].min()) for group in groups])


def as_q_values(adapter: Adapter, values: Array) -> Array:
    """P-values become q-values by Benjamini and Hochberg (1995). Other values stay as they are.

    Parameters
    ----------
    adapter : Adapter
    values : array
        From `small_if_chosen` or `declared_values`.
    """
    return q_values(values) if name(adapter, "auto") == "p-values" else values
