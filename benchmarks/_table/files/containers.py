"""What holds a table: compression, a zip archive, or standard input."""

import bz2
import gzip
import lzma
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, Any

from benchmarks._core.errors import InputError, listing

from .. import limits

_BLOCK = 1 << 22
_LAYERS = 2  # as in a gzip file inside a zip
_COMPRESSED: dict[bytes, tuple[str, Callable[[Path], Any]]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"\xfd7zXZ\x00": ("xz", lzma.open),
    **{b"BZh%d1AY&SY" % level: ("bz2", bz2.open) for level in range(1, 10)},
}
_WORKBOOK = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_CLUTTER = {"__macosx", "thumbs.db", "desktop.ini"}
_NOTES = ("readme", "license", "licence")


def _member(path: Path, archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    """The archive's one table, among folders, hidden files and notes."""

    def wanted(member: zipfile.ZipInfo) -> bool:
        parts = [part.lower() for part in PurePosixPath(member.filename).parts]
        hidden = any(part in _CLUTTER or part.startswith(".") for part in parts)
        return not (member.is_dir() or hidden or not parts or parts[-1].startswith(_NOTES))

    tables = list(filter(wanted, archive.infolist()))
    if len(tables) > 1:
        names = listing((member.filename for member in tables), 20)
        raise InputError(f"{path} holds {len(tables)} files: {names}. Extract the one to rank.")
    if not tables:
        raise InputError(f"{path} is an archive with no table in it. Give one that holds a table.")
    if tables[0].flag_bits & 1:
        raise InputError(f"{path} is encrypted. Extract the table with its password.")
    limits.enforce(path, size=tables[0].file_size)
    return tables[0]


def _copy(path: Path, source: IO[bytes], into: Path) -> None:
    """A block at a time, so that a small file that unpacks to a huge one costs no memory."""
    with into.open("wb") as file:
        while block := source.read(_BLOCK):
            limits.enforce(path, size=file.tell() + len(block))
            file.write(block)


def _unpack(path: Path, into: Path) -> bool:
    """Whether the file is a container; if so, what it holds is now at `into`."""
    with path.open("rb") as file:
        magic = file.read(10)
    kind, opener = next(
        (own for start, own in _COMPRESSED.items() if magic.startswith(start)), ("zip", None)
    )
    if opener is None and not (magic.startswith(b"PK") and zipfile.is_zipfile(path)):
        return False
    try:
        with ExitStack() as exits:
            if opener is None:
                archive = exits.enter_context(zipfile.ZipFile(path))
                if _WORKBOOK.intersection(archive.namelist()):
                    return False
            source = opener(path) if opener else archive.open(_member(path, archive))
            _copy(path, exits.enter_context(source), into)
    except (
        EOFError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
        NotImplementedError,
        OSError,
    ) as error:
        if getattr(error, "errno", None):  # The disk's fault, and not the file's
            raise
        raise InputError(f"{path} is a damaged or unfinished {kind} file. Copy it again.") from None
    return True


@contextmanager
def opened(path: Path) -> Iterator[Path]:
    """The table itself as a file. Errors about a temporary copy get the name that the user gave."""
    piped, names = str(path) == "-", []
    with ExitStack() as exits:
        folder, own = Path(exits.enter_context(TemporaryDirectory())), path
        try:
            if piped:
                if sys.stdin is None or sys.stdin.isatty():
                    raise InputError(
                        "Nothing is piped to standard input. Give a file in place of -."
                    )
                names.append(own := folder / "piped")
                _copy(own, sys.stdin.buffer, own)
            for layer in range(_LAYERS):
                if _unpack(own, into := folder / f"layer{layer}"):
                    names.append(own := into)
            yield own
        except InputError as error:
            message = str(error)
            for name in names:
                message = message.replace(str(name), "Standard input" if piped else str(path))
            raise InputError(message) from None
