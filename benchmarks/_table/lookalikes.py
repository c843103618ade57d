"""What only looks like numbers: zero-padded codes, versions, ticked boxes, postcodes and dates."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from benchmarks._core.data import MAX_LEVELS, Array

from . import spellings
from .column import Column, label
from .identifiers import QUANTITY, words

_VERSION = re.compile(r"(?:.* )?(?:version|ver|release|firmware|build)(?: .*)?")
_PLACE = re.compile(
    r"(?:.* )?(?:zip(?: ?code)?\d?|post(?:al)? ?code|plz|fips|icd\d*|naics|isco)(?: .*)?"
)
_CODE = re.compile(r"(?:.* )?code")
_DATE = re.compile(
    r"(?:.* )?(?:\w*(?<!up|di|li|an)date|\w*datum|fecha|dob|timestamp|datetime)(?: .*)?|"
    r"\w+ed (?:at|on)"
)
_EVENT = re.compile(r"(?:.* )?(?:day|time|dt|when|visit|start|end|born|\w+ed)")
_SERIAL_1970 = 25_569  # A spreadsheet counts days from the end of 1899.
_MOST_SPELLINGS = 5000  # A column with more is a measurement, however it is spelt.
_CLOCK = r"^(?:[01]\d|2[0-4])[0-5]\d$"  # 0830


def _collide(texts: list[str]) -> bool:
    return len({float(text) for text in texts}) < len(texts)


def _padded(name: str, found: Any) -> bool:
    """Whether leading zeros are part of a code. Those of an hour only fill a width."""
    if not spellings.matches(found, r"^\d+$").all() or not spellings.matches(found, r"^0\d").any():
        return False
    if QUANTITY.fullmatch(name):
        return False
    texts = found.to_pylist()
    values = np.array(list(map(float, texts)))
    dense = 2 * len(values) > np.ptp(values) or max(map(len, texts)) <= 2
    clock = len(texts) > MAX_LEVELS and spellings.matches(found, _CLOCK).all()
    return _collide(texts) or not (dense or clock)


def _versions(name: str, found: Any, counts: Array) -> bool:
    """By the name; or because 3.1 and 3.10 both recur, and nothing is spelt like 3.05 or 3.50."""
    if not spellings.matches(found, r"^\d+(?:\.\d+)+$").all():
        return False
    if _VERSION.fullmatch(name):
        return True
    measured = spellings.matches(found, r"\.0\d|\.[3-9]\d|\.\d{3}|\..*\.").any()
    return not measured and _collide(found.filter(pa.array(counts > 1)).to_pylist())


def _ticked(found: Any, points_elsewhere: bool) -> bool:
    """Rising lists, where a comma cannot be a decimal mark or a thousands separator."""
    if not spellings.matches(found, r"^[1-9]?\d(?:, ?[1-9]?\d)*$").all():
        return False
    lists = [[int(box) for box in text.split(",")] for text in found.to_pylist()]
    longest, rising = max(map(len, lists)), all(own == sorted(set(own)) for own in lists)
    return longest > 2 or (longest == 2 and rising and points_elsewhere)


def why_codes(name: str, cells: Any, points_elsewhere: bool) -> str | None:
    """Why a column's filled cells are codes, though each could be read as a number."""
    head = cells[:_MOST_SPELLINGS]
    if not len(cells) or not spellings.matches(head, r"^\d[\d., ]*$").all():
        return None
    if len(pc.unique(head)) > 0.9 * _MOST_SPELLINGS:
        return None
    tally, plain = pc.value_counts(cells), words(name)
    found, counts = tally.field("values"), tally.field("counts").to_numpy()
    if len(found) > _MOST_SPELLINGS:
        return None
    if _padded(plain, found):
        return "it has leading zeros"
    if _versions(plain, found, counts):
        return "it holds versions, in which 3.1 is not 3.10"
    if _ticked(found, points_elsewhere):
        return "it lists ticked boxes (to rank each box, give it a column of its own)"
    return None


def respelt(cells: Any) -> bool:
    """Whether reading plain numbers would change any cell's text."""
    return any(label(float(text)) != text for text in pc.unique(cells).to_pylist())


def named_as_code(column: Column) -> bool:
    """Whether whole numbers have the name of a postcode, or the like."""
    name = words(column.name)
    if QUANTITY.fullmatch(name) or not (_PLACE.fullmatch(name) or _CODE.fullmatch(name)):
        return False
    values = column.values[~column.missing]
    enough = 2 if _PLACE.fullmatch(name) else MAX_LEVELS
    return bool(
        np.isfinite(values).all() and not (values % 1).any() and len(np.unique(values)) > enough
    )


def dated(column: Column) -> Column:
    """As dates, if it holds a spreadsheet's serial numbers: from 1910 to 2064 under a date's
    name, or within five years of this century under an event's."""
    name = words(column.name)
    if column.kind != "number" or not ((sure := _DATE.fullmatch(name)) or _EVENT.fullmatch(name)):
        return column
    if not len(values := column.values[~column.missing]):
        return column
    low, high = values.min(), values.max()
    fits = 3653 < low <= high < 60_000 if sure else 36_526 < low <= high < min(low + 1827, 50_000)
    return replace(column, kind="date", values=column.values - _SERIAL_1970) if fits else column


def may_be_code(column: Column) -> bool:
    """Whether a few long whole numbers recur, far apart and not round, as no measurement does."""
    values = column.values[:_MOST_SPELLINGS]
    values = values[np.isfinite(values)]
    if not len(values) or values.min() < 10_000 or (values % 1).any():
        return False
    found = np.unique(values)
    same_width = len(label(float(found[0]))) == len(label(float(found[-1])))
    recur = MAX_LEVELS < len(found) <= len(values) / 5 and np.ptp(found) > 20 * len(found)
    return bool(
        same_width
        and recur
        and np.mean(found % 5 == 0) < 0.5
        and not QUANTITY.fullmatch(words(column.name))
    )


def as_codes(column: Column) -> Column:
    """A column of numbers as unordered levels."""
    found, codes = np.unique(column.values[~column.missing], return_inverse=True)
    values = np.full(len(column.values), -1)
    values[~column.missing] = codes
    return replace(column, kind="levels", values=values, levels=tuple(map(label, found.tolist())))
