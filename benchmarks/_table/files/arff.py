"""ARFF, as Weka's specification has it: the format of Weka and OpenML."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa

from benchmarks._core.errors import InputError
from benchmarks._core.notes import Note
from benchmarks._table import limits
from benchmarks._table.column import Column, Table

from . import text

_START = re.compile(r"(?:\s|%[^\r\n]*[\r\n])*+@relation\b", re.IGNORECASE)
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*" """.strip()
_UNCOMMENTED = re.compile(rf"(?:(?<![^\s,{{])(?:{_QUOTED})|[^%])*")
_ATTRIBUTE = re.compile(rf"@attribute\s*({_QUOTED}|[^\s{{]+)\s*(.+)", re.IGNORECASE)
_WORD = re.compile(rf"{_QUOTED}|[^\s,]+")
_FIELD = re.compile(rf"\s*({_QUOTED}|[^,]*?)\s*(?:,|$)")
_WEIGHT = re.compile(r"(.*?[^\s,])[\s,]+\{\s*([\d.eE+-]+)\s*\}")
_DATE_CODES = {
    "y": "%Y", "yy": "%y", "M": "%m", "MMM": "%b", "MMMM": "%B", "d": "%d", "D": "%j", "E": "%a",
    "EEEE": "%A", "H": "%H", "h": "%I", "a": "%p", "m": "%M", "s": "%S", "S": "%f", "Z": "%z",
    "X": "%z", "z": "%Z",
}  # fmt: skip
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


class _Fault(Exception):
    """What is wrong with the line being read."""


@dataclass(frozen=True)
class _Attribute:
    name: str
    kind: str  # numeric, string, date or nominal
    codes: dict[str, int]  # of a nominal, in the order declared
    dates: str = ""  # a date's declared format, as strptime spells it

    def value(self, token: str) -> float | str:
        if self.dates:
            return np.nan if token == "?" else self._days(_unquoted(token))
        if self.kind in ("string", "date"):
            return "" if token == "?" else _unquoted(token).strip()
        if token in ("?", ""):
            return np.nan
        try:
            return (
                float(_unquoted(token)) if self.kind == "numeric" else self.codes[_unquoted(token)]
            )
        except (KeyError, ValueError):
            expected = "a number" if self.kind == "numeric" else "one of the values declared"
            raise _Fault(f"{token[:60]!r} is not {expected} for {self.name!r}") from None

    def _days(self, text: str) -> float:
        try:
            moment = datetime.strptime(text, self.dates)
        except ValueError:
            raise _Fault(f"{text[:60]!r} is not in the format declared for {self.name!r}") from None
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() / 86_400

    def omitted(self) -> float | str:
        """What a sparse row leaves out: zero, which for a nominal is its first value."""
        return (
            self.codes.get(next(iter(self.codes), ""), 0)
            if self.kind in ("numeric", "nominal") or self.dates
            else ""
        )


def begins(source: text.Text) -> bool:
    try:
        return bool(_START.match(source.head()))
    except UnicodeError:
        return False


def read(source: text.Text) -> Table:
    attributes: list[_Attribute] = []
    rows, numbers, weights, in_data, number = [], [], [], False, 0
    try:
        for number, line in _lines(source):
            if in_data:
                line, weight = _weighted(line)
                rows.append(_row(line, attributes))
                numbers.append(number)
                weights.append(weight)
            elif line.lower().startswith("@data") and attributes:
                limits.enforce(source.path, source.lines - number, len(attributes))
                in_data = True
            elif not line.lower().startswith("@relation"):
                attributes.append(_attribute(line))
    except _Fault as fault:
        raise InputError(f"{source.path}, line {number}: {fault}. Correct that line.") from None
    except UnicodeError:
        raise InputError(
            f"{source.path} is not valid {source.encoding}. Give --encoding."
        ) from None
    if not rows:
        raise InputError(f"{source.path} has a header but no rows. Give a table with data.")
    columns = [_column(*pair) for pair in zip(attributes, zip(*rows, strict=True), strict=True)]
    if len(set(weights)) == 1:
        return Table(columns, np.array(numbers), notes=source.notes)
    note = Note("The file gives its rows weights, which are taken as sampling weights.", "reread")
    return Table(columns, np.array(numbers), notes=(*source.notes, note), weights=np.array(weights))


