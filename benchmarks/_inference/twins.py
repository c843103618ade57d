"""Sets of near twins that matter together, though no member can be told from the others."""

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Array, Dataset

_LIKENESS = (0.95, 0.85, 0.7)  # mean rank correlations within a set, the closest first
_MOST_FEATURES, _ROWS = 3000, 2000


def _profile(data: Dataset, j: int, rows: Array) -> Array:
    from scipy.stats import rankdata

    x = data.X[rows, j]
    if data.unordered is not None and data.unordered[j]:  # Twins need not share their labels.
        _, first, codes = np.unique(x, return_index=True, return_inverse=True)
        x = first[codes]
    ranks: Array = rankdata(x) - (len(x) + 1) / 2
    return ranks / (float(np.linalg.norm(ranks)) or 1.0)


def _candidates(data: Dataset, groups: list[Array]) -> list[tuple[int, ...]]:
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import squareform

    rows = np.arange(0, len(data.y), max(1, len(data.y) // _ROWS))
    profiles = np.array([_profile(data, group[0], rows) for group in groups])
    distances = np.maximum(1 - np.abs(profiles @ profiles.T), 0)
    tree = linkage(squareform(distances, checks=False), "average")
    cuts = [fcluster(tree, 1 - likeness, "distance") for likeness in _LIKENESS]
    sets = (
        np.flatnonzero(cut == k).tolist()
        for cut in cuts
        for k in np.flatnonzero(np.bincount(cut) > 1)
    )
    return list(dict.fromkeys(map(tuple, sets)))


def sets(
    adapter: Adapter, data: Dataset, seed: int, groups: list[Array], selected: Array, fdr: float
) -> list[tuple[int, ...]]:
    """The smallest sets of groups, none selected, that would be selected if they counted as one."""
    if not adapter.tests_groups or not 2 <= len(groups) <= _MOST_FEATURES:
        return []
    candidates = [own for own in _candidates(data, groups) if not selected[list(own)].any()]
    if not candidates:
        return []
    p = adapter.test(data, seed, [np.concatenate([groups[k] for k in own]) for own in candidates])
    found: list[tuple[int, ...]] = []
    for own, value in zip(candidates, p, strict=True):
        # Benjamini and Hochberg's bar for one more discovery
        if value <= fdr * (selected.sum() + 1) / len(groups) and not any(
            set(own) & set(other) for other in found
        ):
            found.append(own)
    return found
