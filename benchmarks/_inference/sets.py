"""Sets of columns that matter together, though no member can be told from the others.

The candidates follow from the columns alone, at most four for each. A set is reported if its
p-value is under the level divided by that number (Bonferroni), so the chance that any reported set
is of no use is at most the level.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from benchmarks._core.data import Array
from benchmarks._model.dependence import CANDIDATES, Dependence


def _holders(units: Sequence[Array], columns: Iterable[int]) -> set[int]:
    wanted = set(columns)
    return {k for k, unit in enumerate(units) if not wanted.isdisjoint(unit.tolist())}


def dependent(dependence: Dependence, units: Sequence[Array]) -> list[list[int]]:
    """The units that determine each other."""
    found = (sorted(_holders(units, block)) for block in dependence.blocks)
    return [members for members in found if len(members) > 1]


def _candidates(
    dependence: Dependence, units: Sequence[Array], k: int, selected: set[int]
) -> list[tuple[int, ...]]:
    """The block that determines a unit; or the unit with more and more of its stand-ins."""
    if blocks := [tuple(members) for members in dependent(dependence, units) if k in members]:
        return blocks[:1]
    chain = (_holders(units, columns) - selected for columns in dependence.candidates(units[k]))
    return list(dict.fromkeys(tuple(sorted({k, *others})) for others in chain if others - {k}))


def sets(
    dependence: Dependence, units: Sequence[Array], suspects: Iterable[int], selected: Array,
    test: Callable[[list[Array]], Array], level: float,
) -> list[list[int]]:  # fmt: skip
    """For each suspect that is not selected, its smallest set that matters. Overlaps are joined.

    `test` gives a p-value for each of several arrays of columns.
    """
    chosen, bar = set(np.flatnonzero(selected).tolist()), level / (CANDIDATES * len(units))
    chains = [_candidates(dependence, units, k, chosen) for k in suspects if k not in chosen]
    found: list[set[int]] = []
    while chains := [chain for chain in chains if chain]:
        tried = list(dict.fromkeys(chain[0] for chain in chains))
        p = test([np.concatenate([units[k] for k in members]) for members in tried])
        matter = [members for members, own in zip(tried, p, strict=True) if own <= bar]
        for members in map(set, matter):
            joined = members.union(*(other for other in found if other & members))
            found = [*(other for other in found if not other & members), joined]
        chains = [chain[1:] for chain in chains if chain[0] not in matter]
    return sorted(map(sorted, found))
