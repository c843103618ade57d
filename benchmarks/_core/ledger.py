"""Which files in a folder this program wrote, so that it replaces no other."""

import hashlib
import json
import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from .disk import write_atomically
from .errors import InputError, listing, say

HIDDEN = ".written.json"
_CHECKSUM = re.compile("[0-9a-f]{16}")
# What a file of each type looks like if this program wrote it.
_MARKS = {
    ".html": re.compile(rb"(?s).*default-src 'none'; img-src data:.*"),
    ".bib": re.compile(rb"(?:@\w+\{[\w-]+,\n(?:  \w+ = \{.*\},\n)+\}\n\n?)*"),
}


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16]  # Git may change those.


def refuse(foreign: Iterable[Path]) -> None:
    """Raise an `InputError` if there is any such file, which writing would replace."""
    if names := sorted(map(str, foreign)):
        raise InputError(
            f"This would replace {listing(names)}, which debias-bench did not write, or which you "
            "have edited. Move that away, or choose another folder."
        )


def _entries(path: Path) -> dict[str, list[str]] | None:
    """Each file's checksums; None if that is no ledger."""
    try:
        entries = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    is_ledger = isinstance(entries, dict) and all(
        isinstance(sums, list) and all(_CHECKSUM.fullmatch(str(entry)) for entry in sums)
        for sums in entries.values()
    )
    return entries if is_ledger else None


class Ledger:
    """The checksums of the files that this program wrote in a folder.

    Parameters
    ----------
    folder : Path
    name : str
        The file in the folder that keeps the checksums. Released folders have them in `HIDDEN`.
    earlier : iterable of Path
        A folder that has no checksums adopts those of these files that look like this program's.
        They may have been edited, so each is copied to earlier/ before it changes.
    """

    def __init__(self, folder: Path, name: str, earlier: Iterable[Path] = ()) -> None:
        self.folder = folder
        self._path = folder / name
        self._known: dict[str, list[str]] = {}
        self._unsure: set[str] = set()
        named = _entries(self._path)
        hidden = _entries(folder / HIDDEN)
        if named is None and name != HIDDEN and self._path.exists():
            refuse([self._path])
        for entries in filter(None, (named, hidden)):
            for file, checksums in entries.items():
                self._known.setdefault(file, []).extend(checksums)
        if not self._known:
            self._adopt(filter(Path.is_file, earlier))

    def _adopt(self, paths: Iterable[Path]) -> None:
        for path in paths:
            content = path.read_bytes()
            mark = _MARKS.get(path.suffix)
            if not mark or mark.fullmatch(content):
                self._known[self._name(path)] = [_checksum(content)]
                self._unsure.add(self._name(path))

    def _name(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def foreign(self, paths: Iterable[Path]) -> list[Path]:
        """Those of the files that this program did not write, or that were edited since."""
        return [
            path
            for path in filter(Path.is_file, paths)
            if _checksum(path.read_bytes()) not in self._known.get(self._name(path), ())
        ]

    def _keep_the_unsure(self, files: Mapping[str, bytes]) -> None:
        kept = False
        for name in sorted(self._unsure):
            content = (self.folder / name).read_bytes()
            if content != files.get(name):
                copy = self.folder / "earlier" / name
                write_atomically(copy.with_stem(f"{copy.stem}.{_checksum(content)}"), content)
                kept = True
        self._unsure.clear()
        if kept:
            say(f"The folder's earlier reports are kept in {self.folder / 'earlier'}.")

    def write(self, files: Mapping[str, bytes]) -> None:
        """Write all the files, or none if a foreign file is in the way.

        The ledger goes first, and holds each file's old checksum too, so that a kill in between
        leaves none unknown.
        """
        refuse(self.foreign(self.folder / name for name in files))
        self._keep_the_unsure(files)
        for name, content in files.items():
            path = self.folder / name
            checksums = {_checksum(content)}
            if path.is_file():
                checksums.add(_checksum(path.read_bytes()))
            self._known[name] = sorted(checksums)
        write_atomically(self._path, json.dumps(self._known, sort_keys=True).encode())
        for name, content in files.items():
            write_atomically(self.folder / name, content)

    def remove_all_but(self, names: Collection[str], among: Iterable[Path]) -> None:
        """Delete the files in `among` that are not named, unless they are foreign."""
        for path in among:
            if self._name(path) not in names and not self.foreign([path]):
                path.unlink(missing_ok=True)
