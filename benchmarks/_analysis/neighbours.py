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
_LEAST_ROWS = 30  # for a correlation to tell anything
_CLEAR = 3.5  # standard errors of a correlation, each 1 / sqrt(n)
_ROWS_A_COVARIATE = 10  # in the regression of the target on the columns
_LEAST_LEFT = 1e-3  # of a column's unit sum of squares; less is the residue of an exact fit
_SELDOM = 0.05  # of the steps from row to row, that a sorted column takes the wrong way
_RUNS_A_CLASS = 3  # at most, in a table whose classes were kept together
_ROWS_A_GROUP = 10  # on average, for each group of a sorted table to have a mean of its own
_MOST_GROUPS = 100  # likewise
_MOST_ORDERED = 5  # columns that rise or fall throughout, whose curves are taken out
_ONE_AXIS = 0.95  # Coordinates that correlate more lie on a line, and make no map.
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
    return np.asarray(
        np.sum(left * left[neighbour], 0) / np.maximum(np.sum(left**2, 0), _LEAST_LEFT)
    )


def _curves(values: Array) -> Array:
    """A cubic's terms in each column of unit length."""
    return np.hstack([(values * np.sqrt(len(values))) ** power for power in (1, 2, 3)])


def _inflates(data: Dataset, X: Array, keys: Array, neighbour: Array, judged: Array) -> bool:
    """Whether enough of the `judged` columns of the ranks X, and the target, follow neighbours.

    The target is judged given the other columns, and a column given the target. Both are judged
    given the `keys`, which are what the rows were put in order by.
    """
    n = len(X)
    y = ranks(data.y)[:, None]
    clear = _CLEAR / np.sqrt(n)
    if not judged.any() or _alike(y, keys, neighbour)[0] < max(clear, _INFLATING):
        return False
    target = _alike(y, np.c_[keys, X[:, : n // _ROWS_A_COVARIATE]], neighbour)[0]
    columns = _alike(X[:, judged], np.c_[keys, _curves(y)], neighbour)
    inflating = (columns > clear) & (columns * target > _INFLATING)
    return bool(target > clear and inflating.mean() >= _SHARE)


def _ranked(data: Dataset) -> Array:
    return np.column_stack([ranks(x) for x in data.X.T[:_COLUMNS]])


def is_series(data: Dataset) -> bool:
    """Whether each row follows the one before, in the target and in other columns.

    Sorting by the target or by columns, or keeping groups together, makes no series.
    """
    n = len(data.y)
    before = np.maximum(np.arange(n) - 1, 0)
    if n < _LEAST_ROWS or not _target_drifts(data, before):
        return False
    X = _ranked(data)
    steps = np.diff(X, axis=0)
    changing = np.mean(steps != 0, axis=0) > 0.5
    one_way = np.minimum(np.mean(steps > 0, 0), np.mean(steps < 0, 0)) < _SELDOM
    groups = _groups(steps[:, one_way & ~changing])
    in_order = (steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)
    keys = np.c_[groups, _curves(X[:, in_order][:, :_MOST_ORDERED])]
    judged = changing & ~in_order & ~data.categorical[:_COLUMNS]
    return _inflates(data, X, keys, before, judged)


def _target_drifts(data: Dataset, before: Array) -> bool:
    """Whether the target goes with that of the row before, and not because the rows are sorted."""
    steps = np.diff(data.y)
    n_runs = 1 + np.count_nonzero(steps)
    if n_runs <= _RUNS_A_CLASS * len(data.classes):
        return False
    y = ranks(data.y)
    if y @ y[before] < _INFLATING:
        return False
    falls, ties, rises = np.bincount(1 + np.sign(steps).astype(int), minlength=3) / len(y)
    is_sorted = min(falls, rises) < _SELDOM < ties  # Its ties then keep an older order.
    return not is_sorted


def _groups(steps: Array) -> Array:
    """Indicators of the stretches of rows over which the columns that were sorted by stay the same.

    `steps` holds those columns' changes from row to row. The first stretch has no indicator, and
    none has if they are too many.
    """
    stretch = np.r_[0, np.cumsum(np.any(steps != 0, axis=1))]
    last = stretch[-1]
    are_few = last < min(len(stretch) / _ROWS_A_GROUP, _MOST_GROUPS)
    marked = np.arange(1, last + 1) if are_few else np.arange(0)
    return np.asarray(stretch[:, None] == marked)


def map_axes(data: Dataset) -> tuple[str, str] | None:
    """Two columns named as coordinates, over which the target and other columns are smooth.

    Smooth means beyond a curve in each, as anything may merely go with one of the two.
    """
    east = [j for j, name in enumerate(data.names) if _EAST.fullmatch(name)]
    north = [j for j, name in enumerate(data.names) if _NORTH.fullmatch(name)]
    axes = east[:1] + north[:1]
    if len(set(axes)) < 2 or len(data.y) < _LEAST_ROWS or data.categorical[axes].any():
        return None
    place = np.column_stack([ranks(data.X[:, j]) for j in axes])
    if abs(place[:, 0] @ place[:, 1]) > _ONE_AXIS:
        return None
    from scipy.spatial import KDTree

    near = KDTree(place).query(place, 2)[1]
    # Of a row's two nearest, one is itself: the first, unless another shares its place.
    other = np.where(near[:, 0] == np.arange(len(near)), near[:, 1], near[:, 0])
    judged = ~np.isin(np.arange(len(data.names)), axes) & ~data.categorical
    smooth = _inflates(data, _ranked(data), place, other, judged[:_COLUMNS])
    return (data.names[axes[0]], data.names[axes[1]]) if smooth else None
