"""Which columns name rows or subjects, and measure nothing. Values speak first, names second."""

import re
import unicodedata
from typing import Literal

import numpy as np

from benchmarks._core.data import MAX_LEVELS, Array

from .column import Column

Verdict = Literal["identifier", "subject", "group", "counter", "index"] | None
"""A subject's ID repeats, and a group's too, as of a site. A counter is named as a quantity.
An index counts up again and again."""

_PERSON = (
    "u?subj(?:ect|ekt)?|pat(?:ient)?|paciente|participant|respondent|person|proband|sujeto?|"
    "individual|child|student|user|customer|client|member|employee|animal|pt"
)
_THING = (
    f"{_PERSON}|case|record|sample|specimen|serial|account|order|invoice|ticket|phone|passenger|"
    "obs|observation|row|line|seq|household|hh|policy|loan|transaction|item|study|kunden|fall"
)
_TAG = "id|no|nr|num|number|nummer|numero|code|key"
_ID = re.compile(
    rf"(?:.* )?(?:id|uuid|guid|identifier|identification|mrn|seqn)(?: (?:{_TAG}|\d+))?|id .*|"
    rf"(?:.* )?(?:{_THING}) ?(?:{_TAG})(?: (?:{_TAG}))?|(?:{_TAG}) (?:de )?(?:{_THING})|"
    rf"{_PERSON}|row ?names?|row|obs|case|index|idx|key|no|nr|unnamed \d+|.*(?:编号|番号)"
)
_SUBJECT = re.compile(rf"id|(?:{_PERSON})(?: ?(?:{_TAG}))?|(?:{_TAG}) (?:de )?(?:{_PERSON})")
_WEAK = re.compile(rf"(?:.* )?(?:{_TAG}|index)")
QUANTITY = re.compile(
    r"(?:.* )?(?:years?|yr|jahr|annee|ano|age|alter|time|zeit|days?|weeks?|months?|quarter|hours?|"
    r"minutes?|seconds?|period|dose|temp|temperature|depth|distance|length|height|weight|size|"
    r"count|score|rank|price|percent|percentile)(?: .*)?|t"
)
_PLACE = re.compile(
    r"(?:district|school|hospital|clinic|firm|company|store|site|county|tract|station|plot|"
    rf"centre|center|village|farm)(?: (?:{_TAG}))?"
)
_MATCHED = re.compile(r"(?:.* )?(?:stratum|strata|matched set|pair|block|cluster|psu)")
_NEARLY_ALL = 0.9


def words(name: str) -> str:
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain.replace("#", " no "))
    return " ".join(re.findall(r"[^\W_]+", parted.casefold()))


def names_a_record(name: str) -> bool:
    return bool(_ID.fullmatch(words(name)))


def _is_index(values: Array, count: int, name: str) -> bool:
    """Whether repeated whole numbers count up by one."""
    return bool(
        count >= 10
        and not QUANTITY.fullmatch(name)
        and np.mean(np.diff(values) == 1) >= _NEARLY_ALL
    )


def _never_collides(levels: Array, repeats: int, level: float) -> bool:
    """Whether so few repeats among such close values rule out measurement.

    Independent draws coincide half as often as they differ by one. Assigned numbers never do.
    """
    from scipy.special import pdtr

    steps = np.diff(levels)
    places = (levels - levels[0]) / np.gcd.reduce(steps.astype(np.int64))
    near = (
        np.searchsorted(places, places + k, "right") - np.arange(1, len(places) + 1)
        for k in (1, 10)
    )
    expected = max(pairs.sum() / (2 * k) for pairs, k in zip(near, (1, 10), strict=True))
    return bool(repeats <= expected / 4 and pdtr(repeats, expected) < level)


def _in_runs(values: Array, count: int) -> bool:
    """Whether each of many values fills one short stretch of rows."""
    runs = 1 + np.count_nonzero(values[1:] != values[:-1])
    return bool(count >= MAX_LEVELS and runs == count and 2 * count <= len(values) <= count**2)


def judge(column: Column, first: bool) -> Verdict:
    """`first` says that no column stands before it."""
    values, numbers = column.values, column.kind == "number"
    if numbers and (values[0] % 1 > 0 if np.isfinite(values[0]) else False):
        return None
    values = values[~column.missing]
    if len(values) < 3 or numbers and not (np.abs(values) < 2**62).all():
        return None
    if numbers and (values != np.floor(values)).any():
        return None
    levels, name = np.unique(values), words(column.name)
    n, count, named = len(values), len(levels), bool(_ID.fullmatch(name))
    if count <= _NEARLY_ALL * n:
        if named and count >= 10 and _SUBJECT.fullmatch(name):
            return "subject"
        if named and count > 0.7 * n:
            return "identifier"
        tagged = (
            (named and "id" in name.split()) or _MATCHED.fullmatch(name) or _PLACE.fullmatch(name)
        )
        grouping = bool(tagged) and count > MAX_LEVELS and (numbers or named)
        numbered = first or levels[-1] - levels[0] < 1.1 * count
        counted = numbers and (QUANTITY.fullmatch(name) or not numbered)
        if grouping or (not counted and _in_runs(values, count)):
            return "group"
        return "index" if numbers and _is_index(values, count, name) else None
    if first and column.unnamed:
        return "identifier"
    if not numbers:
        return "identifier" if n > MAX_LEVELS or (n == count >= 10 and not column.ordered) else None
    if n < _NEARLY_ALL * len(column.values):  # Whether a row has such a number is itself a fact.
        return "identifier" if named and n > MAX_LEVELS else None
    if (named and n >= 8) or (_PLACE.fullmatch(name) and n > MAX_LEVELS):
        return "identifier"
    steps = np.diff(values)
    rising = max(np.mean(steps > 0), np.mean(steps < 0)) >= _NEARLY_ALL
    counts = n >= 10 and (steps == 1).all()
    if n > MAX_LEVELS and not counts:
        counts = _never_collides(levels, n - count, 0.02 if rising else 1e-4)
        counts = counts or bool(rising and _WEAK.fullmatch(name) and first)
    if not counts:
        return None
    years = levels[0] >= 1600 and levels[-1] <= 2100 and levels[0] % 1000 > 1
    grid = (
        np.gcd.reduce(np.diff(levels).astype(np.int64)) > 1
    )  # as of doses, or of hours in seconds
    planned = years or QUANTITY.fullmatch(name) or (grid and not _WEAK.fullmatch(name))
    return "counter" if planned else "identifier"
