"""Downloads that time out, retry, and land whole or not at all."""

import hashlib
import re
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, TypeVar

from benchmarks import InputError
from benchmarks.kit import DataFolder, describe

T = TypeVar("T")

TIMEOUT = 30.0  # seconds of silence
_SLOWEST = 1000  # bytes a second, over twice that time
_TICKS = 6  # reports of progress in that time
_CHUNK = 4096  # bytes
PAUSES = (1.0, 3.0)  # seconds before each retry
_REFUSALS = {
    401: "It wants a login, or another API key. ",
    403: "Access is forbidden, by the server or by a firewall on the way. ",
    407: "Your proxy wants a login; give it in HTTPS_PROXY. ",
}
_LFS = b"version https://git-lfs"


@dataclass(frozen=True)
class Remote:
    url: str
    md5: str | None = None
    convert: Callable[[Path], None] | None = None  # rewrites the file in the form that is kept


class NotFound(InputError):
    """The server has no such file."""


class Transient(Exception):
    """A fault that another try may not meet. The message says what happened and what to do."""


def obtain(
    folder: DataFolder,
    name: str,
    locate: Callable[[], Remote | Sequence[Remote]],
    read: Callable[[Path], T],
) -> T:
    """Read a file from the data folder, downloading it first if it is not there.

    `locate` says where from. Of several places, the first that serves it is used.
    """
    path = folder.path / name
    if path.exists():
        if _is_pointer(path):
            raise InputError(
                f"{path} is a Git LFS pointer, not data. Run 'git lfs pull' there, or delete it "
                "so that it is downloaded."
            )
        try:
            return read(path)
        except Exception as error:
            raise InputError(
                f"{path} is corrupt ({describe(error)[:200]}). Delete it so that it is downloaded "
                "again."
            ) from error
    if folder.offline:
        raise InputError(
            f"{path} is missing, and this run is offline. Run the fetch command while online, or "
            "point --data-dir at a folder that has it."
        )
    try:
        located = _retrying(locate, path)
        folder.path.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".", dir=folder.path) as scratch:
            draft = Path(scratch, path.name)
            remotes = [located] if isinstance(located, Remote) else located
            content = _from_any(remotes, draft, path, read)
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.chmod(path.parent.stat().st_mode & 0o666)  # as others may share the folder
            draft.replace(path)
        return content
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Free some space, or choose another --data-dir."
        ) from error


def _from_any(remotes: Sequence[Remote], draft: Path, path: Path, read: Callable[[Path], T]) -> T:
    faults = []
    for remote in remotes:
        try:
            _retrying(partial(_transfer, remote, draft), path)
            return _vetted(draft, path, remote, read)
        except InputError as fault:
            faults.append(fault)
    raise faults[0]


def _retrying(attempt: Callable[[], T], path: Path) -> T:
    for pause in PAUSES:
        try:
            return attempt()
        except Transient:
            time.sleep(pause)
    try:
        return attempt()
    except Transient as fault:
        raise InputError(f"Cannot download {path}: {fault}") from None


def _transfer(remote: Remote, draft: Path) -> None:
    with draft.open("wb") as file:
        require_success(receive(remote.url, file), remote.url)
    with draft.open("rb") as file:
        if remote.md5 and hashlib.file_digest(file, "md5").hexdigest() != remote.md5.lower():
            raise Transient(f"{remote.url} did not match its checksum. Try again later.")
    if remote.convert:
        try:
            remote.convert(draft)
        except (ValueError, TypeError) as error:
            raise InputError(f"{remote.url} did not send the data ({describe(error)}).") from error


def receive(url: str, file: IO[bytes], query: Mapping[str, str] | None = None) -> int:
    """Write the body of a reply, and return its status. A slow one shows its progress.

    A time-out on silence cannot end a server that sends a byte now and then. So a thread receives,
    and this one watches the pace.
    """
    import requests

    ended: Future[int] = Future()
    received = 0

    def work() -> None:
        nonlocal received
        try:
            with requests.get(url, query, timeout=TIMEOUT, stream=True) as reply:
                for chunk in reply.iter_content(_CHUNK):
                    file.write(chunk)  # It fails once the caller has given up, and closed the file.
                    received += len(chunk)
            ended.set_result(reply.status_code)
        except Exception as error:
            ended.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    before = 0
    for tick in count(1):
        if wait([ended], TIMEOUT / _TICKS).done:
            break
        print(f"Downloading {url}: {received / 1e6:.2f} MB so far.", file=sys.stderr)
        if tick % (2 * _TICKS) == 0:
            if received - before < _SLOWEST * 2 * TIMEOUT:
                raise InputError(
                    f"{url} is sending under {_SLOWEST} bytes a second. Try again later, or "
                    "download the file by hand into the data folder."
                )
            before = received
    try:
        return ended.result()
    except requests.RequestException as error:
        raise network_fault(error, url) from error


def require_success(status: int, url: str) -> None:
    if status >= 500 or status == 429:
        raise Transient(f"the server is unavailable (HTTP {status} from {url}). Try again later.")
    if status == 404:
        raise NotFound(f"{url} answered HTTP 404. Check the dataset's name.")
    if status != 200:
        remedy = "Download the file by hand into the data folder."
        raise InputError(f"{url} answered HTTP {status}. {_REFUSALS.get(status, '')}{remedy}")


def network_fault(error: BaseException, url: str) -> Transient:
    if "timed out" in str(error) or "Timeout" in type(error).__name__:
        return Transient(f"{url} timed out. Try again later.")
    if status := re.search(r"Tunnel connection failed: (\d{3})", str(error)):  # A proxy's answer
        require_success(int(status[1]), f"The proxy for {url}")
    if "IncompleteRead" in str(error):
        return Transient(f"the transfer from {url} was cut short. Try again.")
    return Transient(
        f"no connection to {url}. Check the network, or copy the file there from another machine."
    )


def _vetted(draft: Path, path: Path, remote: Remote, read: Callable[[Path], T]) -> T:
    remedy = f"Download it by hand and save it as {path}."
    if _is_pointer(draft):
        raise InputError(f"{remote.url} sent a Git LFS pointer in place of the data. {remedy}")
    try:
        return read(draft)
    except Exception as error:
        cause = describe(error)[:200]
        raise InputError(f"{remote.url} did not send the data ({cause}). {remedy}") from error


def _is_pointer(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_LFS)) == _LFS
