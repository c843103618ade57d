"""What stands at the top of a grid: a title, the header or none, and rows of units."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

from benchmarks._core.notes import Note
from benchmarks._table import spellings

Row = tuple[int, list[str]]  # a row's number in the file, and its cells

PADDING = " \t\r\n\u00a0\u2009\u202f\u3000\u200b\ufeff\x1a"
NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
_ABSENT = {word.casefold() for word in (*spellings.BLANKS, *spellings.ABSENT_WORDS)}
_AMOUNT = re.compile(r"[-+\u2212<>≤≥=$€£¥₹( ]*[.,]?\d.*|(?i:[-+]?inf.*)")
_UNIT = re.compile(r"[\[(].*[\])]|%|°.?|[kcmµμnd]?(?:g|m|l|L|s|mol)(?:/\w+)?|years?|days?|mmHg")
_TITLE_ROWS = 50


@dataclass(frozen=True)
class Layout:
    target: str | None = None  # It only helps to find the header under a title.
    header: bool | None = None  # None leaves it to the cells
    all_rows: bool = False  # keep what looks like units or totals


def clean(cell: str) -> str:
    return unicodedata.normalize("NFC", " ".join(cell.strip(PADDING).splitlines()))


def split(head: list[Row], layout: Layout, notes: list[str]) -> tuple[list[str] | None, list[Row]]:
    """The names, or None if the table has no header; and the rest of `head`, as data."""
    full = _full_rows(head[:_TITLE_ROWS])
    top = full[0]
    headless = (
        not layout.header if layout.header is not None else _is_data(head[top:], layout.target)
    )
    if not headless and layout.target:
        wanted = clean(layout.target).casefold()
        top = next(
            (k for k in full[:10] if wanted in (clean(c).casefold() for c in head[k][1])), top
        )
    if top:
        notes.append(f"Skipped what stands above the table, which starts in row {head[top][0]}.")
    if headless:
        text = "No header, so the columns are numbered: column 1, column 2 and so on. "
        notes.append(Note(text + "If the first row holds names, add --header yes.", "reread"))
        return None, head[top:]
    body = head[top + 1 :]
    while not layout.all_rows and len(head) - len(body) < top + 4 and _is_units(body):
        text = f"Left out row {body[0][0]}, which holds units or labels. --all-rows keeps it."
        notes.append(Note(text, "dropped"))
        body = body[1:]
    return [clean(cell) for cell in head[top][1]], body


def _full_rows(head: list[Row]) -> list[int]:
    """The rows that are about as full as the table."""
    counts = [sum(bool(cell.strip(PADDING)) for cell in cells) for _, cells in head]
    usual = Counter(reversed(counts)).most_common(1)[0][0]
    return [k for k, count in enumerate(counts) if count > min(1, usual - 1) and 2 * count >= usual]


def _columns(rows: list[Row]) -> list[tuple[str, list[str]]]:
    """Up to 200 columns, each as its first cell and the filled cells under that."""
    first = rows[0][1]
    rest = [cells[:200] for _, cells in rows[1:] if cells != first]
    found = []
    for top, *cells in zip_longest(first[:200], *rest, fillvalue=""):
        trimmed = (cell.strip(PADDING) for cell in cells)
        found.append((top.strip(PADDING), [c for c in trimmed if c.casefold() not in _ABSENT]))
    return found


def _numeric(cells: list[str]) -> bool:
    return len(cells) > 2 and sum(bool(_AMOUNT.fullmatch(c)) for c in cells) >= 0.8 * len(cells)


def _value(cell: str) -> float:
    return float(re.sub(r"[.,](?=.*[.,])", "", cell).replace(",", ".").replace("\u2212", "-"))


def _is_data(rows: list[Row], target: str | None) -> bool:
    """Whether the first row is like those under it. Years or 0, 1, 2 can still be names."""
    like, unlike, numbers = 0, 0, []
    for top, cells in _columns(rows):
        if top.casefold() in _ABSENT or len(cells) < 3:
            continue
        if _numeric(cells) and not _AMOUNT.fullmatch(top) and top not in cells:
            return False
        values = [_value(cell) for cell in cells if NUMBER.fullmatch(cell)]
        if NUMBER.fullmatch(top) and values:
            numbers.append(_value(top))
            reach = max(values) - min(values)
            fits = min(values) - reach <= numbers[-1] <= max(values) + reach
        elif (
            top in cells
            or top.casefold() == (target or "").casefold()
            or 4 * len(set(cells)) < len(cells)
        ):
            fits = top in cells
            if not fits and top.casefold() == (target or "").casefold():
                return False
        else:
            continue
        like, unlike = like + fits, unlike + (not fits)
    steps = {b - a for a, b in zip(numbers, numbers[1:], strict=False)}
    counting = len(numbers) > 2 and len(steps) == 1 and steps != {0}
    return like > 1 and like >= 4 * unlike and not counting


def _is_units(body: list[Row]) -> bool:
    """Whether the first row has words, and no number, in the columns of numbers."""
    if len(body) < 4:
        return False
    tops = [top for top, cells in _columns(body) if _numeric(cells) and top not in cells]
    own = [top for top, cells in _columns(body) if _numeric(cells)]
    words = [top for top in tops if top.casefold() not in _ABSENT and not _AMOUNT.fullmatch(top)]
    if any(NUMBER.fullmatch(top) for top in own):
        return False
    return len(words) > 1 or any(_UNIT.fullmatch(word) for word in words)
