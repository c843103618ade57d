"""Writing files whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Turn a fault of the disk into an `InputError` that names the folder and the remedy."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}. Stored results are safe. Free "
            "some space, fix the permissions or choose another folder, then repeat the command."
        ) from error


def write_atomically(path: Path, content: bytes, durable: bool = False) -> None:
    """Write a draft, and rename it. With `durable`, the draft is first flushed to the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
