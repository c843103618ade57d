"""A handle on one child process: send it tasks, time it out, and replace it when it dies.

Neither pebble nor loky can do this here: pebble runs an unguarded script again in each child, and
loky cannot start one within a Dask worker.
"""

import json
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks._core.registry import PluginFile
from benchmarks.studies._trial import Job

_START_UP_LIMIT = 600.0  # seconds to import and compile
_EXIT_LIMIT = 5  # seconds for a child that has closed its pipe to exit, and so give its status
# Each is set to 1 in a child: tasks run side by side, and are timed on one thread.
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "LOKY_MAX_CPU_COUNT",
)

Reply = dict[str, Any]  # holds "message" if the task failed


@dataclass(frozen=True)
class Setup:
    """What every child of a run is given. `timeout` is a task's limit in seconds."""

    plugins: tuple[PluginFile, ...]
    sources: dict[str, str]  # the digest of each file that a version covers
    timeout: float | None


class Worker:
    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._lock = threading.Lock()
        self._dataset: str | None = None  # the spec of the one that the child holds
        self._warm: set[tuple[str, str]] = set()  # each study and method that it has warmed up
        self._method_faults: set[tuple[str, str]] = set()  # failures that a new child had too
        self._timed_out = False  # whether the last request did

    def run(self, job: Job, data: bytes) -> Reply:
        """Run a task on the pickled supply. Whatever the adapter does, this returns.

        Earlier tasks may have spoiled the child, as by leaking memory. So a failure counts only in
        a new child, or where the method has failed so in one before.
        """
        is_used = bool(self._warm) and self._is_alive()
        reply = self._attempt(job, data)
        if "message" not in reply or self._timed_out:
            return reply
        if is_used and _fault(job, reply) not in self._method_faults:
            self._discard()
            reply = self._attempt(job, data)
        if "message" in reply:
            self._method_faults.add(_fault(job, reply))
        return reply

    def _is_alive(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def _attempt(self, job: Job, data: bytes) -> Reply:
        """Start the child, send the data and warm the method up, as needed. Then run the task."""
        if not self._is_alive():
            self._start()
            reply = self._ask("setup", self.setup, _START_UP_LIMIT)
            if "message" in reply:
                self._discard()
                return reply
        if self._dataset != job.table:
            reply = self._ask("data", data, _START_UP_LIMIT)
            if "message" in reply:
                return reply
            self._dataset = job.table
        if (job.study, job.method) not in self._warm:
            reply = self._ask("warm", job, _START_UP_LIMIT)  # An error here recurs in the task.
            if self._process is None:
                return reply
            self._warm.add((job.study, job.method))
        started = time.perf_counter()
        reply = self._ask("run", job, self.setup.timeout)
        return {"seconds": time.perf_counter() - started} | reply

    def close(self) -> None:
        """Kill the child for good. Any thread may call this."""
        with self._lock:
            self._closed = True
            process = self._process
        if process is not None:
            _kill(process)
            process.wait()

    def _start(self) -> None:
        self._discard()
        path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
        with self._lock:
            if self._closed:
                raise RuntimeError("The run has ended.")
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "benchmarks._harness.run.child", str(os.getpid())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | dict.fromkeys(_THREAD_VARIABLES, "1") | {"PYTHONPATH": path},
                start_new_session=True,  # Ctrl-C reaches only the parent, which kills the group.
            )

    def _discard(self) -> None:
        """Kill the child, and forget what it held. The next task starts another."""
        process = self._process
        self._process = None
        self._dataset = None
        self._warm = set()
        if process is not None:
            _kill(process)
            with suppress(OSError), process:  # Leaving the block closes the pipes and waits.
                pass

    def _ask(self, name: str, argument: Any, limit: float | None) -> Reply:
        """Send one request, and wait up to `limit` seconds. A child that fails to answer ends."""
        process = self._process
        expired = threading.Event()
        if process is None or process.stdin is None or process.stdout is None:
            raise RuntimeError("The worker has not started.")

        def expire() -> None:
            expired.set()
            _kill(process)

        timer = threading.Timer(limit or 0, expire)
        timer.daemon = True
        if limit:
            timer.start()
        try:
            process.stdin.write(pickle.dumps((name, argument)))
            process.stdin.flush()
            line = process.stdout.readline()
        except OSError:
            line = b""
        finally:
            timer.cancel()
        self._timed_out = expired.is_set()
        answered = line.endswith(b"\n")
        if answered and not expired.is_set():
            return dict(json.loads(line))
        with suppress(subprocess.TimeoutExpired):
            process.wait(_EXIT_LIMIT)
        self._discard()
        if expired.is_set():
            return {"message": f"Timed out after {limit:g} s, and the worker was killed."}
        return {"message": _death(process.returncode)}


def _fault(job: Job, reply: Reply) -> tuple[str, str]:
    """The method, and its message but for any numbers, which may differ from trial to trial."""
    return job.method, re.sub(r"\d", "", reply["message"])


def _kill(process: "subprocess.Popen[bytes]") -> None:
    """Kill the child and whatever it started."""
    with suppress(ProcessLookupError, PermissionError):
        if os.name == "posix":
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()


def _death(status: int) -> str:
    """A message for a child's exit status. A negative one is the signal that killed it."""
    if status >= 0:
        return f"The worker exited with status {status}."
    number = -status
    try:
        name = signal.Signals(number).name
    except ValueError:
        name = f"signal {number}"
    message = f"The worker was killed by {name} ({signal.strsignal(number)})."
    if name == "SIGKILL":
        message += " It may have run out of memory."
    return message
