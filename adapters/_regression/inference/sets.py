"""Sets of columns that matter together, though no member can be told from the others.

A column that clearly matters in the fit, but is not selected, is tested with more and more of the
columns that it may hide among. Those follow from the columns alone, but the choice of that column
does not, so the error rate is known from simulation only (docs/selection.md).

Here a set's members are positions among the units.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from benchmarks.kit import Array

from ..model.confounders import Confounders
from ..model.constants import SET_SIZES

Members = tuple[int, ...]


def _units_holding(units: Sequence[Array], columns: Iterable[int]) -> set[int]:
    wanted = set(columns)
    return {k for k, unit in enumerate(units) if not wanted.isdisjoint(unit.tolist())}


def dependent(confounders: Confounders, units: Sequence[Array]) -> list[list[int]]:
    """The blocks of units that determine each other, as lists of positions among the units."""
    blocks = (sorted(_units_holding(units, columns)) for columns in confounders.exact.blocks)
    return [members for members in blocks if len(members) > 1]


def _candidates(
    confounders: Confounders, units: Sequence[Array], suspect: int, selected: set[int]
) -> list[Members]:
    """The sets in which to test a suspect, from the smallest.

    They hold any block that determines it; then its near copies; then ever more confounders.
    """
    blocks = (members for members in dependent(confounders, units) if suspect in members)
    core = next(blocks, [suspect])
    candidates = [tuple(core)] if len(core) > 1 else []
    for columns in confounders.candidates(np.concatenate([units[k] for k in core])):
        others = _units_holding(units, columns).union(core) - selected - {suspect}
        if others:
            candidates.append(tuple(sorted({suspect, *others})))
    return list(dict.fromkeys(candidates))


def _to_test(candidates: dict[int, list[Members]], step: int, taken: set[int]) -> list[Members]:
    """Each suspect's candidate at that step, without the units that are `taken` by a set.

    A set that was found would lend its effect to any wider one.
    """
    to_test = []
    for suspect, chain in candidates.items():
        if step >= len(chain) or suspect in taken:
            continue
        members = set(chain[step]) - taken
        if len(members) > 1:
            to_test.append(tuple(sorted(members)))
    return list(dict.fromkeys(to_test))


def _merged(disjoint_sets: list[set[int]], new: set[int]) -> list[set[int]]:
    """With one more set, which absorbs those that it overlaps."""
    overlapping = [members for members in disjoint_sets if members & new]
    apart = [members for members in disjoint_sets if not members & new]
    return [*apart, new.union(*overlapping)]


def sets(
    confounders: Confounders,
    units: Sequence[Array],
    suspects: Iterable[int],
    selected: Array,
    test: Callable[[list[Members]], Array],
    level: float,
) -> list[list[int]]:
    """For each suspect that is not selected, its smallest set that matters. Overlaps are joined.

    Parameters
    ----------
    confounders : Confounders
    units : sequence of arrays of column positions
    suspects : iterable of int
        The positions of the units for which a set is sought.
    selected : array of bool, one for each unit
    test : callable
        It gives a p-value for each of several sets, each a tuple of positions among the units.
    level : float
        The error rate, which Bonferroni's rule shares among all the units' sets.
    """
    selected_units = set(np.flatnonzero(selected).tolist())
    threshold = level / ((len(SET_SIZES) + 1) * len(units))
    candidates = {
        suspect: _candidates(confounders, units, suspect, selected_units)
        for suspect in suspects
        if suspect not in selected_units
    }
    significant: list[set[int]] = []
    for step in range(max(map(len, candidates.values()), default=0)):
        to_test = _to_test(candidates, step, taken=set[int]().union(*significant))
        if not to_test:
            continue
        for members, p in zip(to_test, test(to_test), strict=True):
            if p <= threshold:
                significant = _merged(significant, set(members))
    return sorted(map(sorted, significant))
