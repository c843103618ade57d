"""One table's selection, by the method's own test or by IPSS."""

from dataclasses import dataclass

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Array
from benchmarks._core.errors import listing
from benchmarks._inference import ipss, procedure, twins

from .features import Features


@dataclass(frozen=True)
class Selection:
    fdr: float
    procedure: str  # "ipss", "p-values", "q-values" or "selection"
    q: Array
    p: Array | None
    sets: list[list[int]]  # features that matter together, though none does alone

    @property
    def selected(self) -> Array:
        return self.q <= self.fdr


def select(adapter: Adapter, own: Features, seed: int, fdr: float, wanted: str) -> Selection:
    used, data, groups = procedure.name(adapter, wanted), own.data, own.groups
    if used == "ipss":
        q = ipss.unitless_q_values(adapter, data, seed, groups)
        return Selection(fdr, used, own.spread(q, 1.0), None, [])
    values = procedure.own_values(adapter, data, seed, groups)
    q = procedure.as_q_values(adapter, values)
    if used != "p-values":
        return Selection(fdr, used, own.spread(q, 1.0), None, [])
    places = np.flatnonzero(own.present)
    sets = [
        places[list(each)].tolist()
        for each in twins.sets(adapter, data, seed, groups, q <= fdr, fdr)
    ]
    return Selection(fdr, used, own.spread(q, 1.0), own.spread(values, 1.0), sets)


def twin_warnings(selection: Selection, own: Features) -> list[str]:
    return [
        f"{listing((str(own.names[k]) for k in members), 12)} matter together, but are too alike "
        "for the data to say which. None is selected alone; --group (groups= in Python) tests them "
        "as one."
        for members in selection.sets
    ]
