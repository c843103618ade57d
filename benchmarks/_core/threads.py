"""Threads and progress for the pieces of one call, set once by the caller for all below it."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from numbers import Integral
from typing import Any, Generic, TypeVar, cast

from .errors import InputError

T = TypeVar("T")
R = TypeVar("R")
Progress = Callable[[int, int], None]  # pieces done, and in all

_SETTING: ContextVar[tuple[int, Progress | None]] = ContextVar("threads", default=(1, None))


class cached(Generic[R]):
    """A cached property. Before Python 3.12, functools' own lets one thread in at a time."""

    def __init__(self, function: Callable[[Any], R]) -> None:
        self.function, self.__doc__ = function, function.__doc__

    def __get__(self, instance: Any, owner: Any = None) -> R:
        if instance is None:
            return cast(R, self)
        return cast(R, vars(instance).setdefault(self.function.__name__, self.function(instance)))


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
    return _reported(unreported(function, items), len(items))


def uneven(function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """The same for small results, many of which may wait for one slow piece."""
    return _reported(unreported(function, items, waiting=64), len(items))


def unreported(function: Callable[[T], R], items: Sequence[T], waiting: int = 1) -> Iterator[R]:
    """The same, for pieces too small to count as progress."""
    count, alone = _SETTING.get()[0], partial(_within, 1, function)
    if count == 1 or len(items) < 2:
        return map(alone, items)
    return _pooled(alone, items, count, waiting)


def in_turn(function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """One item at a time, each of which has all the threads."""
    return _reported(map(partial(_within, _SETTING.get()[0], function), items), len(items))


def _within(count: int, function: Callable[[T], R], item: T) -> R:
    token = _SETTING.set((count, None))
    try:
        return function(item)
    finally:
        _SETTING.reset(token)


def _reported(results: Iterator[R], total: int) -> Iterator[R]:
    progress = _SETTING.get()[1]
    for done, result in enumerate(results, 1):
        if progress:
            progress(done, total)
        yield result


def _pooled(
    function: Callable[[T], R], items: Sequence[T], count: int, waiting: int
) -> Iterator[R]:
    pool = ThreadPoolExecutor(count)
    pending: deque[Future[R]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > count + waiting:  # Few results wait, so memory stays flat.
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
