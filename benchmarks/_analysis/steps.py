"""Progress through the steps of one long call: a bar, or without a terminal a line at times."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from benchmarks._core import threads

_QUIET = 5.0  # seconds between lines


class Steps:
    def __init__(self) -> None:
        console = Console(stderr=True)
        columns = (
            TextColumn("{task.description}"),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
        )
        self._bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
        self._drawn, self._task = console.is_terminal, self._bar.add_task("", total=None)
        self._name, self._said = "", time.monotonic()

    def stage(self, name: str) -> None:
        self._name = name
        self._bar.update(self._task, description=name, completed=0, total=1)

    def _advance(self, done: int, total: int) -> None:
        if total > 1:  # A task that reaches its total would stop its clock.
            self._bar.update(self._task, completed=min(done, total - 1e-6), total=total)
        if not self._drawn and time.monotonic() - self._said > _QUIET:
            self._said = time.monotonic()
            print(f"{self._name}: {done / total:.0%}", file=sys.stderr, flush=True)

    @contextmanager
    def running(self, n_jobs: int | None, shown: bool = True) -> Iterator[None]:
        """The work inside has so many threads, and reports here."""
        bar = self._bar if shown and self._drawn else nullcontext()
        with bar, threads.using(n_jobs, self._advance if shown else None):
            yield
