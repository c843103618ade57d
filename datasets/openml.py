"""OpenML (Vanschoren et al. 2014)."""

import json
import queue
import re
import threading
from dataclasses import replace
from typing import Any

import benchmarks
from benchmarks import Dataset, InputError, kit
from benchmarks.kit import DataFolder, describe

from . import _download
from ._download import Remote, Transient, obtain

_PAPER_DROPS = {6332: ["timestamp", "cylinder_number"]}  # a date and an identifier


def _ask(number: int, folder: DataFolder) -> Any:
    """The dataset's description. The package's cache is not safe across processes, so lock it."""
    import openml
    from filelock import FileLock

    (folder.path / "openml").mkdir(parents=True, exist_ok=True)
    with FileLock(folder.path / "openml" / ".lock"):
        answers: queue.SimpleQueue[Any] = queue.SimpleQueue()

        def ask() -> None:
            try:
                answers.put(openml.datasets.get_dataset(number, download_data=False))
            except Exception as error:
                answers.put(error)

        # The package sets no time-out and retries for minutes, so wait for it from outside.
        previous = openml.config.retry_policy, openml.config.connection_n_retries
        openml.config.set_retry_policy("robot", 1)
        threading.Thread(target=ask, daemon=True).start()
        try:
            answer = answers.get(timeout=_download.TIMEOUT)
        except queue.Empty:
            answer = TimeoutError()
        finally:
            openml.config.set_retry_policy(*previous)
    if isinstance(answer, Exception):
        raise _fault(answer, number, openml.config.server)
    return answer


def _fault(error: Exception, number: int, server: str) -> Exception:
    if isinstance(error, OSError):
        return _download.network_fault(error, server)
    if getattr(error, "code", 107) != 107 or "Private" in type(error).__name__:  # 107: overloaded
        return InputError(
            f"OpenML has no public dataset {number} ({describe(error)}). Check the id."
        )
    status = re.search(r"[Ss]tatus(?: code)?:? (\d{3})", str(error))
    cause = f"HTTP {status[1]}" if status else describe(error)[:200]
    return Transient(f"the server is unavailable ({cause} from {server}). Try again later.")


@benchmarks.source("openml", examples=["openml:31", "openml:1494", "openml:6332"])
def load(name: str, folder: DataFolder, target: str | None = None) -> Dataset:
    """Any OpenML dataset, by id."""
    if not (name.isascii() and name.isdigit()):
        raise InputError(f"{name!r} is no OpenML id. Write a number, such as openml:31.")
    number = int(name)
    sidecar = folder.path / "openml" / f"{number}.json"

    def locate() -> Remote:
        found = _ask(number, folder)
        ignored = [*(found.ignore_attribute or ()), *filter(None, [found.row_id_attribute])]
        draft = sidecar.with_suffix(f".{threading.get_native_id()}.tmp")
        draft.write_text(json.dumps({"target": found.default_target_attribute, "ignore": ignored}))
        draft.replace(sidecar)
        return Remote(found.url, found.md5_checksum)

    table = obtain(folder, f"openml/{number}.arff", locate, kit.read_table)
    # An ARFF file does not say which column is the target. Without OpenML's word, it is the last.
    try:
        about = json.loads(sidecar.read_text()) if sidecar.exists() else {}
    except ValueError:
        raise InputError(
            f"{sidecar} is corrupt. Delete it and {number}.arff so that both are downloaded again."
        ) from None
    target = target or about.get("target") or table.names[-1]
    unwanted = _PAPER_DROPS.get(number, about.get("ignore", []))
    drop = [each for each in unwanted if each in table.names and each != target]
    data = kit.to_dataset(table, target, task="declared", drop=drop, screen=False)
    return replace(data, notes=(f"From OpenML, dataset {number}.", *data.notes))
