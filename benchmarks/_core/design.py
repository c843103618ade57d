"""A study's design: what, beyond the target, says how to read each row."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    """Each attribute is None, or an array with a value for each row.

    Attributes
    ----------
    event : booleans
        The target is a follow-up time, which ended in the event where this is true.
    sample_weight : positive floats
        Sampling weights. Their scale means nothing.
    counts : positive whole numbers
        Each row stands for so many independent, identical rows.
    exposure : positive floats
        The target counts events over this much time or size.
    time : floats
        The rows are a series in this order; with clusters, a series for each.
    entry : floats
        With `event`: the row is at risk only after this time, which is before its target.
    place : floats, shape (n, 2)
        Coordinates on a map. Rows that are near each other may be alike.
    """

    event: NDArray[Any] | None = None
    sample_weight: NDArray[Any] | None = None
    counts: NDArray[Any] | None = None
    exposure: NDArray[Any] | None = None
    time: NDArray[Any] | None = None
    entry: NDArray[Any] | None = None
    place: NDArray[Any] | None = None

    @property
    def parts(self) -> dict[str, NDArray[Any]]:
        """The arrays that are given, by name."""
        return {name: values for name, values in vars(self).items() if values is not None}

    @property
    def columns(self) -> list[NDArray[Any]]:
        """The given arrays as columns of shape (n,). A place makes two."""
        return [column for values in self.parts.values() for column in np.atleast_2d(values.T)]

    @property
    def weight(self) -> NDArray[Any] | None:
        """What each row weighs: its count, times its sampling weight at a mean of 1."""
        if self.sample_weight is None:
            return self.counts
        relative: NDArray[Any] = self.sample_weight / self.sample_weight.max()
        relative = relative / np.average(relative, weights=self.counts)
        return np.asarray(relative if self.counts is None else relative * self.counts)

    @property
    def sets_the_scale(self) -> bool:
        """Whether the target is a time or a count, which must not be shifted or rescaled."""
        return self.event is not None or self.exposure is not None


DESIGNS = tuple(field.name for field in fields(Design))
FLAGS = {name: f"--{name}" for name in DESIGNS} | {"sample_weight": "--weights"}
AXES = ("place", "place 2")  # A reader takes a map's coordinates one at a time.
_CLASHES = {
    ("place", "time"): "rows can depend on each other along a series or on a map, but not both",
    ("place", "counts"): "rows that repeat independently have no place on a map",
    ("event", "exposure"): "a follow-up time is its own exposure",
    ("event", "time"): "the target is then the follow-up time, and the subjects form no series",
    ("counts", "time"): "rows that repeat independently have no place in a series",
}


def option(name: str) -> str:
    """A design as messages name it."""
    name = AXES[0] if name in AXES else name
    return f"{FLAGS[name]} ({name}= in Python)"


def clash(names: set[str]) -> str | None:
    """Why those designs make no sense together, if so."""
    for (first, second), reason in _CLASHES.items():
        if {first, second} <= names:
            return f"{option(first)} cannot go with {option(second)}: {reason}. Leave one out."
    if "entry" in names and "event" not in names:
        return f"{option('entry')} is for a follow-up time. Add {option('event')}."
    return None
