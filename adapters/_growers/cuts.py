"""Where xgboost allows a cut: between the bins of its quantile sketch."""

import numpy as np

from benchmarks.kit import Array, needs_openmp
from benchmarks.trees.kernels import inline, kernel

MAX_BINS = 256  # xgboost's default
_EXACT_ROWS = 8 * MAX_BINS  # Up to this many, the sketch holds every value before it is thinned.

single = np.float32  # xgboost's precision


def just_below(cuts: Array) -> Array:
    """xgboost sends x < cut to the left, and a `Forest` sends x <= threshold."""
    below: Array = np.nextafter(cuts.astype(np.float32), np.float32(-np.inf))
    return below


def bin_edges(columns: Array, order: Array) -> Array:
    """For each sorted position, the least value right of a cut after it; NaN inside a bin.

    `columns`, the `order` that sorts each of them, and the result all have shape (p, n).
    """
    edges, left_to_xgboost = _edges(columns, order)
    if left_to_xgboost.any():
        with needs_openmp("xgboost"):
            import xgboost

        values = np.take_along_axis(columns[left_to_xgboost], order[left_to_xgboost], axis=1)
        bounds, cuts = xgboost.QuantileDMatrix(values.T, nthread=1).get_quantile_cut()
        for k, j in enumerate(np.flatnonzero(left_to_xgboost)):
            allowed = np.isin(edges[j], cuts[bounds[k] : bounds[k + 1]])
            edges[j, ~allowed] = np.nan
    return edges


@inline
def _thin(starts: Array, n_values: int, kept: Array) -> None:
    """Mark in `kept` the distinct values nearest to evenly spaced ranks, as xgboost's sketch does.

    `starts` holds each value's first rank.
    """
    last = n_values - 1
    span = single(starts[last] - starts[1])
    n_kept = 0
    value = 1
    for k in range(1, MAX_BINS):
        rank = single(k) * span / single(MAX_BINS) + single(starts[1])
        # Move on while the rank is past the middle of the next value's ranks.
        while value < last and 2 * rank >= starts[value + 1] + starts[value + 2]:
            value += 1
        if value == last:
            break
        nearest = value + (rank >= starts[value + 1])
        n_kept += not kept[nearest]
        kept[nearest] = True
    kept[last] |= n_kept < MAX_BINS - 1


@kernel
def _edges(columns: Array, order: Array) -> tuple[Array, Array]:
    """The edges of `bin_edges`, and the mask of the columns that xgboost itself must bin.

    Those have too many rows for an exact sketch, and here they keep an edge after every value.
    """
    p, n = order.shape
    edges = np.full((p, n), np.nan, np.float32)
    left_to_xgboost = np.zeros(p, np.bool_)
    starts = np.zeros(n + 1, np.int64)  # each distinct value's first rank
    kept = np.empty(n, np.bool_)  # whether a cut is allowed just below each distinct value
    for j in range(p):
        n_values = 1
        for i in range(1, n):
            starts[n_values] = i
            n_values += columns[j, order[j, i]] > columns[j, order[j, i - 1]]
        starts[n_values] = n

        left_to_xgboost[j] = n_values > MAX_BINS and n > _EXACT_ROWS
        if n_values <= MAX_BINS or left_to_xgboost[j]:
            kept[:n_values] = True
        elif n_values == MAX_BINS + 1:  # The two largest values share the last bin.
            kept[:n_values] = True
            kept[MAX_BINS] = False
        else:
            kept[:n_values] = False
            _thin(starts, n_values, kept)

        for value in range(1, n_values):
            if kept[value]:
                edges[j, starts[value] - 1] = columns[j, order[j, starts[value]]]
    return edges, left_to_xgboost
