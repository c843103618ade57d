"""What stands at the top of a grid: a title, the header or none, and rows of units or labels."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

from benchmarks._core.errors import InputError
from benchmarks._core.notes import Note
from benchmarks._table import spellings

Row = tuple[int, list[str]]  # a row's number in the file, and its cells

PADDING = " \t\r\n\u00a0\u2009\u202f\u3000\u200b\ufeff\x1a"
NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
_ABSENT = {word.casefold() for word in (*spellings.BLANKS, *spellings.ABSENT_WORDS)}
_AMOUNT = re.compile(r"[-+\u2212<>≤≥=$€£¥₹( ]*[.,]?\d.*|(?i:[-+]?inf.*)")
_UNIT = re.compile(r"[\[(].*[\])]|%|°.?|[kcmµμnd]?(?:g|m|l|L|s|mol)(?:/\w+)?|years?|days?|mmHg")
_TITLE_ROWS, _LABEL_ROWS = 50, 3


@dataclass(frozen=True)
class Layout:
    target: str | None = None  # It only helps to find the header under a title.
    header: bool | None = None  # None leaves it to the cells
    all_rows: bool = False  # keep what looks like units or totals
    transpose: bool = False  # each row is a variable


def clean(cell: str) -> str:
    return unicodedata.normalize("NFC", " ".join(cell.strip(PADDING).splitlines()))


def split(head: list[Row], layout: Layout, notes: list[str]) -> tuple[list[str] | None, list[Row]]:
    """The names, or None if the table has no header; and the rest of `head`, as data."""
    full = _full_rows(head[:_TITLE_ROWS])
    top = full[0]
    _refuse_transposed(head[top:], layout)
    headless = (
        not layout.header if layout.header is not None else _is_data(head[top:], layout.target)
    )
    if not headless and layout.header is not False and (found := _two_levels(head, top, layout)):
        names, lower = found
        text = f"Rows {head[lower - 1][0]} and {head[lower][0]} are one header, so names join both."
        notes.append(Note(text, "reread"))
        return names, _without_labels(head[lower + 1 :], layout, notes)
    if not headless and layout.target:
        wanted = clean(layout.target).casefold()
        top = next(
            (k for k in full[:10] if wanted in (clean(c).casefold() for c in head[k][1])), top
        )
    if top:
        notes.append(f"Skipped what stands above the table, which starts in row {head[top][0]}.")
    if headless:
        text = "No header, so the columns are numbered: column 1, column 2 and so on. "
        notes.append(
            Note(text.strip(), "reread", "If the first row holds names, add --header yes.")
        )
        return None, head[top:]
    return [clean(cell) for cell in head[top][1]], _without_labels(head[top + 1 :], layout, notes)


def _without_labels(body: list[Row], layout: Layout, notes: list[str]) -> list[Row]:
    for _ in range(0 if layout.all_rows else _LABEL_ROWS):
        if not _is_labels(body):
            break
        text = f"Left out row {body[0][0]}, which holds units or labels."
        notes.append(Note(text, "dropped", "--all-rows keeps it."))
        body = body[1:]
    return body


def _is_target(cell: str, layout: Layout) -> bool:
    return layout.target is not None and clean(cell).casefold() == clean(layout.target).casefold()


def _refuse_transposed(rows: list[Row], layout: Layout) -> None:
    """The target's name starts a row whose other cells are values: numbers, or repeated words."""
    for k, (number, (first, *rest)) in enumerate(rows):
        if any(_is_target(cell, layout) for cell in rest):
            return
        if _is_target(first, layout):
            cells = list(filter(None, map(clean, rest)))
            repeats = 3 * len(set(cells)) <= len(cells) > 5
            if not layout.transpose and (
                repeats or (k and _numeric(cells) and len(rows[0][1]) >= len(rest))
            ):
                raise InputError(
                    f"The target {clean(first)!r} starts row {number}, so the file seems to have a "
                    "variable on each row. Add --transpose (transpose=true in a spec)."
                )
            return


def _two_levels(head: list[Row], top: int, layout: Layout) -> tuple[list[str], int] | None:
    """Names from an upper row of groups and a lower row that repeats; and the lower row's place.

    A group's name may stand over each of its columns, or, from merged cells, over the first.
    """
    for k in range(max(top, 1), min(top + 2, len(head))):
        pairs = list(zip_longest(map(clean, head[k - 1][1]), map(clean, head[k][1]), fillvalue=""))
        upper = list[str]()
        for above, _ in pairs:
            upper.append(above or (upper[-1] if upper else ""))
        lower = [below for _, below in pairs]
        named = list(filter(None, lower))
        if (
            len(set(named)) == len(named)
            or len(set(upper)) == len(upper)
            or not _is_labels(head[k:])
        ):
            continue
        names = [
            below
            if _is_target(below, layout) and lower.count(below) == 1
            else f"{above} {below}".strip()
            for above, below in zip(upper, lower, strict=True)
        ]
        if len(set(names)) == len(names):
            return names, k
    return None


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


def _is_labels(body: list[Row]) -> bool:
    """Whether the first row has words in the columns of numbers, or strangers among the levels."""
    if len(body) < 4:
        return False
    columns = _columns(body)
    numeric = [(top, cells) for top, cells in columns if _numeric(cells)]
    if any(NUMBER.fullmatch(top) for top, _ in numeric):
        return False
    tops = [top for top, cells in numeric if top not in cells]
    words = [top for top in tops if top.casefold() not in _ABSENT and not _AMOUNT.fullmatch(top)]
    if len(words) > 1 or any(_UNIT.fullmatch(word) for word in words):
        return True
    strangers = [
        top.casefold() not in map(str.casefold, cells)
        for top, cells in columns
        if top.casefold() not in _ABSENT
        and 4 * len(set(cells)) <= len(cells)
        and not _numeric(cells)
    ]
    return all(strangers) and len(words) + len(strangers) > 1
