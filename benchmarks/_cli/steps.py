"""Progress through the steps of one long call, and a word when code is being compiled."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from numba.core import event
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from .output import say

_QUIET = 5.0  # seconds between lines, where there is no terminal for a bar


class _FirstCompile(event.Listener):
    told = False

    def on_start(self, event: Any) -> None:
        if not self.told:
            self.told = True
            say("Compiling for this processor, which takes up to a minute. Later runs reuse it.")

    def on_end(self, event: Any) -> None:
        pass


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
        self._shown, self._task = console.is_terminal, self._bar.add_task("", total=None)
        self._name, self._said = "", time.monotonic()

    def stage(self, name: str) -> None:
        self._name = name
        self._bar.update(self._task, description=name, completed=0, total=1)

    def advance(self, done: int, total: int) -> None:
        if total > 1:  # A task that reaches its total would stop its clock.
            self._bar.update(self._task, completed=min(done, total - 1e-6), total=total)
        if not self._shown and time.monotonic() - self._said > _QUIET:
            self._said = time.monotonic()
            say(f"{self._name}: {done / total:.0%}")

    @contextmanager
    def shown(self) -> Iterator[None]:
        with ExitStack() as exits:
            exits.enter_context(event.install_listener("numba:compile", _FirstCompile()))
            if self._shown:
                exits.enter_context(self._bar)
            yield
