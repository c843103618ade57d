"""One table's selection, by the method's own test or by IPSS."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from benchmarks import kit
from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Array
from benchmarks._core.errors import listing
from benchmarks._core.findings import LEAST_P, Findings
from benchmarks._selection import ipss, procedure

from .features import Features

_MOST_SUSPECTS = 300  # features, each of which is searched for stand-ins
_MOST_NAMED = 5  # sets that determine each other


@dataclass(frozen=True)
class Selection:
    fdr: float
    procedure: str  # "ipss", "p-values", "q-values" or "selection"
    q: Array
    p: Array | None = None
    sets: list[list[int]] = field(default_factory=list)  # features that matter only together

    def reasons(self, scores: Array) -> list[str]:
        """For each feature that outranks a selected one without being selected, why.

        It is "shared" if other columns carry the same information, and else "uncertain".
        """
        lowest = scores[self.selected].min(initial=np.inf)
        shared = {k for members in self.sets for k in members}
        return [
            "" if chosen or score <= lowest else "shared" if k in shared else "uncertain"
            for k, (chosen, score) in enumerate(zip(self.selected, scores, strict=True))
        ]

    @property
    def selected(self) -> Array:
        return self.q <= self.fdr


def select(
    adapter: Adapter, own: Features, seed: int, fdr: float, wanted: str, fitted: Findings | None
) -> Selection:
    """`fitted` spares a second fit, where the method has reported its findings."""
    used, data, groups = procedure.name(adapter, wanted), own.once, own.groups
    if used == "ipss":
        q = ipss.unitless_q_values(adapter, data, seed, groups).clip(LEAST_P)
        return Selection(fdr, used, own.spread(q, 1.0))
    values = fitted.p_values if fitted else procedure.own_values(adapter, data, seed, groups)
    q = procedure.as_q_values(adapter, values)
    if used != "p-values":
        return Selection(fdr, used, own.spread(q, 1.0))
    found = fitted.sets(fdr) if fitted and fitted.sets else _sets(adapter, own, seed, q, fdr)
    return Selection(fdr, used, own.spread(q, 1.0), own.spread(values, 1.0), own.placed(found))


def _sets(adapter: Adapter, own: Features, seed: int, q: Array, fdr: float) -> list[list[int]]:
    """For a method that names no sets, but can test any columns as one."""
    if not adapter.tests_groups or len(q) < 2 or not np.ptp(own.data.X, axis=0).any():
        return []
    stand_ins = kit.StandIns(own.data, own.groups)
    suspects = stand_ins.by_association()[:_MOST_SUSPECTS]

    def test(tried: list[tuple[int, ...]]) -> Array:
        groups = [np.concatenate([own.groups[k] for k in members]) for members in tried]
        return adapter.test(own.once, seed, groups)

    return stand_ins.sets(suspects, q <= fdr, test, fdr)


def _named(members: list[int], own: Features) -> str:
    return listing((str(own.names[k]) for k in members), 12)


def fit_warnings(fitted: Findings | None, own: Features) -> Iterator[str]:
    """What the method itself has to say, and the rows that it left out."""
    if fitted is None:
        return
    yield from fitted.notes
    if len(rows := np.asarray(fitted.wild, int)):
        names = rows if own.once.row_names is None else own.once.row_names[rows]
        yield (
            f"Left out {'row' if len(rows) == 1 else 'rows'} {listing(map(str, names), 12)}: wild "
            "in both the target and a column, whose evidence vanishes without that. Check for a "
            "slip, or for a code that means missing (--missing; missing= in Python)."
        )


def dependence_warnings(fitted: Findings | None, own: Features) -> Iterator[str]:
    blocks = own.placed(fitted.dependent) if fitted else []
    for members in blocks[:_MOST_NAMED]:
        yield (
            f"{_named(members, own)} depend on each other exactly: the others determine one of "
            "them, as with a total, shares of a whole, a copy, or one-hot or nested levels. A "
            "determined column cannot be selected alone. Drop one, or join them with --group "
            "(groups= in Python)."
        )
    if len(blocks) > _MOST_NAMED:
        yield f"So do {len(blocks) - _MOST_NAMED} more sets of columns."


def set_warnings(selection: Selection, own: Features) -> Iterator[str]:
    for members in selection.sets:
        yield (
            f"{_named(members, own)} matter together, but the data cannot say which, so they are "
            "selected as a set. --group (groups= in Python) tests them as one."
        )
