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
_MOST_LISTED = 12  # columns or rows in one warning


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
        reasons = []
        for k, (chosen, score) in enumerate(zip(self.selected, scores, strict=True)):
            if chosen or score <= lowest:
                reasons.append("")
            else:
                reasons.append("shared" if k in shared else "uncertain")
        return reasons

    @property
    def selected(self) -> Array:
        return self.q <= self.fdr


def select(
    adapter: Adapter,
    features: Features,
    seed: int,
    fdr: float,
    wanted: str,
    fitted: Findings | None,
) -> Selection:
    """Select features at the rate `fdr`, by the `wanted` procedure: "auto" or "ipss".

    `fitted` spares a second fit, where the method has reported its findings.
    """
    used = procedure.name(adapter, wanted)
    data = features.once
    groups = features.groups
    if used == "ipss":
        q = ipss.unitless_q_values(adapter, data, seed, groups).clip(LEAST_P)
        return Selection(fdr, used, features.spread(q, 1.0))
    values = fitted.p_values if fitted else procedure.declared_values(adapter, data, seed, groups)
    q = procedure.as_q_values(adapter, values)
    if used != "p-values":
        return Selection(fdr, used, features.spread(q, 1.0))
    sets = fitted.sets(fdr) if fitted and fitted.sets else _sets(adapter, features, seed, q, fdr)
    return Selection(
        fdr,
        used,
        q=features.spread(q, 1.0),
        p=features.spread(values, 1.0),
        sets=features.placed(sets),
    )


def _sets(adapter: Adapter, features: Features, seed: int, q: Array, fdr: float) -> list[list[int]]:
    """For a method that names no sets, but can test any columns as one."""
    if not adapter.tests_groups or len(q) < 2 or not np.ptp(features.data.X, axis=0).any():
        return []
    stand_ins = kit.StandIns(features.data, features.groups)
    suspects = stand_ins.by_association()[:_MOST_SUSPECTS]

    def test(tried: list[tuple[int, ...]]) -> Array:
        groups = [np.concatenate([features.groups[k] for k in members]) for members in tried]
        return adapter.test(features.once, seed, groups)

    return stand_ins.sets(suspects, q <= fdr, test, fdr)


def _named(members: list[int], features: Features) -> str:
    return listing((str(features.names[k]) for k in members), _MOST_LISTED)


def fit_warnings(fitted: Findings | None, features: Features) -> Iterator[str]:
    """What the method itself has to say, and the rows that it left out."""
    if fitted is None:
        return
    yield from fitted.notes
    rows = np.asarray(fitted.wild, int)
    if len(rows):
        names = rows if features.once.row_names is None else features.once.row_names[rows]
        noun = "row" if len(rows) == 1 else "rows"
        yield (
            f"Left out {noun} {listing(map(str, names), _MOST_LISTED)}: wild "
            "in both the target and a column, whose evidence vanishes without that. Check for a "
            "slip, or for a code that means missing (--missing; missing= in Python)."
        )


def dependence_warnings(fitted: Findings | None, features: Features) -> Iterator[str]:
    """A warning for each set of features that determine each other."""
    blocks = features.placed(fitted.dependent) if fitted else []
    for members in blocks[:_MOST_NAMED]:
        yield (
            f"{_named(members, features)} depend on each other exactly: the others determine one "
            "of them, as with a total, shares of a whole, a copy, or one-hot or nested levels. A "
            "determined column cannot be selected alone. Drop one, or join them with --group "
            "(groups= in Python)."
        )
    if len(blocks) > _MOST_NAMED:
        yield f"So do {len(blocks) - _MOST_NAMED} more sets of columns."


def set_warnings(selection: Selection, features: Features) -> Iterator[str]:
    """A warning for each set of features that is selected only as a whole."""
    for members in selection.sets:
        yield (
            f"{_named(members, features)} matter together, but the data cannot say which, so they "
            "are selected as a set. --group (groups= in Python) tests them as one."
        )
