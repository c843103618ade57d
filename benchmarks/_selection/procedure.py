"""Which procedure selects for a method: its own, where it declares one, or IPSS."""

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Array, Dataset
from benchmarks._core.errors import unknown

from .fdr import q_values

PROCEDURES = ("auto", "ipss")


def checked(procedure: object) -> str:
    if procedure not in PROCEDURES:
        raise unknown("procedure", str(procedure), PROCEDURES)
    return str(procedure)


def name(adapter: Adapter, procedure: str) -> str:
    """ "ipss", "p-values", "q-values" or "selection"."""
    test = adapter.method.test
    return "ipss" if checked(procedure) == "ipss" or test is None else test[0]


def own(adapter: Adapter, declared: Array) -> Array:
    """A test's values, small for a column that matters. A selection reads 0 if chosen, else 1."""
    return 1 - declared if name(adapter, "auto") == "selection" else declared


def own_values(
    adapter: Adapter, data: Dataset, seed: int, groups: list[Array] | None = None
) -> Array:
    """What the method declares, for each group.

    Where its test knows no groups, a group has its best member's value; a p-value or q-value is
    then multiplied by the group's size, after Bonferroni.
    """
    found = own(adapter, adapter.test(data, seed, groups if adapter.tests_groups else None))
    if groups is None or adapter.tests_groups:
        return found
    return np.array([min(1.0, len(group) * found[group].min()) for group in groups])


def as_q_values(adapter: Adapter, values: Array) -> Array:
    """P-values become q-values by Benjamini and Hochberg (1995)."""
    return q_values(values) if name(adapter, "auto") == "p-values" else values
