"""How people spell numbers, dates and missing values. Patterns are RE2, on trimmed cells."""

import unicodedata
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from benchmarks._core.data import Array

BLANKS = (
    "",
    "?",
    "#N/A",
    "<NA>",
    "#DIV/0!",
    "#NULL!",
    "#VALUE!",
    "#NUM!",
    "#REF!",
    "#NAME?",
    "#NV",
)
"""Missing in any column."""
ABSENT_WORDS = ("na", "n/a", "n.a.", "nan", "nat", "null", "none", ".", "-", "--", "–", "—")
"""Missing among numbers and dates, but a level of their own among other text."""

_GROUP = "[ '\u2019\u00a0\u202f\u2009]"
_UNIT = "(?:[$€£¥₹]|US\\$|USD|EUR|GBP|CHF)"
_GAP = "[ \u00a0\u202f]?"
_DECORATION = f"{_UNIT}|{_GROUP}|[%()+]"


def _number(decimal: str, thousands: str) -> str:
    groups = f"[1-9]\\d{{0,2}}(?:(?:{thousands}|{_GROUP})\\d{{3}})+"
    lakhs = f"[1-9]\\d?(?:{thousands}\\d\\d)+{thousands}\\d{{3}}"
    body = f"(?:(?:{groups}|{lakhs}|\\d+)(?:{decimal}\\d*)?|{decimal}\\d+)(?:[eE][-+]?\\d+)?"
    amount = f"(?:{_UNIT}{_GAP})?[-+\u2212]?{body}(?:{_GAP}(?:%|{_UNIT}))?"
    signed = f"[-+\u2212]{_UNIT}{_GAP}{body}|{body}-"
    return f"^(?:{amount}|{signed}|\\({amount}\\)|[-+\u2212]?(?i:inf|infinity|∞))$"


NUMBER = {".": _number("\\.", ","), ",": _number(",", "\\.")}

_MONTH = "(?:jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\\.?"
_DAY = "\\d{1,2}(?:st|nd|rd|th|\\.)?"
_TIME = (
    "\\d{1,2}:\\d\\d(?::\\d\\d(?:[.,]\\d+)?)? ?(?:[ap]\\.?m\\.?)? ?(?:z|utc|gmt|[-+]\\d\\d:?\\d*)?"
)
_DATES = (
    "\\d{4}[-/.]\\d{1,2}[-/.]\\d{1,2}\\.?",
    "\\d{1,2}[-/.] ?\\d{1,2}[-/.] ?(?:\\d{4}|\\d\\d)",
    f"{_DAY}[- /]?{_MONTH}[- /,]*(?:\\d{{4}}|\\d\\d)",
    f"{_MONTH}[- ]{_DAY},?[- ]\\d{{2,4}}",
    "(?:19|20)\\d\\d-(?:0[1-9]|1[0-2])",
    "\\d{4}年\\d{1,2}月\\d{1,2}日",
)
DATE = f"(?i)^(?:(?:[a-z]{{3,9}},? )?(?:{'|'.join(_DATES)})(?:(?:t|,? ){_TIME})?|{_TIME})$"

CLOCK = "^\\d{1,5}:[0-5]\\d(?::[0-5]\\d)?(?:\\.\\d+)?$"
BOUND = "^(?:[<>]=?|[≤≥]) ?"
UNKNOWN = (
    "(?i)^(?:unknown|unk|missing|not (?:available|recorded|measured|known|done)|no data|refused)$"
)
SPELT = "(?i)^(?:zero|one|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve)$"
_OTHER_DIGITS = "[０-９٠-٩۰-۹०-९]"
_PLAIN = str.maketrans("．，－＋％＜＞٫", ".,-+%<>.") | {
    first + k: ord(str(unicodedata.decimal(chr(first + k))))
    for first in map(ord, "０٠۰०")
    for k in range(10)
}


def mask(flags: Any) -> Array:
    array: Array = flags.to_numpy(zero_copy_only=False)
    return array


def matches(cells: Any, pattern: str) -> Array:
    return mask(pc.match_substring_regex(cells, pattern))


def among(cells: Any, words: tuple[str, ...]) -> Array:
    return mask(pc.is_in(cells, pa.array(words, cells.type)))


def absent(cells: Any) -> Array:
    flags: Array = among(cells, BLANKS) | among(pc.utf8_lower(cells), ABSENT_WORDS)
    return flags


def to_floats(cells: Any, decimal: str) -> Array:
    """Cells that all match `NUMBER[decimal]`, as numbers."""
    steps = (
        ("^\\((.*)\\)$|^(.*\\d)-$", "-\\1\\2"),  # Accountants' negatives
        ("\u2212", "-"),
        ("∞", "inf"),
        (_DECORATION + ("|," if decimal == "." else "|\\."), ""),
        (",", "."),
        ("^--", "-"),
    )
    for pattern, replacement in steps:
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    return mask(pc.cast(cells, pa.float64()))


def plain_digits(cells: Any) -> Any:
    """With full-width, Arabic and Devanagari digits as 0 to 9."""
    if not matches(cells, _OTHER_DIGITS).any():
        return cells
    return pa.array([cell.translate(_PLAIN) for cell in cells.to_pylist()], cells.type)


def to_seconds(cells: Any) -> Array:
    """Cells that all match `CLOCK`. Two parts are hours and minutes, unless a fraction follows."""

    def seconds(text: str) -> float:
        parts = [float(part) for part in text.split(":")]
        parts += [0.0] * (len(parts) == 2 and "." not in text)
        return sum(part * 60**k for k, part in enumerate(reversed(parts)))

    return np.array([seconds(text) for text in cells.to_pylist()])
