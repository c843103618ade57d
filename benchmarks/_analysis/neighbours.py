"""Whether rows that are next to each other, in the table's order or on a map, depend on each other.

That changes a test only if both the target's residuals and a column's go with their neighbours'.
With correlations r and s, the test's variance is 1 + 2 r s times what it assumes, or more.
"""

import re

import numpy as np
import pandas as pd

from benchmarks._core.data import Array, Dataset

_COLUMNS = 500  # that are looked at
_INFLATING = 0.16  # r s, at which a level of 0.05 has doubled
_SHARE = 0.2  # of the measured columns
_EAST = re.compile(r"(?i)(?:.*[^a-z])?(?:x|lon|lng|long|longitude|east|easting)(?:[^a-z0-9].*)?")
_NORTH = re.compile(r"(?i)(?:.*[^a-z])?(?:y|lat|latitude|north|northing)(?:[^a-z0-9].*)?")


def ranks(values: Array) -> Array:
    """Centred mid-ranks, of unit length."""
    centred: Array = pd.Series(values).rank().to_numpy() - (len(values) + 1) / 2
    return centred / (float(np.linalg.norm(centred)) or 1.0)


def _alike(values: Array, given: Array, neighbour: Array) -> Array:
    """Each column's correlation with its neighbour's value, after regression on `given`."""
    given = np.c_[given, np.ones(len(given))]
    left = values - given @ np.linalg.lstsq(given, values, rcond=None)[0]
    return np.asarray(np.sum(left * left[neighbour], 0) / np.maximum(np.sum(left**2, 0), 1e-3))


def _curves(values: Array) -> Array:
    return np.hstack([(values * np.sqrt(len(values))) ** power for power in (1, 2, 3)])


def _inflates(data: Dataset, X: Array, keys: Array, neighbour: Array, judged: Array) -> bool:
    """Whether enough of the `judged` columns of the ranks X, and the target, follow neighbours.

    The target is judged given the other columns, and a column given the target. Both are judged
    given the `keys`, which are what the rows were put in order by.
    """
    n, y = len(X), ranks(data.y)[:, None]
    clear = 3.5 / np.sqrt(n)
    if not judged.any() or _alike(y, keys, neighbour)[0] < max(clear, _INFLATING):
        return False
    target = _alike(y, np.c_[keys, X[:, : n // 10]], neighbour)[0]
    columns = _alike(X[:, judged], np.c_[keys, _curves(y)], neighbour)
    inflating = (columns > clear) & (columns * target > _INFLATING)
    return bool(target > clear and inflating.mean() >= _SHARE)


def _ranked(data: Dataset) -> Array:
    return np.column_stack([ranks(x) for x in data.X.T[:_COLUMNS]])


def is_series(data: Dataset) -> bool:
    """Sorting by the target or by columns, or keeping groups together, makes no series."""
    n, runs = len(data.y), 1 + np.count_nonzero(np.diff(data.y))
    before = np.maximum(np.arange(n) - 1, 0)
    if (
        n < 30
        or runs <= 3 * len(data.classes)
        or ranks(data.y) @ ranks(data.y)[before] < _INFLATING
    ):
        return False
    moves = np.bincount(1 + np.sign(np.diff(data.y)).astype(int), minlength=3) / n
    if min(moves[0], moves[2]) < 0.05 < moves[1]:  # Sorted by the target; ties keep an older order.
        return False
    steps = np.diff(X := _ranked(data), axis=0)
    changing = np.mean(steps != 0, axis=0) > 0.5
    sorted_by = (np.minimum(np.mean(steps > 0, 0), np.mean(steps < 0, 0)) < 0.05) & ~changing
    stretch = np.r_[0, np.cumsum(np.any(steps[:, sorted_by] != 0, axis=1))]
    groups = stretch[:, None] == np.arange(
        1, stretch[-1] + 1 if stretch[-1] < min(n / 10, 100) else 0
    )
    in_order = (steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)
    keys = np.c_[groups, _curves(X[:, in_order][:, :5])]
    return _inflates(data, X, keys, before, changing & ~in_order & ~data.categorical[:_COLUMNS])


def map_axes(data: Dataset) -> tuple[str, str] | None:
    """Two columns named as coordinates, over which the target and other columns are smooth.

    Smooth means beyond a curve in each, as anything may merely go with one of the two.
    """
    named = ([j for j, name in enumerate(data.names) if a.fullmatch(name)] for a in (_EAST, _NORTH))
    axes = [columns[0] for columns in named if columns]
    if len(set(axes)) < 2 or len(data.y) < 30 or data.categorical[axes].any():
        return None
    place = np.column_stack([ranks(data.X[:, j]) for j in axes])
    if abs(place[:, 0] @ place[:, 1]) > 0.95:
        return None
    from scipy.spatial import KDTree

    near = KDTree(place).query(place, 2)[1]
    other = np.where(near[:, 0] == np.arange(len(near)), near[:, 1], near[:, 0])
    judged = ~np.isin(np.arange(len(data.names)), axes) & ~data.categorical
    smooth = _inflates(data, _ranked(data), place, other, judged[:_COLUMNS])
    return (data.names[axes[0]], data.names[axes[1]]) if smooth else None
