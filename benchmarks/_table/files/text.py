"""Open a text file, whatever its encoding."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO

from benchmarks._core.errors import InputError

from .. import limits

_BLOCK = 1 << 22
_WORDS = re.compile(rb"[^\d,;\t\r\n.-]+")
_SAMPLED_LINES = 1000
_UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
# With any other page of Latin or Greek letters among these, Western files get garbled.
_CODE_PAGES = ["cp1252", "cp1251", "cp932", "gb18030", "cp949", "big5"]
_LONGEST_LINE = 64_000_000  # bytes; more than the most columns can fill
_CONTROLS = dict.fromkeys(set(range(32)) - {9, 10, 11, 12, 13, 26})


@dataclass(frozen=True)
class Text:
    path: Path
    encoding: str
    lines: int
    notes: tuple[str, ...] = ()

    def open(self) -> IO[str]:
        return self.path.open(encoding=self.encoding, newline="")

    def head(self) -> str:
        with self.open() as file:
            return file.read(_BLOCK)


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(partial(file.read, _BLOCK), b"")


def _scanned(path: Path) -> tuple[int, list[bytes]]:
    """Enforces the limits, and gives the number of lines, and the first that are not ASCII."""
    size = n_lines = unbroken = 0
    foreign: list[bytes] = []
    for block in _blocks(path):
        size += len(block)
        n_lines += block.count(b"\n") or block.count(b"\r")
        limits.enforce(path, rows=n_lines - 1, size=size)
        lines = block.replace(b"\r", b"\n")
        first_end, last_end = lines.find(b"\n"), lines.rfind(b"\n")
        longest = unbroken + (len(block) if first_end < 0 else first_end)
        if longest > _LONGEST_LINE:
            raise InputError(
                f"{path} has a line of more than {_LONGEST_LINE:,} bytes, the limit. Give a table "
                "with a row on each line."
            )
        if len(foreign) < _SAMPLED_LINES and not block.isascii():
            whole = lines.split(b"\n")[bool(unbroken) : -1 if len(block) == _BLOCK else None]
            foreign += islice((line for line in whole if not line.isascii()), _SAMPLED_LINES)
        unbroken = longest if first_end < 0 else len(block) - last_end - 1
    return n_lines, foreign


def _encoding(start: bytes, foreign: list[bytes]) -> str:
    """chardet's choice. Among numbers it misses the language, so it is shown only the words."""
    from chardet import detect

    words = dict.fromkeys(word for line in foreign for word in _WORDS.findall(line))
    sample = b" ".join(word for word in words if not word.isascii())
    has_wide_letters = b"\0" in start[:4096]
    detected = detect(
        start if has_wide_letters else sample,
        include_encodings=_UNICODE + _CODE_PAGES,
        compat_names=False,
    )
    return detected["encoding"] or "latin-1"  # It names none for a binary file, which is refused.


def inspect(path: Path, encoding: str | None = None) -> Text:
    """One quick pass that enforces the size limits and settles the encoding."""
    limits.enforce(path, size=path.stat().st_size)
    start = next(_blocks(path), b"")
    if not start.strip():
        raise InputError(f"{path} is empty. Give a table with a header and rows.")
    n_lines, foreign = _scanned(path)
    chosen = encoding or _encoding(start, foreign)
    _refuse_binary(path, start, chosen)
    if encoding or chosen in _UNICODE:
        return Text(path, chosen, n_lines)
    note = f"Not UTF-8, so read as {chosen}. If names look wrong, give --encoding."
    return Text(path, chosen, n_lines, (note,))


def _refuse_binary(path: Path, block: bytes, encoding: str) -> None:
    try:
        sample = block[:8192].decode(encoding, "replace")
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}. Give one such as cp1252.") from None
    controls = len(sample) - len(sample.translate(_CONTROLS))
    if "\0" in sample or controls > len(sample) / 50 or sample.startswith("%PDF"):
        raise InputError(
            f"{path} is a binary file, or holds control bytes. Give CSV, xlsx or Parquet."
        )
