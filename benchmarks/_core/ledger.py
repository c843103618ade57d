"""Which files in a folder this program wrote, so that it replaces no other."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from .disk import write_atomically
from .errors import InputError, listing

_NAME = ".written.json"
_MARKS = {
    ".html": re.compile(rb"(?s).*default-src 'none'; img-src data:.*"),
    ".bib": re.compile(rb"(?:@misc\{\w+,\n(?:  \w+ = \{.*\},\n)+\}\n\n?)*"),
}


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16]  # Git may change those.


def refuse(foreign: Iterable[Path]) -> None:
    if names := sorted(map(str, foreign)):
        raise InputError(
            f"This would replace {listing(names)}, which debias-bench did not write, or which you "
            "have edited. Move that away, or choose another folder."
        )


class Ledger:
    """A folder that has none yet takes those of `earlier` that look like its own."""

    def __init__(self, folder: Path, earlier: Iterable[Path] = ()) -> None:
        self.folder, self._known = folder, dict[str, list[str]]()
        try:
            self._known |= json.loads((folder / _NAME).read_bytes())
        except (OSError, ValueError, TypeError):
            for path in filter(Path.is_file, earlier):
                content, mark = path.read_bytes(), _MARKS.get(path.suffix)
                if not mark or mark.fullmatch(content):
                    self._known[self._name(path)] = [_checksum(content)]

    def _name(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def foreign(self, paths: Iterable[Path]) -> list[Path]:
        return [
            path
            for path in filter(Path.is_file, paths)
            if _checksum(path.read_bytes()) not in self._known.get(self._name(path), ())
        ]

    def write(self, files: Mapping[str, bytes]) -> None:
        """All of them, or none if another's is in the way. The ledger goes first, and holds each
        file's old checksum too, so that a kill in between leaves none unknown."""
        refuse(self.foreign(self.folder / name for name in files))
        for name, content in files.items():
            old = [path.read_bytes() for path in [self.folder / name] if path.is_file()]
            self._known[name] = sorted(set(map(_checksum, [*old, content])))
        write_atomically(self.folder / _NAME, json.dumps(self._known, sort_keys=True).encode())
        for name, content in files.items():
            write_atomically(self.folder / name, content)
