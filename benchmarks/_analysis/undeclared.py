"""Signs of a study design, or of a fault in the rows, that the user has not declared."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks._core.data import Array, Dataset, take_rows
from benchmarks._core.design import Design
from benchmarks._core.errors import listing
from benchmarks._core.threads import together
from benchmarks._model.coding import run_starts

from .features import Features
from .repeats import interpolated

_ROWS, _COLUMNS = 5000, 500  # that are looked at
# The correlation with the row before that a series has, and at least four standard errors. Between
# two such series, the variance of a correlation is twice what independent rows would give.
_PERSISTENT = 0.6
_SHARE_PERSISTENT = 0.2  # of the measured columns
_SYNTHETIC = 0.15  # of a class's rows
_GIVEN_AWAY = 0.002  # of the target's variation, left by a column that leaks it
_EVENT = re.compile(
    r"(?i)(?:.*[^a-z])?(?:event|status|died|dead|death|deceased|cens(?:or(?:ed)?)?|fustat|relapse)"
    r"(?:[^a-z].*)?"
)
_TIME = re.compile(
    r"(?i)(?:.*[^a-z])?(?:(?:fu|surv|s|r)?time|follow.?up|survival|days|weeks?|months)"
    r"(?:[^a-z].*)?"
)
_ENTRY = re.compile(r"(?i).*(?:start|entry|enter|begin|onset|trunc).*|t0|time0|from")
_EAST = re.compile(r"(?i)(?:.*[^a-z])?(?:x|lon|lng|long|longitude|east|easting)(?:[^a-z0-9].*)?")
_NORTH = re.compile(r"(?i)(?:.*[^a-z])?(?:y|lat|latitude|north|northing)(?:[^a-z0-9].*)?")
_NEAR = 0.3  # the correlation with the nearest row that a field has
_COUNT = re.compile(r"(?i)freq(?:uency)?|counts?|n")


def undeclared(own: Features) -> Iterator[str]:
    data, design = own.once, own.data.design or Design()
    if copies := len(own.data.y) - len(data.y):
        yield (
            f"{copies} of {len(own.data.y)} rows duplicate others, which chance would not do. "
            "Copies count once in the test and in the held-out skill. If each is a real "
            "observation, keep one and give their number with --counts (counts= in Python)."
        )
    head = take_rows(data, np.arange(min(len(data.y), _ROWS)))
    if design.time is None and design.place is None and data.clusters is None and _is_series(head):
        yield (
            "The rows look like a series: each is close to the one before. Unrelated series then "
            "seem related. Name their order with --time (time= in Python)."
        )
    if not design.sets_the_scale and (hint := _survival(data)):
        yield (
            f"{hint} Whatever sets the length of follow-up then seems to matter. For survival, "
            "make the time the target and name the event with --event (event= in Python)."
        )
    if design.event is not None and design.entry is None and (name := _entry(data)):
        yield (
            f"{name} may be when each row came to be at risk: it is never after the target. Read "
            "as a predictor, it seems to matter, as does whatever goes with it. Name it with "
            "--entry (entry= in Python)."
        )
    if design.place is None and design.time is None and (axes := _map(head)):
        yield (
            f"The rows look like a map: near each other in {axes[0]} and {axes[1]}, they are alike "
            "in the target and in other columns. Unrelated fields then seem related. Name both "
            "with --place (place= in Python)."
        )
    if not own.data.design and (name := _tally(data)):
        yield (
            f"{name} may say how often each row was seen, as in a contingency table. Read as a "
            "predictor, it leaves every cell with the same weight. Name it with --counts (counts= "
            "in Python)."
        )
    synthetic, leaks = together(partial(interpolated, data), partial(_leaks, data))
    if synthetic > _SYNTHETIC:
        yield (
            "Many rows look synthetic: they lie on a line between two others, as SMOTE or "
            "interpolation makes them. Useless columns then seem to matter. Give the real rows "
            "alone: oversampling belongs after this step."
        )
    if leaks:
        yield (
            f"{listing(leaks)} all but gives the target away, which suggests a leak. If it is made "
            "from the target, or recorded after it, leave it out with --drop."
        )


def _ranks(values: Array) -> Array:
    """Centred mid-ranks, of unit length."""
    _, level, tied = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Array = (np.cumsum(tied) - tied / 2)[level] - len(values) / 2
    return ranks / (float(np.linalg.norm(ranks)) or 1.0)


def _memory(values: Array, given: Array) -> Array:
    """Each column's correlation with its value in the row before, after regression on `given`."""
    given = np.c_[given, np.ones(len(given))]
    left = values - given @ np.linalg.lstsq(given, values, rcond=None)[0]
    found: Array = np.sum(left[1:] * left[:-1], axis=0) / np.maximum(np.sum(left**2, axis=0), 1e-3)
    return found


