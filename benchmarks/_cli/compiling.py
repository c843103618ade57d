"""A word when code is being compiled."""

from contextlib import AbstractContextManager
from typing import Any, cast

from numba.core import event

from benchmarks._core.errors import say


class _FirstCompile(event.Listener):
    told = False

    def on_start(self, event: Any) -> None:
        if not self.told:
            self.told = True
            say("Compiling for this processor, which takes about 20 seconds. Later runs reuse it.")

    def on_end(self, event: Any) -> None:
        pass


def announced() -> AbstractContextManager[object]:
    listening = event.install_listener("numba:compile", _FirstCompile())
    return cast(AbstractContextManager[object], listening)
