"""Open a text file, whatever its encoding."""

import codecs
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from benchmarks._core.errors import InputError

from .. import limits
from . import code_pages

_BLOCK = 1 << 22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LONGEST_LINE = 64_000_000  # bytes; more than the most columns can fill
_CONTROLS = dict.fromkeys(set(range(32)) - {9, 10, 11, 12, 13, 26})


@dataclass(frozen=True)
class Text:
    path: Path
    encoding: str
    lines: int
    notes: tuple[str, ...] = ()
    errors: str = "strict"

    def open(self) -> IO[str]:
        return self.path.open(encoding=self.encoding, errors=self.errors, newline="")

    def head(self) -> str:
        with self.open() as file:
            return file.read(_BLOCK)


def inspect(path: Path, encoding: str | None = None) -> Text:
    """One quick pass that enforces the size limits and settles the encoding."""
    limits.enforce(path, size=path.stat().st_size)
    with path.open("rb") as file:
        block = file.read(_BLOCK)
        if not block.strip():
            raise InputError(f"{path} is empty. Give a table with a header and rows.")
        declared = encoding or _declared(block)
        _refuse_binary(path, block, declared or "latin-1")
        utf8, foreign = codecs.getincrementaldecoder("utf-8")(), b""
        size = lines = unbroken = 0
        valid = True
        while block:
            size += len(block)
            lines += block.count(b"\n") or block.count(b"\r")
            limits.enforce(path, rows=lines - 1, size=size)
            pieces = block.replace(b"\r", b"\n")
            first, last = pieces.find(b"\n"), pieces.rfind(b"\n")
            longest = unbroken + (len(block) if first < 0 else first)
            unbroken = longest if first < 0 else len(block) - last - 1
            if longest > _LONGEST_LINE:
                raise InputError(
                    f"{path} has a line of more than {_LONGEST_LINE:,} bytes, the limit. Give a "
                    "table with a row on each line."
                )
            if not declared and (not block.isascii() or utf8.getstate()[0]):
                if len(foreign) < 50_000:
                    foreign += b"\n".join(x for x in block.splitlines() if not x.isascii())[:50_000]
                valid = valid and _decodes(utf8, block)
            block = file.read(_BLOCK)
    if declared or valid:
        return Text(path, declared or "utf-8", lines)
    mended = foreign.decode("utf-8", "replace")
    if 2 * mended.count("\ufffd") < sum(not character.isascii() for character in mended):
        note = "Read as UTF-8, but a few bytes are not, and show as \ufffd."
        return Text(path, "utf-8", lines, (note,), "replace")
    guess, note = code_pages.guess(foreign)
    return Text(path, guess, lines, (note,))


def _decodes(decoder: codecs.IncrementalDecoder, block: bytes) -> bool:
    try:
        decoder.decode(block)
    except UnicodeDecodeError:
        return False
    return True


def _declared(block: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or UTF-16's zero bytes."""
    for mark, name in _MARKS:
        if block.startswith(mark):
            return name
    even, odd = block[:4096:2], block[1:4096:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 20:
            return name
    return None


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
