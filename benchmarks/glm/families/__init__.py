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
    LateEntry, EventTime, Count, Amount, Quantity, OrderedClasses, TwoClasses, Classes,
)  # fmt: skip
"""The first that suits a table is chosen."""


def declared(data: Dataset) -> Family:
    """The family that the table's own types and design give."""
    return next(kind for kind in FAMILIES if not kind.unfit(data) and kind.declared(data))(data)


def candidates(usual: Family, pilot: Pilot) -> list[Family]:
    """The families that a plain number may have. First is the one that a pilot fit suggests."""
    offered = (kind(usual.data) for kind in FAMILIES if not kind.unfit(usual.data))
    possible = [family for family in offered if family.possible()]
    if suggested := [family for family in possible if family.suggested(pilot)]:
        return [suggested[0], usual]
    return [usual, *possible[:1]]


def logged(data: Dataset) -> tuple[Family, Family]:
    """For a target that grows by factors: its family, and the scale of its log for the test."""
    scale = Quantity(replace(data, y=np.log(data.y)))
    scale.transformed = "logarithm, as its steps grow with it"
    return Amount(data), scale


def _kind(name: object) -> type[Family]:
    kinds = {kind.name: kind for kind in FAMILIES}
    if not isinstance(name, str) or name not in kinds:
        raise unknown("family", str(name), kinds)
    return kinds[name]


def task_of(name: object) -> str | None:
    """How a reader must take the target of that family; None if it names none of ours."""
    return next((kind.task for kind in FAMILIES if kind.name == name), None)


def named(name: str, data: Dataset) -> Family:
    if need := _kind(name).unfit(data):
        raise InputError(f"The family {name} needs {need}. Choose another, or leave it out.")
    return _kind(name)(data)