def _is_series(data: Dataset) -> bool:
    """Whether the target and a measured column both persist, and not merely through each other.

    Sorting by the target, or by a column, makes the others persist only as far as it predicts them.
    """
    n, measured = len(data.y), np.flatnonzero(~data.categorical)[:_COLUMNS]
    runs = 1 + np.count_nonzero(np.diff(data.y))
    if n < 30 or not len(measured) or runs <= 3 * len(data.classes):
        return False
    y, bar = _ranks(data.y)[:, None], max(_PERSISTENT, 4 / np.sqrt(n))
    if _memory(y, np.empty((n, 0)))[0] < bar:
        return False
    X = np.column_stack([_ranks(data.X[:, j]) for j in range(min(len(data.names), _COLUMNS))])
    moving = np.column_stack([_ranks(data.X[:, j]) for j in measured])
    in_order = (np.diff(X, axis=0) >= 0).all(axis=0) | (np.diff(X, axis=0) <= 0).all(axis=0)
    if not (np.diff(y, axis=0) >= 0).all() and not (np.diff(y, axis=0) <= 0).all():
        keys = X[:, in_order][:, :5] * np.sqrt(n)
        if _memory(y, np.c_[keys, keys**2, keys**3])[0] < bar:
            return False
    # A column that holds still for stretches marks groups of rows, and not time.
    changing = np.mean(np.diff(moving, axis=0) != 0, axis=0) > 0.5
    scaled = y * np.sqrt(n)
    persist = changing & (_memory(moving, np.c_[scaled, scaled**2, scaled**3]) > bar)
    return bool(persist.mean() >= _SHARE_PERSISTENT)


def _entry(data: Dataset) -> str | None:
    """A time that is never after the target: by its name, or as it is where other rows stop."""
    stops = np.unique(data.y)
    for j in np.flatnonzero(np.mean(data.y[:, None] >= data.X[:, :_COLUMNS], axis=0) > 0.99):
        x, name = data.X[:, j], data.names[j]
        late = x[x > 0]
        resumes = len(stops) > len(x) / 2 and (late % 1).any() and np.isin(late, stops).mean() > 0.9
        if x.min() >= 0 and len(late) and (resumes or _ENTRY.fullmatch(name)):
            return name
    return None


