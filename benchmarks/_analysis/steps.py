"""Progress through the steps of one long call: a bar, or without a terminal a line at times."""

import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from threading import Event, Thread

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from benchmarks._core import threads

_QUIET = 3.0  # seconds between lines


class Steps:
    """Shows the stage that a call is in, the step within it, and how many pieces are done."""

    def __init__(self) -> None:
        console = Console(stderr=True)
        columns = (
            TextColumn("{task.description}"),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
        )
        self._bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
        self._drawn = console.is_terminal
        self._task = self._bar.add_task("", total=None)
        self._stage = ""
        self._name = ""  # the stage and its step
        self._said = ""  # the same, with the count of pieces

    def stage(self, name: str) -> None:
        self._stage = name
        self._advance("")

    def _advance(self, news: str | tuple[int, int]) -> None:
        """Hear a new step's name, or its pieces done and in all.

        Between counted pieces the bar has no end, so it sweeps and claims no share.
        """
        if isinstance(news, str):
            self._name = ": ".join(filter(None, [self._stage, news]))
            news = (0, 0)
        done, total = news
        is_counting = done < total
        self._said = f"{self._name}, {done} of {total}" if is_counting else self._name
        self._bar.tasks[0].total = total if is_counting else None  # `update` cannot unset it.
        self._bar.update(self._task, description=self._said, completed=done if is_counting else 0)

    @contextmanager
    def _lines(self) -> Iterator[None]:
        """Print a line at intervals, from a thread of its own."""
        over = Event()
        started = time.monotonic()

        def speak() -> None:
            while not over.wait(_QUIET):
                seconds = time.monotonic() - started
                print(f"{self._said} ({seconds:.0f} s)", file=sys.stderr, flush=True)

        speaker = Thread(target=speak, daemon=True)
        speaker.start()
        try:
            yield
        finally:
            over.set()
            speaker.join()

    @contextmanager
    def running(self, n_jobs: int | None, shown: bool = True) -> Iterator[None]:
        """The work inside has so many threads, and reports here."""
        display: AbstractContextManager[object] = self._bar if self._drawn else self._lines()
        with (
            display if shown else nullcontext(),
            threads.using(n_jobs, self._advance if shown else None),
        ):
            yield
