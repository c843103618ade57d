"""Threads and progress for the pieces of one call, set once by the caller for all below it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import partial
from numbers import Integral
from operator import call
from threading import Event
from typing import Any, Generic, TypeVar, cast

from .crew import Crew
from .errors import InputError

T = TypeVar("T")
R = TypeVar("R")
Progress = Callable[[int, int], None]  # pieces done, and in all

_LONG_COLUMN = 30_000  # rows, from which NumPy's steps outlast a wait for the interpreter's lock

_CREW: ContextVar[Crew | None] = ContextVar("crew", default=None)
_PROGRESS: ContextVar[Progress | None] = ContextVar("progress", default=None)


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
    crew = Crew(count if count > 0 else cores() + 1 + count)
    tokens = _CREW.set(crew if crew.count > 1 else None), _PROGRESS.set(progress)
    try:
        yield
    finally:
        _CREW.reset(tokens[0])
        _PROGRESS.reset(tokens[1])
        crew.dismiss()


def each(function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """`function` of each item, in order, on as many threads as the user allowed.

    Give each item its own seed, so that the number of threads changes nothing. Keep a piece under
    a second, as Ctrl-C waits for those that are running. No thread outlives the call, so a later
    fork is safe.
    """
    return _reported(unreported(function, items, waiting=1), len(items))


def uneven(function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """The same for small results, many of which may wait for one slow piece."""
    return _reported(unreported(function, items, waiting=64), len(items))


def unreported(function: Callable[[T], R], items: Sequence[T], waiting: int = 4) -> Iterator[R]:
    """The same, for pieces too small to count as progress. Few results wait, so memory is flat."""
    crew, quiet = _CREW.get(), partial(_quietly, function)
    return crew.map(quiet, items, waiting) if crew and len(items) > 1 else map(quiet, items)


def by_column(
    function: Callable[[T], R], items: Sequence[T], rows: int, waiting: int = 4
) -> Iterator[R]:
    """The same, for one step on each column of a table. Only long columns are worth a thread."""
    return unreported(function, items, waiting) if rows >= _LONG_COLUMN else map(function, items)


def for_each(function: Callable[[T], None], items: Sequence[T], rows: int = _LONG_COLUMN) -> None:
    """The same, for pieces with no result to hold. A slow one then holds up no other."""
    list(by_column(function, items, rows, len(items)))


def together(first: Callable[[], T], second: Callable[[], R]) -> tuple[T, R]:
    """The results of two unlike pieces."""
    return cast(tuple[T, R], tuple(unreported(call, [first, second])))


def meanwhile(work: Callable[[], object]) -> AbstractContextManager[None]:
    """Get ahead with `work` during a block, if there is a thread for it. It keeps its result."""
    crew = _CREW.get()
    return crew.meanwhile(partial(_quietly, call, work)) if crew else nullcontext()


@contextmanager
def ahead(function: Callable[[T], object], items: Sequence[T]) -> Iterator[None]:
    """The same with some items, of which those not begun by the block's end are left undone."""
    over = Event()
    with meanwhile(lambda: [function(item) for item in items if not over.is_set()]):
        try:
            yield
        finally:
            over.set()


def in_turn(function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """One item at a time, each of which has all the threads."""
    return _reported(map(partial(_quietly, function), items), len(items))


def _quietly(function: Callable[[T], R], item: T) -> R:
    """The parts of a piece are no progress of their own."""
    token = _PROGRESS.set(None)
    try:
        return function(item)
    finally:
        _PROGRESS.reset(token)


def _reported(results: Iterator[R], total: int) -> Iterator[R]:
    progress = _PROGRESS.get()
    for done, result in enumerate(results, 1):
        if progress:
            progress(done, total)
        yield result
