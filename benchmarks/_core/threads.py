"""Threads and progress for the pieces of one call, set once by the caller for all below it."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from numbers import Integral
from typing import Any, TypeVar

from .errors import InputError

T = TypeVar("T")
R = TypeVar("R")
Progress = Callable[[int, int], None]  # pieces done, and in all

_SETTING: ContextVar[tuple[int, Progress | None]] = ContextVar("threads", default=(1, None))


def cores() -> int:
    from joblib import cpu_count  # It heeds affinity and container quotas.

    return int(cpu_count())


@contextmanager
def using(n_jobs: Any, progress: Progress | None = None) -> Iterator[None]:
    """`n_jobs` as in scikit-learn: None is one thread, -1 all cores, -2 all but one."""
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise InputError(f"n_jobs must be a count of threads, or -1 for all cores, not {n_jobs!r}.")
    count = int(n_jobs or 1)
    token = _SETTING.set((count if count > 0 else max(1, cores() + 1 + count), progress))
    try:
        yield
    finally:
        _SETTING.reset(token)


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  It brings a BLAS of its own.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def own_threads_only() -> Iterator[None]:
    """Keep BLAS to one thread, so that `n_jobs` is the whole count and changes no digit."""
    with _libraries().limit(limits=1, user_api="blas"):
        yield


def each(function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """`function` of each item, in order, on as many threads as the user allowed.

    Give each item its own seed, so that the number of threads changes nothing. Keep a piece under
    a second, as Ctrl-C waits for those that are running. No thread outlives the call, so a later
    fork is safe.
    """
    count, progress = _SETTING.get()

    def alone(item: T) -> R:
        with using(1):
            return function(item)

    serial = count == 1 or len(items) < 2
    for done, result in enumerate(map(alone, items) if serial else _pooled(alone, items, count), 1):
        if progress:
            progress(done, len(items))
        yield result


def _pooled(function: Callable[[T], R], items: Sequence[T], count: int) -> Iterator[R]:
    pool = ThreadPoolExecutor(count)
    pending: deque[Future[R]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > count + 1:  # Few results wait, so memory stays flat.
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
