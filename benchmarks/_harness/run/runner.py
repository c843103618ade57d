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

# A second task waits behind each running one, so that no worker idles while we store.
_TASKS_PER_SLOT = 2


class Pool(Protocol):
    """Where tasks run. `slots` is how many can run at once, and `data` is a pickled `Supply`."""

    def slots(self) -> int: ...
    def submit(self, job: Job, data: bytes) -> "Future[Reply]": ...
    def close(self) -> None: ...


class Watcher(Protocol):
    """What is told of a run's progress."""

    def waiting(self, slots: int) -> None: ...
    def finished(self, series: Series, record: Record) -> None: ...


@dataclass
class Backlog:
    """Which of a series' tasks are stored: one bit each, so memory does not grow with a run."""

    series: Series
    stored: dict[str, int]  # by setting: bit t is set if trial t has succeeded

    def has(self, point: Any, trial: int) -> bool:
        bits = self.stored.get(self.series.study.setting(point), 0)
        return bool((bits >> trial) & 1)

    def mark(self, setting: str, trial: int) -> None:
        self.stored[setting] = self.stored.get(setting, 0) | (1 << trial)

    @property
    def total(self) -> int:
        return sum(self.series.trials.values())

    @property
    def missing(self) -> int:
        trials = self.series.trials.items()
        return sum(not self.has(point, trial) for point, count in trials for trial in range(count))


def backlogs(plan: Plan, folder: Path, warnings: list[str]) -> list[Backlog]:
    """What a folder holds of each planned series. Damaged lines are reported in `warnings`."""
    by_key = {key: Backlog(series, {}) for key, series in plan.series.items()}
    for record in records(folder, warnings):
        backlog = by_key.get(record["series"])
        if backlog is None or record["version"] != backlog.series.about["version"]:
            continue
        if record["status"] == "ok":
            backlog.mark(record["setting"], record["trial"])
    return list(by_key.values())


def _tasks(work: Iterable[Backlog]) -> Iterator[Task]:
    """Trial by trial within a dataset, so that an interrupted run leaves methods paired."""

    def study_and_dataset(backlog: Backlog) -> tuple[str, int]:
        return backlog.series.study.name, id(backlog.series.supply)

    for _, members in groupby(work, study_and_dataset):
        group = list(members)
        n_trials = max(count for backlog in group for count in backlog.series.trials.values())
        for trial in range(n_trials):
            for backlog in group:
                for point, count in backlog.series.trials.items():
                    if trial < count and not backlog.has(point, trial):
                        yield backlog.series, backlog.series.job(point, trial)


def _following(work: list[Backlog], store: Store) -> Iterator[Task]:
    """Tasks that follow another, each with what that one hands on, so that it is fitted once."""
    followers = [backlog for backlog in work if backlog.series.follows and backlog.missing]
    if not followers:
        return
    leaders = [backlog.series.follows for backlog in followers if backlog.series.follows]
    handed_on = _handed_on(leaders, store.folder)
    for series, job in _tasks(followers):
        earlier = handed_on.get((series.follows.key, job.trial)) if series.follows else None
        yield series, replace(job, earlier=earlier)


def _handed_on(leaders: list[Series], folder: Path) -> dict[tuple[str, int], Any]:
    """By the series' key and the trial: what each stored task of these series hands on."""
    studies = {(series.key, series.about["version"]): series.study for series in leaders}
    handed_on = {}
    for record in records(folder, []):
        study = studies.get((record["series"], record["version"]))
        if study and record["status"] == "ok":
            handed_on[record["series"], record["trial"]] = study.hands_on(record)
    return handed_on


def execute_first_tenth(work: list[Backlog], store: Store, pool: Pool, watcher: Watcher) -> None:
    """Run a tenth of each series' trials, so that a long run has early figures of every design."""
    tasks = (
        (series, job) for series, job in _tasks(work) if 10 * job.trial < series.trials[job.point]
    )
    _drain(tasks, store, pool, watcher, alone=False)


def execute(work: list[Backlog], store: Store, pool: Pool, watcher: Watcher) -> int:
    """Run everything missing, and return the number of failures."""
    untimed = [backlog for backlog in work if not backlog.series.study.timed]
    independent = _tasks(backlog for backlog in untimed if not backlog.series.follows)
    timed = list(_tasks(backlog for backlog in work if backlog.series.study.timed))
    random.Random(0).shuffle(timed)  # Drift in the machine's speed then favours no method.
    failures = _drain(independent, store, pool, watcher, alone=False)
    failures += _drain(_following(work, store), store, pool, watcher, alone=False)
    failures += _drain(iter(timed), store, pool, watcher, alone=True)
    return failures


def _drain(tasks: Iterator[Task], store: Store, pool: Pool, watcher: Watcher, alone: bool) -> int:
    """Run and store the tasks, one at a time if `alone`. Return the number of failures."""
    done: queue.SimpleQueue[Future[Reply]] = queue.SimpleQueue()
    running: dict[Future[Reply], Task] = {}
    supply = None
    pickled_supply = b""
    failures = 0
    next_task = next(tasks, None)
    while next_task or running:
        slots = pool.slots()
        watcher.waiting(min(slots, 1) if alone else slots)
        capacity = 1 if alone else _TASKS_PER_SLOT * max(slots, 1)
        while next_task and len(running) < capacity:
            series, job = next_task
            if series.supply is not supply:
                supply = series.supply
                pickled_supply = cloudpickle.dumps(supply)
            future = pool.submit(job, pickled_supply)
            running[future] = next_task
            future.add_done_callback(done.put)
            next_task = next(tasks, None)
        try:
            future = done.get(timeout=1)  # Wake to count the slots and to show the progress.
        except queue.Empty:
            continue
        series, job = running.pop(future)
        record = _record(series, job, future.result())
        store.add(record)
        if record["status"] != "ok":
            failures += 1
        watcher.finished(series, record)
    return failures


def _record(series: Series, job: Job, reply: Reply) -> Record:
    """A task's line in the store. It has every key, whether or not the task failed."""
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
        **(blank | reply),
        "series": series.key,
        "version": series.about["version"],
    }
