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

_DRAW_EVERY = 0.25  # seconds between updates of the bar or the notebook's line
_LOG_EVERY = 30.0  # seconds between lines in a log, where each stays


def _notebook_line() -> Callable[[str], None]:
    """A function that rewrites one line of a cell's output."""
    display = import_module("IPython.display").display
    handle = display({"text/plain": "starting"}, raw=True, display_id=True)
    return lambda text: handle.update({"text/plain": text}, raw=True)


class Meter:
    """Watches a run: it shows the progress, and tells of each series' first failure."""

    def __init__(self, work: list[Backlog]) -> None:
        self._left = {backlog.series: backlog.missing for backlog in work}
        self._spent: dict[object, tuple[float, int]] = {}  # by group: seconds, and tasks
        self._failed: set[str] = set()  # the keys of series
        self._total = sum(self._left.values())
        self._slots = 1
        self._study = "starting"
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
        self._drawn_at = self._logged_at = time.monotonic()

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
        self._slots = slots
        now = time.monotonic()
        if now - self._drawn_at < _DRAW_EVERY:
            return
        self._drawn_at = now
        left = self._remaining()
        self._bar.update(self._task, description=self._study, completed=self.done, left=left)
        text = f"{self._study}: {self.done}/{self._total} tasks, {left}"
        if self._line:
            self._line(text)
        elif self._bar.disable and now - self._logged_at > _LOG_EVERY:
            self._logged_at = now
            say(text)

    def finished(self, series: Series, record: Record) -> None:
        self.done += 1
        self._study = series.study.name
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
            most_alike = next(group for group in _groups(series) if group in self._spent)
            seconds, count = self._spent[most_alike]
            at_once = 1 if series.study.timed else max(self._slots, 1)
            total += left * seconds / count / at_once
        return f"about {timedelta(seconds=round(total))} left"


def _groups(series: Series) -> tuple[object, ...]:
    """The tasks that a task's time is estimated from, the most alike first."""
    same_method = (series.study.name, series.template.method)
    same_study = series.study.name
    any_task = None
    return series, same_method, same_study, any_task
