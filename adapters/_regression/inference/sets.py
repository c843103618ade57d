"""Sets of columns that matter together, though no member can be told from the others.

A column that clearly matters in the fit, but is not selected, is tested with more and more of the
columns that it may hide among. Those follow from the columns alone, but the choice of that column
does not, so the error rate is known from simulation only (docs/selection.md).
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from benchmarks.kit import Array

from ..model.confounders import Confounders
from ..model.constants import SET_SIZES


def _holders(units: Sequence[Array], columns: Iterable[int]) -> set[int]:
    wanted = set(columns)
    return {k for k, unit in enumerate(units) if not wanted.isdisjoint(unit.tolist())}


def dependent(confounders: Confounders, units: Sequence[Array]) -> list[list[int]]:
    """The units that determine each other."""
    found = (sorted(_holders(units, block)) for block in confounders.exact.blocks)
    return [members for members in found if len(members) > 1]


def _candidates(
    confounders: Confounders, units: Sequence[Array], k: int, selected: set[int]
) -> list[tuple[int, ...]]:
    """The unit with any block that determines it; its near copies; then ever more confounders."""
    blocks = [tuple(members) for members in dependent(confounders, units) if k in members][:1]
    offered = confounders.candidates(np.concatenate([units[j] for j in next(iter(blocks), [k])]))
    chain = (_holders(units, columns).union(*blocks) - selected for columns in offered)
    wider = (tuple(sorted({k, *others})) for others in chain if others - {k})
    return list(dict.fromkeys([*blocks, *wider]))


def sets(
    confounders: Confounders, units: Sequence[Array], suspects: Iterable[int], selected: Array,
    test: Callable[[list[tuple[int, ...]]], Array], level: float,
) -> list[list[int]]:  # fmt: skip
    """For each suspect that is not selected, its smallest set that matters. Overlaps are joined.

    `test` gives a p-value for each of several sets, given as positions among the units.
    """
    chosen, bar = (
        set(np.flatnonzero(selected).tolist()),
        level / ((len(SET_SIZES) + 1) * len(units)),
    )
    chains = {k: _candidates(confounders, units, k, chosen) for k in suspects if k not in chosen}
    found: list[set[int]] = []
    for step in range(max(map(len, chains.values()), default=0)):
        # A set that is found would lend its effect to any wider one.
        taken = set[int]().union(*found)
        rests = (
            set(own[step]) - taken for k, own in chains.items() if own[step:] and k not in taken
        )
        tried = list(dict.fromkeys(tuple(sorted(rest)) for rest in rests if len(rest) > 1))
        for members, p in zip(map(set, tried), test(tried) if tried else (), strict=True):
            if p <= bar:
                joined = members.union(*(other for other in found if other & members))
                found = [*(other for other in found if not other & members), joined]
    return sorted(map(sorted, found))
