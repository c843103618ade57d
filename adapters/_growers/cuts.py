"""Where xgboost allows a cut: between the bins of its quantile sketch."""

import numpy as np

from benchmarks.kit import Array, needs_openmp
from benchmarks.trees.kernels import inline, kernel

MAX_BINS = 256
_EXACT = 8 * MAX_BINS  # Up to this many rows, the sketch holds every value before it is thinned.


def just_below(cuts: Array) -> Array:
    """xgboost sends x < cut to the left, and a `Forest` sends x <= threshold."""
    below: Array = np.nextafter(cuts.astype(np.float32), np.float32(-np.inf))
    return below


def bin_edges(columns: Array, order: Array) -> Array:
    """For each sorted position, the least value right of a cut after it; NaN inside a bin."""
    edges, crowded = _edges(columns, order)
    if crowded.any():
        with needs_openmp("xgboost"):
            import xgboost

        values = np.take_along_axis(columns[crowded], order[crowded], axis=1)
        bounds, cuts = xgboost.QuantileDMatrix(values.T, nthread=1).get_quantile_cut()
        for k, j in enumerate(np.flatnonzero(crowded)):
            edges[j, ~np.isin(edges[j], cuts[bounds[k] : bounds[k + 1]])] = np.nan
    return edges


@inline
def _thin(starts: Array, levels: int, kept: Array) -> None:
    """Keep the values nearest to evenly spaced ranks. `starts` holds each value's first rank."""
    single, count, at = np.float32, 0, 1
    span = single(starts[levels - 1] - starts[1])
    for k in range(1, MAX_BINS):
        rank = single(k) * span / single(MAX_BINS) + single(starts[1])
        while at < levels - 1 and 2 * rank >= starts[at + 1] + starts[at + 2]:
            at += 1
        if at == levels - 1:
            break
        nearest = at + (rank >= starts[at + 1])
        count += not kept[nearest]
        kept[nearest] = True
    kept[levels - 1] |= count < MAX_BINS - 1


@kernel
def _edges(columns: Array, order: Array) -> tuple[Array, Array]:
    """Also which columns are left for xgboost itself to bin."""
    p, n = order.shape
    edges, crowded = np.full((p, n), np.nan, np.float32), np.zeros(p, np.bool_)
    starts, kept = np.zeros(n + 1, np.int64), np.empty(n, np.bool_)
    for j in range(p):
        levels = 1
        for i in range(1, n):
            starts[levels] = i
            levels += columns[j, order[j, i]] > columns[j, order[j, i - 1]]
        starts[levels], crowded[j] = n, levels > MAX_BINS and n > _EXACT
        thinned = levels > MAX_BINS + 1 and not crowded[j]
        kept[:levels] = not thinned
        if thinned:
            _thin(starts, levels, kept)
        elif levels == MAX_BINS + 1 and not crowded[j]:
            kept[MAX_BINS] = False
        for level in range(1, levels):
            if kept[level]:
                edges[j, starts[level] - 1] = columns[j, order[j, starts[level]]]
    return edges, crowded
