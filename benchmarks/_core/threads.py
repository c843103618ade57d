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
    """The settings of the call in hand. `over` is set when it ends, so no further piece starts."""

    threads: int = 1
    pool: ThreadPoolExecutor | None = None
    progress: Progress | None = None
    over: Event = Event()


_CALL = ContextVar("call", default=_Call())  # noqa: B039  Nothing sets the default's event.


class cached(Generic[R]):
    """A cached property. Before Python 3.12, functools' own lets one thread in at a time.

    Parameters
    ----------
    function : callable
        The method that computes the value. Two threads may both run it; the first result is kept.
    """

    def __init__(self, function: Callable[[Any], R]) -> None:
        self.function = function
        self.__doc__ = function.__doc__

    def __get__(self, instance: Any, owner: Any = None) -> R:
        if instance is None:
            return cast(R, self)
        value = self.function(instance)
        return cast(R, vars(instance).setdefault(self.function.__name__, value))


def cores() -> int:
    from joblib import cpu_count  # It heeds affinity and container quotas.

    return int(cpu_count())


@contextmanager
def using(n_jobs: Any, progress: Progress | None = None) -> Iterator[None]:
    """A context in which `each` and its kin have so many threads, and report to `progress`.

    `n_jobs` is as in scikit-learn: None is one thread, -1 all cores, -2 all but one.
    """
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise InputError(f"n_jobs must be a count of threads, or -1 for all cores, not {n_jobs!r}.")
    count = int(n_jobs or 1)
    if count < 0:
        count += cores() + 1
    with ThreadPoolExecutor(max(count, 1)) as pool:
        call = _Call(count, pool if count > 1 else None, progress, Event())
        token = _CALL.set(call)
        try:
            yield
        finally:
            call.over.set()
            _CALL.reset(token)


def doing(step: str) -> None:
    """Name the step that begins. How long it is shows only if `each` counts its pieces.

    Parameters
    ----------
    step : str
        What the line of progress shows, such as "Growing trees".
    """
    if progress := _CALL.get().progress:
        progress(step)


def each(function: Callable[[T], R], items: Sequence[T], waiting: int = 1) -> Iterator[R]:
    """`function` of each item, in order, on as many threads as the user allowed.

    Give each item its own seed, so that the number of threads changes nothing. Keep a piece under
    a second, as Ctrl-C waits for those that are running. No thread outlives the call, so a later
    fork is safe.

    Parameters
    ----------
    function : callable
    items : sequence
        Each is one piece of work, and counts as progress when it is done.
    waiting : int
        The most results that are held, besides one for each thread.
    """
    return _reported(unreported(function, items, waiting), len(items))


def unreported(function: Callable[[T], R], items: Sequence[T], waiting: int = 4) -> Iterator[R]:
    """As `each`, for pieces too small to count as progress. A piece's parts have one thread."""
    call = _CALL.get()
    if not call.pool or len(items) < 2:
        yield from map(partial(_piece, call, function), items)
        return
    alone = call._replace(pool=None)
    begun: deque[Future[R]] = deque()
    for item in items:
        begun.append(call.pool.submit(copy_context().run, _piece, alone, function, item))
        if len(begun) >= call.threads + waiting:
            yield begun.popleft().result()
    while begun:
        yield begun.popleft().result()


def by_column(
    function: Callable[[T], R], items: Sequence[T], rows: int, waiting: int = 4
) -> Iterator[R]:
    """`function` of each item, in order, where each is one step on a column of a table.

    Parameters
    ----------
    function : callable
    items : sequence
        They do not count as progress.
    rows : int
        The columns' length. Only long columns are worth a thread.
    waiting : int
        The most results that are held, besides one for each thread.
    """
    return unreported(function, items, waiting) if rows >= _LONG_COLUMN else map(function, items)


def for_each(function: Callable[[T], None], items: Sequence[T], rows: int = _LONG_COLUMN) -> None:
    """Call `function` on each item. With no result to hold, a slow piece holds up no other.

    Parameters
    ----------
    function : callable
    items : sequence
    rows : int, optional
        As for `by_column`. By default the pieces are worth threads.
    """
    list(by_column(function, items, rows, len(items)))


def in_turn(function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """`function` of one item at a time, each of which has all the threads.

    Parameters
    ----------
    function : callable
    items : sequence
        Each counts as progress when it is done.
    """
    return _reported(map(partial(_piece, _CALL.get(), function), items), len(items))


def _piece(call: _Call, function: Callable[[T], R], item: T) -> R:
    """Run one piece, unless the call is over. The piece's own parts report no progress."""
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
