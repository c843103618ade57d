"""Run the tasks that the store lacks, and store each as it finishes."""

import queue
import random
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Any, Protocol

import cloudpickle

from benchmarks._core.spec import parse
from benchmarks._store.store import Record, Store, records
from benchmarks.studies._trial import Job

from .plan import Plan, Series
from .worker import Reply

Task = tuple[Series, Job]


class Pool(Protocol):
    def slots(self) -> int: ...
    def submit(self, job: Job, data: bytes) -> "Future[Reply]": ...
    def close(self) -> None: ...


class Watcher(Protocol):
    def waiting(self, slots: int) -> None: ...
    def finished(self, series: Series, record: Record) -> None: ...


@dataclass
class Backlog:
    """Which of a series' tasks are stored: one bit each, so memory does not grow with a run."""

    series: Series
    stored: dict[str, int]

    def has(self, point: Any, trial: int) -> bool:
        return bool(self.stored.get(self.series.study.setting(point), 0) >> trial & 1)

    @property
    def total(self) -> int:
        return sum(self.series.trials.values())

    @property
    def missing(self) -> int:
        trials = self.series.trials.items()
        return sum(not self.has(point, trial) for point, count in trials for trial in range(count))


def backlogs(plan: Plan, folder: Path, warnings: list[str]) -> list[Backlog]:
    found = {key: Backlog(series, {}) for key, series in plan.series.items()}
    for record in records(folder, warnings):
        backlog = found.get(record["series"])
        if backlog and record["version"] == backlog.series.about["version"]:
            bits = backlog.stored.get(record["setting"], 0)
            backlog.stored[record["setting"]] = bits | (record["status"] == "ok") << record["trial"]
    return list(found.values())


def _tasks(work: Iterable[Backlog]) -> Iterator[Task]:
    """Trial by trial within a dataset, so that an interrupted run leaves methods paired."""
    for _, members in groupby(work, lambda each: (each.series.study.name, id(each.series.supply))):
        group = list(members)
        for trial in range(max(n for each in group for n in each.series.trials.values())):
            for backlog in group:
                for point, count in backlog.series.trials.items():
                    if trial < count and not backlog.has(point, trial):
                        yield backlog.series, backlog.series.job(point, trial)


def _following(work: list[Backlog], store: Store) -> Iterator[Task]:
    """Tasks that follow another, each with what that one hands on, so that it is fitted once."""
    later = [each for each in work if each.series.follows and each.missing]
    leaders = {
        (first.key, first.about["version"]): first.study
        for each in later
        if (first := each.series.follows)
    }
    handed = {
        (record["series"], record["trial"]): study.hands_on(record)
        for record in (records(store.folder, []) if later else ())
        if (study := leaders.get((record["series"], record["version"])))
        and record["status"] == "ok"
    }
    for series, job in _tasks(later):
        earlier = handed.get((series.follows.key, job.trial)) if series.follows else None
        yield series, replace(job, earlier=earlier)


def execute_first_tenth(work: list[Backlog], store: Store, pool: Pool, watcher: Watcher) -> None:
    """Of each series' trials, so that a long run can give early figures from every design."""
    tasks = (task for task in _tasks(work) if 10 * task[1].trial < task[0].trials[task[1].point])
    _drain(tasks, store, pool, watcher, alone=False)


def execute(work: list[Backlog], store: Store, pool: Pool, watcher: Watcher) -> int:
    """Run everything missing, and return the number of failures."""
    shared = _tasks(each for each in work if not (each.series.study.timed or each.series.follows))
    timed = list(_tasks(each for each in work if each.series.study.timed))
    random.Random(0).shuffle(timed)  # Drift in the machine's speed then favours no method.
    failures = _drain(shared, store, pool, watcher, alone=False)
    failures += _drain(_following(work, store), store, pool, watcher, alone=False)
    return failures + _drain(iter(timed), store, pool, watcher, alone=True)


def _drain(tasks: Iterator[Task], store: Store, pool: Pool, watcher: Watcher, alone: bool) -> int:
    done: queue.SimpleQueue[Future[Reply]] = queue.SimpleQueue()
    running: dict[Future[Reply], Task] = {}
    supply, data, failures = None, b"", 0
    following = next(tasks, None)
    while following or running:
        slots = pool.slots()
        watcher.waiting(min(slots, 1) if alone else slots)
        # A second task waits behind each running one, so that no worker idles while we store.
        while following and len(running) < (1 if alone else 2 * max(slots, 1)):
            series, job = following
            if series.supply is not supply:
                supply, data = series.supply, cloudpickle.dumps(series.supply)
            future = pool.submit(job, data)
            running[future] = following
            future.add_done_callback(done.put)
            following = next(tasks, None)
        try:
            future = done.get(timeout=1)
        except queue.Empty:
            continue
        series, job = running.pop(future)
        record = _record(series, job, future.result())
        store.add(record)
        failures += record["status"] != "ok"
        watcher.finished(series, record)
    return failures


def _record(series: Series, job: Job, reply: Reply) -> Record:
    blank = {
        "message": "",
        "seconds": 0.0,
        "values": {},
        "detail": {},
        "notes": [],
        "traceback": "",
    }
    return {
        "study": job.study,
        "dataset": job.dataset,
        "method": job.method,
        "engine": series.about["engine"],
        "setting": series.study.setting(job.point),
        "trial": job.trial,
        "seed": job.method_seed(parse(job.method).identity),
        "status": "failed" if "message" in reply else "ok",
        **blank | reply,
        "series": series.key,
        "version": series.about["version"],
    }
