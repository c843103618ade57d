"""Threads and progress for the pieces of one call, set once by the caller for all below it."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import partial
from numbers import Integral
from threading import Event
from typing import Any, Generic, NamedTuple, TypeVar, cast

from .errors import InputError

T = TypeVar("T")
R = TypeVar("R")
Progress = Callable[[str | tuple[int, int]], None]  # a new step; or its pieces done, and in all

_LONG_COLUMN = 30_000  # rows, from which NumPy's steps outlast a wait for the interpreter's lock


class _Call(NamedTuple):
    threads: int = 1
    pool: ThreadPoolExecutor | None = None
    progress: Progress | None = None
    over: Event = Event()


_CALL = ContextVar("call", default=_Call())  # noqa: B039  Nothing sets the default's event.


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
    count = count if count > 0 else cores() + 1 + count
    with ThreadPoolExecutor(max(count, 1)) as pool:
        token = _CALL.set(call := _Call(count, pool if count > 1 else None, progress, Event()))
        try:
            yield
        finally:
            call.over.set()
            _CALL.reset(token)


def doing(step: str) -> None:
    """Name the step that begins. How long it is shows only if `each` counts its pieces."""
    if progress := _CALL.get().progress:
        progress(step)


def each(function: Callable[[T], R], items: Sequence[T], waiting: int = 1) -> Iterator[R]:
    """`function` of each item, in order, on as many threads as the user allowed.

    Give each item its own seed, so that the number of threads changes nothing. Keep a piece under
    a second, as Ctrl-C waits for those that are running. At most `waiting` results are held,
    besides one for each thread. No thread outlives the call, so a later fork is safe.
    """
    return _reported(unreported(function, items, waiting), len(items))


def unreported(function: Callable[[T], R], items: Sequence[T], waiting: int = 4) -> Iterator[R]:
    """The same, for pieces too small to count as progress. A piece's own parts have one thread."""
    call, begun = _CALL.get(), deque[Future[R]]()
    if not call.pool or len(items) < 2:
        yield from map(partial(_piece, call, function), items)
        return
    alone = call._replace(pool=None)
    for item in items:
        begun.append(call.pool.submit(copy_context().run, _piece, alone, function, item))
        if len(begun) >= call.threads + waiting:
            yield begun.popleft().result()
    while begun:
        yield begun.popleft().result()


def by_column(
    function: Callable[[T], R], items: Sequence[T], rows: int, waiting: int = 4
) -> Iterator[R]:
    """The same, for one step on each column of a table. Only long columns are worth a thread."""
    return unreported(function, items, waiting) if rows >= _LONG_COLUMN else map(function, items)


def for_each(function: Callable[[T], None], items: Sequence[T], rows: int = _LONG_COLUMN) -> None:
    """The same, for pieces with no result to hold. A slow one then holds up no other."""
    list(by_column(function, items, rows, len(items)))


def in_turn(function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """One item at a time, each of which has all the threads."""
    return _reported(map(partial(_piece, _CALL.get(), function), items), len(items))


def _piece(call: _Call, function: Callable[[T], R], item: T) -> R:
    """None begins once the call is over, and its parts are no progress of their own."""
    if call.over.is_set():
        raise CancelledError
    token = _CALL.set(call._replace(progress=None))
    try:
        return function(item)
    finally:
        _CALL.reset(token)


def _reported(results: Iterator[R], total: int) -> Iterator[R]:
    progress = _CALL.get().progress
    for done, result in enumerate(results, 1):
        if progress:
            progress((done, total))
        yield result
