"""Open a text file, whatever its compression and encoding."""

import codecs
import gzip
import io
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from benchmarks._core.errors import InputError

from .. import limits

_BLOCK = 1 << 22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp850", "mac_roman"]
_CONTROLS = dict.fromkeys(set(range(32)) - {9, 10, 11, 12, 13, 26})


@dataclass(frozen=True)
class Text:
    path: Path
    encoding: str
    lines: int
    notes: tuple[str, ...] = ()
    errors: str = "strict"

    def open(self) -> IO[str]:
        return io.TextIOWrapper(_open(self.path), self.encoding, self.errors, newline="")

    def head(self) -> str:
        with self.open() as file:
            return file.read(_BLOCK)


def _open(path: Path) -> Any:
    with path.open("rb") as file:
        compressed = file.read(2) == b"\x1f\x8b"
    return gzip.open(path) if compressed else path.open("rb")


def inspect(path: Path, encoding: str | None = None) -> Text:
    """One quick pass that enforces the size limits and settles the encoding."""
    limits.enforce(path, size=path.stat().st_size)
    with _open(path) as file:
        block = file.read(_BLOCK)
        if not block.strip():
            raise InputError(f"{path} is empty. Give a table with a header and rows.")
        declared = encoding or _declared(block)
        _refuse_binary(path, block, declared or "latin-1")
        utf8, foreign = codecs.getincrementaldecoder("utf-8")(), b""
        size = lines = 0
        valid = True
        while block:
            size += len(block)
            lines += block.count(b"\n") or block.count(b"\r")
            limits.enforce(path, rows=lines - 1, size=size)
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
    guess = _code_page(foreign)
    note = f"Not UTF-8, so read as {guess}. If names look wrong, give the encoding."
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


def _code_page(sample: bytes) -> str:
    """Windows-1252 where it gives Western words; detectors misjudge a few accented letters."""
    from charset_normalizer import from_bytes

    western = sample.decode("cp1252", "replace")
    if not _odd(western):
        return "cp1252"
    guesses = from_bytes(sample, cp_isolation=_CODE_PAGES)
    plausible = [guess.encoding for guess in guesses if not _odd(str(guess), latin=False)]
    return next(iter(plausible), "latin-1" if "\ufffd" in western else "cp1252")


def _odd(text: str, latin: bool = True) -> bool:
    """Whether words hold symbols, capitals in the middle, or long runs of accented letters."""
    for before, letter, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        if letter.isascii():
            continue
        symbol = unicodedata.category(letter) in ("So", "No", "Sc", "Sk", "Sm", "Pi", "Ps")
        if letter == "\ufffd" or (symbol and before.isalpha() and after.isalpha()):
            return True
        if letter.isupper() and before.islower() and before.isascii():
            return True
        if latin and all(c.isalpha() and not c.isascii() for c in (before, letter, after)):
            return True
    return False
