"""The process that runs adapter code. It may crash or be killed at no cost but its task."""

import ctypes
import gc
import json
import os
import pickle
import signal
import sys
import threading
import time
import traceback
import warnings
from io import BufferedReader, BufferedWriter
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import take_rows
from benchmarks._core.errors import describe
from benchmarks._core.registry import Registry, installed
from benchmarks._harness.fingerprint import Audit
from benchmarks._selection import ipss
from benchmarks.studies._catalogue import known
from benchmarks.studies._trial import Job, Trial

from .worker import Setup

_SET_DEATH_SIGNAL = 1  # Linux's PR_SET_PDEATHSIG
# Imports and compiling make lasting objects. Collecting seldom saves a quarter of their time.
_GC_THRESHOLD_WHILE_LOADING = 50_000
# A warm-up needs only enough rows and trees to reach the code that is compiled.
_WARM_UP_ROWS = 50
_WARM_UP_TREES = 2
# Limits that keep a stored record small. The lengths are in characters.
_MAX_NOTES = 3
_MAX_NOTE_LENGTH = 300
_MAX_MESSAGE_LENGTH = 1000
_MAX_TRACEBACK_LENGTH = 5000


class Session:
    """The requests that a worker answers."""

    def setup(self, setup: Setup) -> None:
        installed()  # What entry points import is no plugin's doing.
        self.audit = Audit(setup.sources, (plugin.path for plugin in setup.plugins))
        self.registry = Registry(setup.plugins)
        self.studies = known(self.registry)

    def data(self, pickled: bytes) -> None:
        self.supply = pickle.loads(pickled)

    def warm(self, job: Job) -> None:
        """Import and compile what a built-in method needs, outside the task's time limit."""
        trial = self._trial(job)
        study = self.studies[job.study]
        by_ipss = study.uses_ipss(trial.adapter, job.options)
        if by_ipss and trial.adapter.engine != "fast":
            ipss.package()
        example = self.supply.example
        for adapter in (trial.adapter, trial.baseline):
            if adapter is None or not adapter.method.built_in:
                continue
            data = take_rows(example, np.arange(min(_WARM_UP_ROWS, len(example.y))))
            small = self._with_few_trees(adapter)
            with warnings.catch_warnings(action="ignore"):
                if study.predicts:
                    small.predict(data, data.X, 0)
                elif study.selects and not by_ipss:
                    small.test(data, 0)
                else:
                    small.importance(data, 0)

    def _with_few_trees(self, adapter: Adapter) -> Adapter:
        settings = {**adapter.preset, **adapter.given, "n_estimators": _WARM_UP_TREES}
        return self.registry.adapter(adapter.method.name, adapter.engine).with_defaults(settings)

    def run(self, job: Job) -> dict[str, Any]:
        trial = self._trial(job)
        started = time.perf_counter()
        with warnings.catch_warnings(record=True) as caught:
            outcome = self.studies[job.study].function(trial)
        self.audit.check()
        json.dumps(outcome.values, allow_nan=False)  # A metric can overflow on finite scores.
        one_liners = (" ".join(str(warning.message).split()) for warning in caught)
        notes = dict.fromkeys(text[:_MAX_NOTE_LENGTH] for text in one_liners)
        return {
            "seconds": outcome.seconds or time.perf_counter() - started,
            "values": outcome.values,
            "detail": outcome.detail,
            "notes": list(notes)[:_MAX_NOTES],
        }

    def _trial(self, job: Job) -> Trial:
        study = self.studies[job.study]
        adapter = self.registry.adapter(job.method, job.engine, job.swept.get("method"))
        adapter = study.fit(adapter, job.options)
        baseline = self.registry.baseline(adapter) if study.predicts else None
        return Trial(job, self.supply, adapter, baseline)


def failure(error: BaseException, plugin_files: tuple[str, ...]) -> dict[str, str]:
    """An exception as a message, with the plugin's line where there is one."""
    message = describe(error)[:_MAX_MESSAGE_LENGTH]
    frames = traceback.extract_tb(error.__traceback__)
    in_plugins = [frame for frame in frames if frame.filename in plugin_files]
    if in_plugins:
        innermost = in_plugins[-1]
        message += f" ({Path(innermost.filename).name}, line {innermost.lineno})"
    text = "".join(traceback.format_exception(error))
    return {"message": message, "traceback": text[-_MAX_TRACEBACK_LENGTH:]}


def _die_with(parent: int) -> None:
    """End this process when its parent does, even if the parent is killed."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_DEATH_SIGNAL, signal.SIGKILL)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _private_pipes() -> tuple[BufferedReader, BufferedWriter]:
    """Take over stdin and stdout: an adapter's prints go to stderr, and it reads no input."""
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    null_device = os.open(os.devnull, os.O_RDWR)
    os.dup2(null_device, 0)
    os.dup2(2, 1)
    if hasattr(os, "register_at_fork"):  # A fork that held the pipe open would hide our death.
        os.register_at_fork(after_in_child=lambda: os.dup2(null_device, replies.fileno()))
    return requests, replies


def serve(parent: int) -> None:
    """Answer requests until the pipe closes.

    A request is a pickled pair: the name of a method of `Session`, and its argument. A reply is
    one line of JSON.
    """
    _die_with(parent)
    requests, replies = _private_pipes()
    session = Session()
    worker_pid = os.getpid()
    plugin_files: tuple[str, ...] = ()
    usual_threshold = gc.get_threshold()[0]
    while requests.peek(1):
        name, argument = pickle.load(requests)
        if name == "setup":
            plugin_files = tuple(plugin.path for plugin in argument.plugins)
        gc.set_threshold(usual_threshold if name == "run" else _GC_THRESHOLD_WHILE_LOADING)
        try:
            reply = getattr(session, name)(argument) or {}
        except BaseException as error:
            reply = failure(error, plugin_files)
        sys.stdout.flush()
        if os.getpid() != worker_pid:
            os._exit(0)  # A method's fork has returned, and would take the next request.
        replies.write(json.dumps(reply).encode() + b"\n")
        replies.flush()


if __name__ == "__main__":
    serve(int(sys.argv[1]))
