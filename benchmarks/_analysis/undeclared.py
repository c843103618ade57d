"""Signs of a study design that the user has not declared, and that would change the answer."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks._core.data import Dataset, take_rows
from benchmarks._core.design import Design

from . import neighbours
from .repeats import interpolated

_ROWS = 5000  # that are looked at for a series or a map
_COLUMNS = 500  # that are looked at for a time of entry
_SYNTHETIC = 0.15  # of a class's rows
_NEVER_AFTER = 0.99  # of the rows, in which a time of entry is not after the target
_RESUMING = 0.9  # of the late entries, that are at a time when another row stops
_LEAST_CORRELATION = 0.1  # of ranks, between a follow-up time and the event that cuts it short


def _word(words: str, unless: str = "") -> re.Pattern[str]:
    """Matches a name that has one of the `words` as a whole word, and nowhere has `unless`."""
    veto = f"(?!.*{unless})" if unless else ""
    return re.compile(rf"(?i){veto}(?:.*[^a-z])?(?:{words})(?:[^a-z].*)?")


# Names that all but say so, and names that do only beside one of the other kind.
_EVENT = _word("event|died|dead|death|deceased|cens(?:or(?:ed)?)?|fustat")
_MAYBE_EVENT = _word("status|relapse|arrest|failed", unless="marital")
_TIME = _word("(?:fu|surv|s|r)time|follow.?up|survival|(?:time|days).to")
_MAYBE_TIME = _word("time|days|weeks?|months|t?stop|exit")
_UNNAMED = re.compile(r"(?i)y|target|outcome|the target")
_ENTRY = re.compile(r"(?i).*(?:start|entry|enter|begin|onset|trunc).*|t0|time0|from")
_COUNT = re.compile(r"(?i)freq(?:uency)?|counts?|n")


class Sign(NamedTuple):
    design: str  # the keyword that would declare it; or "synthetic"
    seen: str  # with its harm
    remedy: str


def dependence(data: Dataset) -> Iterator[Sign]:
    """The signs that rows depend on each other."""
    design = data.design or Design()
    if design.time is not None or design.place is not None:
        return
    head = take_rows(data, np.arange(min(len(data.y), _ROWS)))
    if axes := neighbours.map_axes(head):
        yield Sign(
            "place",
            f"The rows look like a map: near each other in {axes[0]} and {axes[1]}, they are alike "
            "in the target and in other columns. Unrelated fields then seem related.",
            "Name both with --place (place= in Python).",
        )
    elif data.clusters is None and neighbours.is_series(head):
        yield Sign(
            "time",
            "The rows look like a series: each is close to the one before. Unrelated series then "
            "seem related.",
            "Name their order with --time (time= in Python), and any subjects with --cluster.",
        )
    if interpolated(data) > _SYNTHETIC:
        yield Sign(
            "synthetic",
            "Many rows look synthetic: they lie on a line between two others, as SMOTE or "
            "interpolation makes them. Useless columns then seem to matter.",
            "Give the real rows alone: oversampling belongs after this step.",
        )


def undeclared(data: Dataset, target: str) -> Iterator[Sign]:
    """The signs of dependent rows, and of another kind of target. `target` is the target's name."""
    yield from dependence(data)
    design = data.design or Design()
    hint = None if design.sets_the_scale else _survival(data, target)
    if hint:
        yield Sign(
            "event",
            f"{hint} Whatever sets the length of follow-up then seems to matter.",
            "For survival, make the time the target and name the event with --event (event= in "
            "Python).",
        )
    may_lack_entry = design.event is not None and design.entry is None
    entry = _entry(data) if may_lack_entry else None
    if entry:
        yield Sign(
            "entry",
            f"{entry} may be when each row came to be at risk: it is never after the target. Read "
            "as a predictor, it seems to matter, as does whatever goes with it.",
            "Name it with --entry (entry= in Python).",
        )
    tally = None if data.design else _tally(data)
    if tally:
        yield Sign(
            "counts",
            f"{tally} may say how often each row was seen, as in a contingency table. Read as a "
            "predictor, it leaves every cell with the same weight.",
            "Name it with --counts (counts= in Python).",
        )


def _entry(data: Dataset) -> str | None:
    """A time that is never after the target: by its name, or as it is where other rows stop."""
    stops = np.unique(data.y)
    stops_vary = len(stops) > len(data.y) / 2
    not_after = np.mean(data.y[:, None] >= data.X[:, :_COLUMNS], axis=0)
    for j in np.flatnonzero(not_after > _NEVER_AFTER):
        x = data.X[:, j]
        name = data.names[j]
        late = x[x > 0]
        # Whole numbers would meet the stops by chance.
        resumes = stops_vary and (late % 1).any() and np.isin(late, stops).mean() > _RESUMING
        if x.min() >= 0 and len(late) and (resumes or _ENTRY.fullmatch(name)):
            return name
    return None


def _tally(data: Dataset) -> str | None:
    """Whole numbers under a count's name, beside categories and classes that never repeat."""
    if data.task != "classification":
        return None
    for j, name in enumerate(data.names):
        if not (_COUNT.fullmatch(name) and np.delete(data.categorical, j).all()):
            continue
        x = data.X[:, j]
        cells = np.c_[np.delete(data.X, j, axis=1), data.y]
        are_counts = (x == np.abs(np.rint(x))).all()
        if are_counts and len(np.unique(cells, axis=0)) == len(cells):
            return name
    return None


def _pair(time: str, event: str) -> bool:
    """Whether those are the names of a follow-up time and its event. A bare target's will do."""
    surely_time = bool(_TIME.fullmatch(time))
    surely_event = bool(_EVENT.fullmatch(event))
    if _UNNAMED.fullmatch(time) or _UNNAMED.fullmatch(event):
        return surely_time or surely_event
    maybe_time = surely_time or bool(_MAYBE_TIME.fullmatch(time))
    maybe_event = surely_event or bool(_MAYBE_EVENT.fullmatch(event))
    return maybe_time and maybe_event and (surely_time or surely_event or time.islower())


def _survival(data: Dataset, target: str) -> str | None:
    """A time as the target beside an event; or two classes beside a time that they cut short."""
    for j, name in enumerate(data.names):
        x = data.X[:, j]
        follows = data.task == "regression" and _pair(target, name) and data.y.min() >= 0
        if follows and len(np.unique(x)) in (2, 3):
            return f"The target may be a follow-up time, and {name} its event."
        timed = len(data.classes) == 2 and _pair(name, target) and not data.categorical[j]
        if timed and x.min() >= 0:
            correlation = neighbours.ranks(x) @ neighbours.ranks(data.y)
            if abs(correlation) > _LEAST_CORRELATION:
                return f"{name} may be a follow-up time, and the target its event."
    return None