def _lines(source: text.Text) -> Iterator[tuple[int, str]]:
    with source.open() as file:
        for number, line in enumerate(file, 1):
            kept = _UNCOMMENTED.match(line) if "%" in line else None
            if line := (kept[0] if kept else line).strip():
                yield number, line


def _unquoted(token: str) -> str:
    if token[:1] not in ("'", '"'):
        return token
    if len(token) < 2 or token[-1] != token[0]:
        raise _Fault("a quote is never closed")
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), token[1:-1])


def _fields(line: str) -> list[str]:
    """Split at commas alone. Many files leave values with spaces unquoted."""
    if "'" not in line and '"' not in line:
        return [field.strip() for field in line.split(",")]
    fields: list[str] = _FIELD.findall(line)
    return fields if line.endswith(",") else fields[:-1]


def _attribute(line: str) -> _Attribute:
    found = _ATTRIBUTE.fullmatch(line)
    if not found:
        raise _Fault("expected @attribute NAME TYPE, or @data after the attributes")
    name, kind = _unquoted(found[1]), found[2]
    if kind.startswith("{") and kind.endswith("}"):
        tokens = _fields(kind[1:-1]) if "," in kind else _WORD.findall(kind[1:-1])
        declared = dict.fromkeys(_unquoted(token) for token in tokens if token)
        try:
            levels = sorted(declared, key=float)
        except ValueError:
            levels = sorted(declared, key=lambda level: (level.casefold(), level))
        code = {level: position for position, level in enumerate(levels)}
        return _Attribute(name, "nominal", {level: code[level] for level in declared})
    word = kind.split()[0].lower()
    if word not in ("numeric", "real", "integer", "string", "date"):
        raise _Fault(f"the type {kind[:40]!r} is not numeric, string, date or a list in braces")
    dates = _strptime(_unquoted(kind[len(word) :].strip())) if word == "date" else ""
    return _Attribute(name, word if word in ("string", "date") else "numeric", {}, dates)


def _strptime(pattern: str) -> str:
    """Java's SimpleDateFormat, which ARFF uses, in Python's terms."""

    def translated(found: re.Match[str]) -> str:
        if not (run := found[0])[0].isalpha():
            return run.strip("'").replace("%", "%%") or "'"
        if not (code := _DATE_CODES.get(run[:4]) or _DATE_CODES.get(run[0])):
            raise _Fault(f"the date format has {run!r}, which is not supported")
        return code

    return re.sub(r"'[^']*'|%|([A-Za-z])\1*", translated, pattern)


def _weighted(line: str) -> tuple[str, float]:
    found = _WEIGHT.fullmatch(line) if line.endswith("}") else None
    try:
        return (found[1], float(found[2])) if found else (line, 1.0)
    except ValueError:
        raise _Fault("the weight in braces is not a number") from None


def _row(line: str, attributes: list[_Attribute]) -> list[float | str]:
    if line.startswith("{") and line.endswith("}"):
        row, words = [each.omitted() for each in attributes], _WORD.findall(line[1:-1])
        if len(words) % 2 or not all(k.isdecimal() and int(k) < len(row) for k in words[::2]):
            raise _Fault(f"a sparse row needs pairs of a position under {len(row)} and a value")
        for k, token in zip(map(int, words[::2]), words[1::2], strict=True):
            row[k] = attributes[k].value(token)
        return row
    tokens = _fields(line)
    if len(tokens) != len(attributes):
        tokens = _WORD.findall(line)
    if len(tokens) != len(attributes):
        raise _Fault(f"{len(tokens)} values, where there are {len(attributes)} attributes")
    return [each.value(token) for each, token in zip(attributes, tokens, strict=True)]


def _column(attribute: _Attribute, cells: tuple[float | str, ...]) -> Column:
    name, codes = attribute.name, attribute.codes
    if attribute.kind == "numeric" or attribute.dates:
        return Column(name, "date" if attribute.dates else "number", np.array(cells))
    if attribute.kind == "nominal":
        values = np.nan_to_num(np.array(cells, dtype=float), nan=-1).astype(int)
        return Column(
            name, "levels", values, tuple(sorted(codes, key=codes.__getitem__)), declared=True
        )
    strings = pa.array(cells, pa.large_string())
    return Column(name, "date" if attribute.kind == "date" else "text", strings, declared=True)
