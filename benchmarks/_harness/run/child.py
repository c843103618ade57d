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
from pathlib import Path
from typing import Any

import numpy as np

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
_WHILE_LOADING = 50_000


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
        by_ipss = self.studies[job.study].uses_ipss(trial.adapter, job.options)
        if by_ipss and trial.adapter.engine != "fast":
            ipss.package()
        for adapter in filter(None, (trial.adapter, trial.baseline)):
            if adapter.method.built_in:
                data = take_rows(
                    self.supply.example, np.arange(min(50, len(self.supply.example.y)))
                )
                given = {**adapter.given, "n_estimators": 2}
                small = self.registry.adapter(adapter.method.name, adapter.engine)
                small = small.with_defaults({**adapter.preset, **given})
                with warnings.catch_warnings(action="ignore"):
                    if self.studies[job.study].predicts:
                        small.predict(data, data.X, 0)
                    elif self.studies[job.study].selects and not by_ipss:
                        small.test(data, 0)
                    else:
                        small.importance(data, 0)

    def run(self, job: Job) -> dict[str, Any]:
        trial, started = self._trial(job), time.perf_counter()
        with warnings.catch_warnings(record=True) as caught:
            outcome = self.studies[job.study].function(trial)
        self.audit.check()
        json.dumps(outcome.values, allow_nan=False)  # A metric can overflow on finite scores.
        notes = dict.fromkeys(" ".join(str(each.message).split())[:300] for each in caught)
        return {
            "seconds": outcome.seconds or time.perf_counter() - started,
            "values": outcome.values,
            "detail": outcome.detail,
            "notes": list(notes)[:3],
        }

    def _trial(self, job: Job) -> Trial:
        study = self.studies[job.study]
        adapter = self.registry.adapter(job.method, job.engine, job.swept.get("method"))
        adapter = study.fit(adapter, job.options)
        baseline = self.registry.baseline(adapter) if study.predicts else None
        return Trial(job, self.supply, adapter, baseline)


def failure(error: BaseException, files: tuple[str, ...]) -> dict[str, str]:
    """An exception as a message, with the plugin's line where there is one."""
    frames = [each for each in traceback.extract_tb(error.__traceback__) if each.filename in files]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    text = "".join(traceback.format_exception(error))
    return {"message": describe(error)[:1000] + place, "traceback": text[-5000:]}


def _die_with(parent: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_DEATH_SIGNAL, signal.SIGKILL)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def serve(parent: int) -> None:
    _die_with(parent)
    # Keep the pipes to ourselves: an adapter's prints go to stderr, and it reads no input.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(2, 1)
    if hasattr(os, "register_at_fork"):  # A fork that held the pipe open would hide our death.
        os.register_at_fork(after_in_child=lambda: os.dup2(nothing, replies.fileno()))
    session = Session()
    worker = os.getpid()
    files: tuple[str, ...] = ()
    usual = gc.get_threshold()[0]
    while requests.peek(1):
        name, argument = pickle.load(requests)
        if name == "setup":
            files = tuple(plugin.path for plugin in argument.plugins)
        gc.set_threshold(usual if name == "run" else _WHILE_LOADING)
        try:
            reply = getattr(session, name)(argument) or {}
        except BaseException as error:
            reply = failure(error, files)
        sys.stdout.flush()
        if os.getpid() != worker:  # A method's fork has returned, and would take the next request.
            os._exit(0)
        replies.write(json.dumps(reply).encode() + b"\n")
        replies.flush()


if __name__ == "__main__":
    serve(int(sys.argv[1]))
