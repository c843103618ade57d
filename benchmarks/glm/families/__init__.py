"""What the target is: each family has its link and its variance, and the solver knows none."""

from dataclasses import replace

import numpy as np

from benchmarks._core.data import Dataset
from benchmarks._core.errors import InputError, unknown

from .amount import Amount
from .base import Family, Pilot
from .classes import Classes
from .count import Count
from .event_time import EventTime
from .late_entry import LateEntry
from .ordered_classes import OrderedClasses
from .quantity import Quantity
from .two_classes import TwoClasses

__all__ = ["FAMILIES", "Family", "Pilot", "candidates", "declared", "logged", "named", "task_of"]

FAMILIES: tuple[type[Family], ...] = (
    LateEntry,
    EventTime,
    Count,
    Amount,
    Quantity,
    OrderedClasses,
    TwoClasses,
    Classes,
)
"""The first that suits a table is chosen."""


def declared(data: Dataset) -> Family:
    """The family that the table's own types and design give.

    Parameters
    ----------
    data : Dataset
    """
    kind = next(kind for kind in FAMILIES if not kind.unfit(data) and kind.declared(data))
    return kind(data)


def candidates(usual: Family, pilot: Pilot) -> list[Family]:
    """One or two families that a plain number may have, the likelier first.

    Parameters
    ----------
    usual : Family
        From `declared`. It is always among them.
    pilot : Pilot
        A family that this fit suggests comes first.
    """
    offered = (kind(usual.data) for kind in FAMILIES if not kind.unfit(usual.data))
    possible = [family for family in offered if family.possible()]
    if suggested := [family for family in possible if family.suggested(pilot)]:
        return [suggested[0], usual]
    return [usual, *possible[:1]]


def logged(data: Dataset) -> tuple[Family, Family]:
    """For a target that grows by factors: its family, and that of its log, for the test.

    Parameters
    ----------
    data : Dataset
        Its target is positive.
    """
    scale = Quantity(replace(data, y=np.log(data.y)))
    scale.transformed = "logarithm, as its steps grow with it"
    return Amount(data), scale


def _kind(name: object) -> type[Family]:
    kinds = {kind.name: kind for kind in FAMILIES}
    if not isinstance(name, str) or name not in kinds:
        raise unknown("family", str(name), kinds)
    return kinds[name]


def task_of(name: object) -> str | None:
    """Whether a family's target is read for "regression" or for "classification".

    Parameters
    ----------
    name : object
        What the user gave as the family. The result is None if it names none of ours.
    """
    return next((kind.task for kind in FAMILIES if kind.name == name), None)


def named(name: str, data: Dataset) -> Family:
    """The family that the user asked for. It is refused if the target does not suit it.

    Parameters
    ----------
    name : str
    data : Dataset
    """
    kind = _kind(name)
    if need := kind.unfit(data):
        raise InputError(f"The family {name} needs {need}. Choose another, or leave it out.")
    return kind(data)
