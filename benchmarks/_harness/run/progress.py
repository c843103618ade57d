"""Progress, with the time left: as a bar, a line in a notebook, or lines in a log."""

import time
from collections.abc import Callable
from datetime import timedelta
from importlib import import_module

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from benchmarks._core.errors import say
from benchmarks._harness.run.plan import Series
from benchmarks._harness.run.runner import Backlog
from benchmarks._store.store import Record

_LOG_EVERY = 30.0


def _notebook_line() -> Callable[[str], None]:
    """A function that rewrites one line of a cell's output."""
    display = import_module("IPython.display").display
    handle = display({"text/plain": "starting"}, raw=True, display_id=True)
    return lambda text: handle.update({"text/plain": text}, raw=True)


class Meter:
    def __init__(self, work: list[Backlog]) -> None:
        self._left = {backlog.series: backlog.missing for backlog in work}
        self._spent: dict[object, tuple[float, int]] = {}
        self._failed: set[str] = set()
        self._total, self._slots, self._study = sum(self._left.values()), 1, "starting"
        self.done = 0
        console = Console(stderr=True)
        self._bar = Progress(
            TextColumn("{task.description}"),
            BarColumn(),
            MofNCompleteColumn(),
            TextColumn("{task.fields[left]}"),
            console=console,
            disable=not console.is_terminal or console.is_jupyter,  # Its widget needs ipywidgets.
            redirect_stdout=False,
            refresh_per_second=2,
            transient=True,
        )
        self._task = self._bar.add_task(self._study, total=self._total, left="")
        self._line = _notebook_line() if console.is_jupyter and self._total else None
        self._drawn = self._logged = time.monotonic()

    def __enter__(self) -> "Meter":
        if not self._bar.disable:
            self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if not self._bar.disable:
            self._bar.stop()
        if self._line:
            self._line(f"{self.done}/{self._total} tasks")

    def waiting(self, slots: int) -> None:
        if self._slots and not slots:
            say("Waiting for workers to join the scheduler.")
        self._slots, now = slots, time.monotonic()
        if now - self._drawn < 0.25:
            return
        self._drawn, left = now, self._remaining()
        self._bar.update(self._task, description=self._study, completed=self.done, left=left)
        text = f"{self._study}: {self.done}/{self._total} tasks, {left}"
        if self._line:
            self._line(text)
        elif self._bar.disable and now - self._logged > _LOG_EVERY:
            self._logged = now
            say(text)

    def finished(self, series: Series, record: Record) -> None:
        self.done, self._study = self.done + 1, series.study.name
        self._left[series] -= 1
        for group in _groups(series):
            seconds, count = self._spent.get(group, (0.0, 0))
            self._spent[group] = seconds + record["seconds"], count + 1
        if record["status"] != "ok" and series.key not in self._failed:
            self._failed.add(series.key)
            say("Failed: {method} on {dataset} in {study}: {message}".format(**record))

    def _remaining(self) -> str:
        if not self._spent:
            return "estimating the time left"
        total = 0.0
        for series, left in self._left.items():
            seconds, count = next(self._spent[g] for g in _groups(series) if g in self._spent)
            total += left * seconds / count / (1 if series.study.timed else max(self._slots, 1))
        return f"about {timedelta(seconds=round(total))} left"


def _groups(series: Series) -> tuple[object, ...]:
    """The tasks that a task's time is estimated from, the most alike first."""
    return series, (series.study.name, series.template.method), series.study.name, None
