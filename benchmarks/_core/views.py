"""One tree's view of unordered levels and missing cells."""

from collections.abc import Callable, Mapping

import numpy as np

from .data import Array, Dataset

View = Callable[[Array, Array | None], Array]


def tree_view(
    data: Dataset,
    rng: np.random.Generator,
    *,
    levels: bool | Mapping[int, Array] = True,
    missing: bool = True,
) -> View:
    """A function that recodes rows for one tree of a forest.

    Over a forest any set of levels can then form a branch, and missing cells join either side, yet
    no column has more cuts to choose from than before.

    Parameters
    ----------
    data : Dataset
    rng : numpy.random.Generator
    levels : bool or mapping
        Whether each unordered column's levels take a random order. In place of chance, a mapping
        gives for a column's position each of its codes' place in an order.
    missing : bool
        Whether each ordered column's missing cells go below or above all its values, by the toss
        of a coin.

    Returns
    -------
    callable
        `view(X, gaps)` is a recoded copy of `X`. `gaps` marks its missing cells, or is None.
    """
    unordered = np.zeros(data.X.shape[1], bool) if data.unordered is None else data.unordered
    if isinstance(levels, Mapping):
        orders = levels
    else:
        orders = _random_orders(data, unordered & levels, rng)
    ends = _random_ends(data, ~unordered, rng) if missing else {}

    def view(X: Array, gaps: Array | None) -> Array:
        X = np.array(X, dtype=float)
        for j, order in orders.items():
            codes = np.rint(X[:, j])  # Jitter, if any, moves with its level.
            X[:, j] += order.take(codes.astype(int), mode="clip") - codes
        if gaps is None:
            return X
        for j, end in ends.items():
            cells = np.asarray(gaps)[:, j]
            jitter = data.categorical[j] * (X[cells, j] - np.rint(X[cells, j]))
            X[cells, j] = end + jitter
        return X

    return view


def _random_orders(data: Dataset, columns: Array, rng: np.random.Generator) -> dict[int, Array]:
    """For each column in the mask, a permutation of its codes."""
    orders = {}
    for j in np.flatnonzero(columns).tolist():
        n_levels = max(1, int(np.rint(data.X[:, j].max())) + 1)
        orders[j] = rng.permutation(n_levels)
    return orders


def _random_ends(data: Dataset, columns: Array, rng: np.random.Generator) -> dict[int, float]:
    """For each column in the mask that has missing cells, a value below or above all its own."""
    if data.missing is None:
        return {}
    ends = {}
    for j in np.flatnonzero(data.missing.any(axis=0) & columns).tolist():
        low = data.X[:, j].min()
        high = data.X[:, j].max()
        step = 1.0 if data.categorical[j] else max(high - low, 1.0)
        ends[j] = low - step if rng.random() < 0.5 else high + step
    return ends
