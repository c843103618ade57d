"""Open a text file, whatever its encoding."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from benchmarks._core.errors import InputError

from .. import limits

_BLOCK = 1 << 22
_WORDS = re.compile(rb"[^\d,;\t\r\n.-]+")  # Among numbers, a detector misses the language.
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
        declared = encoding or (_detected(block) if b"\0" in block[:4096] else None)  # UTF-16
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
        return Text(path, declared or "utf-8-sig", lines)
    mended = foreign.decode("utf-8", "replace")
    if 2 * mended.count("\ufffd") < sum(not character.isascii() for character in mended):
        note = "Read as UTF-8, but a few bytes are not, and show as \ufffd."
        return Text(path, "utf-8-sig", lines, (note,), "replace")
    page = _detected(b" ".join(dict.fromkeys(_WORDS.findall(foreign)))) or "cp1252"
    note = f"Not UTF-8, so read as {page}. If names look wrong, give --encoding."
    return Text(path, page, lines, (note,))


def _decodes(decoder: codecs.IncrementalDecoder, block: bytes) -> bool:
    try:
        decoder.decode(block)
    except UnicodeDecodeError:
        return False
    return True


def _detected(sample: bytes) -> str | None:
    from chardet import EncodingEra, detect

    era = EncodingEra.MODERN_WEB
    return detect(sample, encoding_era=era, prefer_superset=True, compat_names=False)["encoding"]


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
