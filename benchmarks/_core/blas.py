"""BLAS is kept to one thread, so that `n_jobs` is the whole count and changes no digit."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock
from typing import Any


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  It brings a BLAS of its own.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class _Limit:
    """The limit on BLAS, which is one for the whole process.

    The first caller to come sets it, and the last to go lifts it. Left to threadpoolctl, two calls
    that overlap would leave the user's BLAS at one thread.
    """

    def __init__(self) -> None:
        self.lock = Lock()
        self.holders = 0
        self.in_force = ExitStack()


_LIMIT = _Limit()
if hasattr(os, "register_at_fork"):  # The thread that held the lock would not be in the child.
    os.register_at_fork(after_in_child=lambda: setattr(_LIMIT, "lock", Lock()))


@contextmanager
def own_threads_only() -> Iterator[None]:
    """A context in which BLAS has one thread, so that `n_jobs` counts every thread that runs."""
    with _LIMIT.lock:
        if not _LIMIT.holders:
            _LIMIT.in_force.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _LIMIT.holders += 1
    try:
        yield
    finally:
        with _LIMIT.lock:
            _LIMIT.holders -= 1
            if not _LIMIT.holders:
                _LIMIT.in_force.close()
