"""Run tasks on dask.distributed. Plugins and data travel with them; results come back to be stored.

Each Dask thread tends a child process, so time-outs and crashes work as they do locally.
"""

import logging
import pickle
import threading
import time
import uuid
from concurrent.futures import Future
from contextlib import suppress
from functools import cache, partial
from typing import Any

from benchmarks._core import requirements
from benchmarks._core.errors import InputError, describe
from benchmarks._core.registry import installed
from benchmarks._harness import fingerprint, libraries
from benchmarks.studies._trial import Job

from .worker import Reply, Setup, Worker

CONNECT_TIMEOUT = 15.0  # seconds
_CLOSE_TIMEOUT = 5  # seconds: a scheduler that has gone must not hold up the exit

_children: dict[tuple[str, int], Worker] = {}  # On a Dask worker: by run and thread.


@cache
def _environment() -> dict[str, str]:
    """What must be the same on a worker for a task's key to be true of its result."""
    registry = installed()
    scorers = [method.score for method in registry.methods.values() if method.built_in]
    methods_code, _ = fingerprint.Sources(registry).code("", *scorers)
    versions = {name: libraries.version(name) for name in libraries.COMMON}
    return versions | {"debias-bench": fingerprint.harness() + methods_code}


def _execute(run: str, setup: Setup, expected: dict[str, str], job: Job, data: bytes) -> Reply:
    """On a Dask worker: run one task in this thread's child process."""
    if differing := [name for name, value in _environment().items() if expected[name] != value]:
        names = ", ".join(differing)
        return {"message": f"A Dask worker has another version of {names}. Install the same one."}
    thread = threading.get_ident()
    # A client that was killed never said goodbye; its children would otherwise idle for ever.
    for child_run, child_thread in list(_children):
        if child_run != run and child_thread == thread:
            _children.pop((child_run, child_thread)).close()
    child = _children.setdefault((run, thread), Worker(setup))
    return child.run(job, data)


def _dismiss(run: str) -> None:
    """On a Dask worker: end the child processes of a run."""
    for child_run, thread in list(_children):
        if child_run == run:
            _children.pop((child_run, thread)).close()


class ClusterPool:
    def __init__(self, setup: Setup, address: str) -> None:
        if reason := requirements.missing(["distributed"]):
            raise InputError(f"--scheduler needs Dask. {reason}")
        from distributed import Client

        self._setup = setup
        self._address = address
        self._run = uuid.uuid4().hex
        try:
            self._client = Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {address} ({describe(error)[:200]}). Check the "
                "address, and that the scheduler is running."
            ) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self._table = ""  # the spec of the dataset that was sent last
        self._remote_data: Any = None  # Dask's future of it
        self._pending: set[Any] = set()
        self._n_threads = 0
        self._counted_at = -float("inf")

    def slots(self) -> int:
        """Workers come and go, so count them again every second."""
        if time.monotonic() - self._counted_at > 1:
            try:
                self._n_threads = sum(self._client.nthreads().values())
            except Exception:
                raise self._lost() from None
            self._counted_at = time.monotonic()
        return self._n_threads

    def submit(self, job: Job, data: bytes) -> "Future[Reply]":
        if self._client.status != "running":
            raise self._lost()
        if self._table != job.table:
            # A task, unlike scattered data, can be run again when its worker dies.
            self._remote_data = self._client.submit(bytes, data, pure=False)
            self._table = job.table
        # The scheduler unpickles what it is given. As bytes, only workers need this package.
        task = pickle.dumps(partial(_execute, self._run, self._setup, _environment(), job))
        remote = self._client.submit(
            lambda task, data: pickle.loads(task)(data),
            task,
            self._remote_data,
            key=f"debias-bench-{uuid.uuid4().hex}",
        )
        local: Future[Reply] = Future()
        self._pending.add(remote)
        remote.add_done_callback(lambda done: self._settle(done, local))
        return local

    def _settle(self, remote: Any, local: "Future[Reply]") -> None:
        """Pass on a task's reply. Dask's own error fails the task; a lost scheduler, the run."""
        try:
            local.set_result(remote.result())
        except BaseException as error:
            if self._client.status == "running" and remote.status == "error":
                message = f"Dask could not run it: {describe(error)[:300]}."
                if isinstance(error, ImportError):
                    message += " Install debias-bench on every worker."
                local.set_result({"message": message})
            else:
                local.set_exception(self._lost())
        self._pending.discard(remote)

    def _lost(self) -> InputError:
        return InputError(
            f"Lost the Dask scheduler at {self._address}. Stored results are safe; start it again "
            "and repeat the command."
        )

    def close(self) -> None:
        with suppress(Exception):
            if self._client.status == "running":
                self._client.cancel(list(self._pending))
                self._client.run(
                    _dismiss, self._run, on_error="ignore", callback_timeout=_CLOSE_TIMEOUT
                )
        with suppress(Exception):
            self._client.close(timeout=_CLOSE_TIMEOUT)
