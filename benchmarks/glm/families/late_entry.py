"""An event time that is at risk only after its entry: the counting process of Andersen and Gill.

A row is in the risk set of each time t with entry < t <= y. So a subject may have several rows,
each with its own start and stop.
"""

import numpy as np

from benchmarks._core.data import Array, Dataset
from benchmarks._core.design import Design

from .event_time import EventTime


class LateEntry(EventTime):
    name = "late-entry"
    words = "an event time with late entry, and proportional hazards"

    def __init__(self, data: Dataset) -> None:
        super().__init__(data)
        entry = np.asarray((data.design or Design()).entry)
        self._first_at_risk = np.searchsorted(np.unique(data.y), entry, "right")

    @classmethod
    def unfit(cls, data: Dataset) -> str | None:
        late = data.design is not None and data.design.entry is not None
        return None if late else "--entry (entry= in Python)"

    def _at_risk(self, risks: Array) -> Array:
        leaving = np.bincount(self.time, risks)
        # Going back in time, a row drops out just before the first time at which it is at risk.
        waiting = np.bincount(self._first_at_risk, risks, len(leaving) + 1)[1:]
        at_risk = np.cumsum((leaving - waiting)[::-1])[::-1]
        # Rounding must not leave fewer at risk than end at that time.
        return np.asarray(np.maximum(at_risk, leaving))

    def _cumulative(self, hazard: Array) -> Array:
        total = np.r_[0, np.cumsum(hazard)]
        return np.asarray(total[self.time + 1] - total[self._first_at_risk])
