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
    """It is the whole process's. The first to come sets it, and the last to go lifts it.

    Left to threadpoolctl, two calls that overlap would leave the user's BLAS at one thread.
    """

    def __init__(self) -> None:
        self.lock, self.holders, self.set = Lock(), 0, ExitStack()


_LIMIT = _Limit()
if hasattr(os, "register_at_fork"):  # The thread that held the lock would not be in the child.
    os.register_at_fork(after_in_child=lambda: setattr(_LIMIT, "lock", Lock()))


@contextmanager
def own_threads_only() -> Iterator[None]:
    with _LIMIT.lock:
        if not _LIMIT.holders:
            _LIMIT.set.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _LIMIT.holders += 1
    try:
        yield
    finally:
        with _LIMIT.lock:
            _LIMIT.holders -= 1
            if not _LIMIT.holders:
                _LIMIT.set.close()
