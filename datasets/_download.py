"""Downloads that time out, retry, and land whole or not at all."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from benchmarks import InputError
from benchmarks.kit import DataFolder, describe

T = TypeVar("T")

TIMEOUT = 30.0  # seconds of silence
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


class NotFound(InputError):
    """The server has no such file."""


class Transient(Exception):
    """A fault that another try may not meet. The message says what happened and what to do."""


def obtain(
    folder: DataFolder, name: str, locate: Callable[[], Remote], read: Callable[[Path], T]
) -> T:
    """Read a file from the data folder, downloading it first if it is not there."""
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
        remote = _retrying(locate, path)
        folder.path.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".", dir=folder.path) as scratch:
            draft = Path(scratch, path.name)
            _retrying(lambda: _transfer(remote, draft), path)
            content = _vetted(draft, path, remote, read)
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.chmod(path.parent.stat().st_mode & 0o666)  # pooch leaves it to its owner alone.
            draft.replace(path)
        return content
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Free some space, or choose another --data-dir."
        ) from error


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
    import pooch
    import requests

    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(timeout=TIMEOUT, chunk_size=1 << 16)
    try:
        known = remote.md5 and f"md5:{remote.md5}"
        pooch.retrieve(remote.url, known, draft.name, draft.parent, downloader=downloader)
    except requests.RequestException as error:
        raise network_fault(error, remote.url) from error
    except ValueError:
        raise Transient(f"{remote.url} did not match its checksum. Try again later.") from None


def require_success(status: int, url: str) -> None:
    if status >= 500 or status == 429:
        raise Transient(f"the server is unavailable (HTTP {status} from {url}). Try again later.")
    if status == 404:
        raise NotFound(f"{url} answered HTTP 404. Check the dataset's name.")
    if status != 200:
        remedy = "Download the file by hand into the data folder."
        raise InputError(f"{url} answered HTTP {status}. {_REFUSALS.get(status, '')}{remedy}")


def network_fault(error: BaseException, url: str) -> Transient:
    if (reply := getattr(error, "response", None)) is not None:
        require_success(reply.status_code, url)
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
