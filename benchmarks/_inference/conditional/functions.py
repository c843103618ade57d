"""The functions of each column that the test looks at, and adjusts for."""

from dataclasses import dataclass

import numpy as np

from benchmarks._core.data import MAX_LEVELS, Array, Dataset

TREND, BEND, WAVE, ROUGH, GAP, LEVEL, OTHER = range(7)
"""The kinds of function, from the smoothest; a missing cell; a level; a step or a product."""
_MOST_LEVELS = 100
_FEW = 7  # A column with no more values than this enters products with all of its functions.


@dataclass(frozen=True)
class Functions:
    values: Array  # (q, n) centred, of unit length, and orthogonal within a column
    column: Array  # (q,) in rising order
    kind: Array
    lead: Array  # (q,) whether it enters products
    places: list[Array | None]  # each ordered column's mid-ranks, from -1 to 1


def _ordered(levels: Array, codes: Array, counts: Array) -> tuple[Array, list[int], Array]:
    """Polynomials in the rank, and the value itself; for few values, enough to fit any effect."""
    place = (2 * np.cumsum(counts) - counts) / len(codes) - 1
    few = len(levels) <= MAX_LEVELS
    x = np.linspace(-1, 1, 2 * len(levels) + 1)[1::2] if few else place
    waves = np.cos(np.outer(np.arange(3, len(levels) if few else 6), np.arccos(x)))
    value = (levels - levels[0]) / (np.ptp(levels) or 1.0)
    table = np.vstack([place * (1 + 0.5 * place**4), place**2, *([] if few else [value]), waves])
    kinds = [TREND, BEND, *[WAVE] * (2 - few), *[ROUGH] * len(table)][: len(table)]
    return table[:, codes], kinds, place[codes]


def _raw(x: Array, gaps: Array, unordered: bool) -> tuple[Array, list[int], Array | None]:
    levels, codes, counts = np.unique(
        x if unordered else x[~gaps], return_inverse=True, return_counts=True
    )
    if unordered:
        common = np.argsort(-counts, kind="stable")[
            : min(_MOST_LEVELS, len(x) // 4, len(levels) - 1)
        ]
        common = common[counts[common] > 1]
        return 1.0 * (codes == common[:, None]), [LEVEL] * len(common), None
    if len(levels) < 2:
        return 1.0 * gaps[None], [GAP], None
    seen, kinds, place = _ordered(levels, codes, counts)
    if not gaps.any():
        return seen, kinds, place
    table, places = np.zeros((len(seen) + 1, len(x))), np.zeros(len(x))
    table[0], table[1:, ~gaps], places[~gaps] = gaps, seen, place
    return table, [GAP, *kinds], places


def _orthonormal(table: Array) -> tuple[Array, Array]:
    """Gram and Schmidt's process, and which rows were not already spanned."""
    table = table - table.mean(axis=1, keepdims=True)
    kept = np.zeros(len(table), bool)
    for k, row in enumerate(table):
        before = row @ row
        row -= (table[:k] @ row) @ table[:k]
        kept[k] = row @ row > max(1e-6 * before, 1e-12)
        row *= kept[k] / np.sqrt(max(row @ row, 1e-300))
    return table[kept], kept


def functions(data: Dataset) -> Functions:
    values, kinds, leads, places = [], [], [], []
    for j, x in enumerate(data.X.T):
        gaps = np.zeros(len(x), bool) if data.missing is None else data.missing[:, j]
        table, names, place = _raw(x, gaps, data.unordered is not None and bool(data.unordered[j]))
        table, kept = _orthonormal(table)
        kind = np.array(names, dtype=int)[kept]
        few = data.categorical[j] and len(kind) < _FEW
        values.append(table)
        kinds.append(kind)
        leads.append(
            few | np.isin(kind, (TREND, GAP)) | (kind == LEVEL) & (np.arange(len(kind)) < 2)
        )
        places.append(place)
    column = np.repeat(np.arange(len(kinds)), [len(kind) for kind in kinds])
    return Functions(
        np.vstack(values), column, np.concatenate(kinds), np.concatenate(leads), places
    )