def _map(data: Dataset) -> tuple[str, str] | None:
    """Two columns named as coordinates, over which the target and another column are smooth.

    Smooth means beyond a plane, as anything may merely go with one of the two.
    """
    from scipy.spatial import KDTree

    named = (
        [j for j, name in enumerate(data.names) if own.fullmatch(name)] for own in (_EAST, _NORTH)
    )
    axes = [own[0] for own in named if own]
    if len(set(axes)) < 2 or len(data.y) < 30 or data.categorical[axes].any():
        return None
    place = np.column_stack([_ranks(data.X[:, j]) for j in axes])
    others = np.delete(data.X, axes, axis=1)[:, :_COLUMNS]
    if abs(place[:, 0] @ place[:, 1]) > 0.95 or not others.size:
        return None
    values = np.column_stack([_ranks(own) for own in (data.y, *others.T)])
    values -= place @ np.linalg.lstsq(place, values, rcond=None)[0]
    near = KDTree(place).query(place, 2)[1]
    other = np.where(near[:, 0] == np.arange(len(near)), near[:, 1], near[:, 0])
    alike = np.sum(values * values[other], axis=0) / np.maximum(np.sum(values**2, axis=0), 1e-3)
    smooth = alike > max(_NEAR, 4 / np.sqrt(len(near)))
    return (data.names[axes[0]], data.names[axes[1]]) if smooth[0] and smooth[1:].any() else None


def _tally(data: Dataset) -> str | None:
    """Whole numbers under a count's name, beside categories and classes that never repeat."""
    for j, name in enumerate(data.names if data.task == "classification" else ()):
        if _COUNT.fullmatch(name) and np.delete(data.categorical, j).all():
            cells, x = np.c_[np.delete(data.X, j, axis=1), data.y], data.X[:, j]
            if (x == np.abs(np.rint(x))).all() and len(np.unique(cells, axis=0)) == len(cells):
                return name
    return None


def _survival(data: Dataset) -> str | None:
    """A time as the target beside an event; or two classes beside a time that they cut short."""
    if data.task == "regression":
        for j, name in enumerate(data.names):
            flag = _EVENT.fullmatch(name) and "marital" not in name.lower() and data.y.min() >= 0
            if flag and len(np.unique(data.X[:, j])) in (2, 3):
                return f"The target may be a follow-up time, and {name} its event."
    elif len(data.classes) == 2:
        for j, name in enumerate(data.names):
            timed = _TIME.fullmatch(name) and not data.categorical[j] and data.X[:, j].min() >= 0
            if timed and abs(_ranks(data.X[:, j]) @ _ranks(data.y)) > 0.1:
                return f"{name} may be a follow-up time, and the target its event."
    return None


def _leaks(data: Dataset) -> list[str]:
    """The columns that alone set the target: by their order, their levels, or a few cuts."""
    data, found = take_rows(data, np.arange(0, len(data.y), 1 + len(data.y) // _ROWS)), list[str]()
    if (n := len(data.y)) < 30:
        return found
    shuffled = np.random.default_rng(0).permutation(n)  # Ties then fall at random.
    y = (_ranks(data.y) if data.task == "regression" else data.y)[shuffled]
    for j in np.flatnonzero(np.ptp(data.X, axis=0)).tolist():
        x = data.X[shuffled, j]
        order = np.argsort(x)
        starts = run_starts(x[order])
        if (_sets_ranks if data.task == "regression" else _sets_classes)(y[order], starts):
            found.append(data.names[j])
    return found


def _sets_ranks(ranks: Array, starts: Array) -> bool:
    """`ranks` are the target's in the column's order, whose values begin at `starts`."""
    n, sums = len(ranks), np.add.reduceat(ranks, starts)
    sizes = np.append(starts[1:], n) - starts
    own = starts + (sizes - n) / 2
    between = np.sum(sums**2 / sizes) if len(starts) - 1 < n / 5 else 0
    return bool(1 - max((own @ sums) ** 2 / (own**2 @ sizes), between) < _GIVEN_AWAY)


def _sets_classes(y: Array, starts: Array) -> bool:
    """In the column's order, the class then changes only at the cuts."""
    n, cuts = len(y), len(starts) - 1
    changes, shares = np.count_nonzero(y[1:] != y[:-1]), np.bincount(y) / n
    expected, needed = n * (1 - shares @ shares), int(np.count_nonzero(shares)) - 1
    needed = max(needed, cuts) if cuts < min(n / 10, 20) else needed
    return bool(expected > 5 * needed + 10 and changes <= needed + _GIVEN_AWAY * expected)
