"""The threads of one call, which share its pieces of work at every depth.

The caller works too, and the helpers live as long as the call. A thread that merely collected
results would queue for the interpreter's lock like the rest, and a new one is slow to get a core.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import Context, ContextVar, copy_context
from dataclasses import dataclass, field
from operator import call
from threading import Condition, RLock, Thread, get_ident
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")


@dataclass(eq=False)
class _Job:
    """A function of each of some items. The crew's lock guards what changes."""

    function: Callable[[Any], Any]
    items: Sequence[Any]
    context: Context
    parent: "_Job | None"  # the job within one of whose pieces this began
    end: int  # Pieces before this may be begun.
    begun: int = 0
    closed: bool = False
    running: dict[int, int] = field(default_factory=dict)  # the thread of each piece
    done: dict[int, tuple[Any, BaseException | None]] = field(default_factory=dict)

    @property
    def lineage(self) -> list["_Job"]:
        return [self, *(self.parent.lineage if self.parent else ())]

    @property
    def offers(self) -> bool:
        return self.begun < min(self.end, len(self.items))


_WITHIN: ContextVar[_Job | None] = ContextVar("job", default=None)


class Crew:
    """`count` threads at most, of which the caller's is one."""

    def __init__(self, count: int) -> None:
        self.count, self._lock, self._dismissed = count, RLock(), False
        self._jobs, self._helpers = list[_Job](), list[Thread]()
        # Idle helpers wait for the first, and threads that want a result for the second.
        self._offered, self._changed = Condition(self._lock), Condition(self._lock)

    def map(self, function: Callable[[T], R], items: Sequence[T], waiting: int) -> Iterator[R]:
        """The results in order. At most `waiting` are held, besides one for each thread."""
        with self._job(function, items, waiting) as job:
            for k in range(len(items)):
                yield self._result(job, k)

    @contextmanager
    def meanwhile(self, work: Callable[[], object]) -> Iterator[None]:
        """Offer `work` to the helpers while the caller does something else, and then await it."""
        with self._job(call, [work], 0) as job:
            yield
            self._result(job, 0)

    def dismiss(self) -> None:
        """End the helpers, once their pieces are done. A caller can still work alone."""
        with self._lock:
            self._dismissed = True
            self._offered.notify_all()
            self._changed.notify_all()
        for helper in self._helpers:
            helper.join()

    @contextmanager
    def _job(self, function: Callable[[T], R], items: Sequence[T], waiting: int) -> Iterator[_Job]:
        job = _Job(function, items, copy_context(), _WITHIN.get(), self.count + waiting)
        try:
            self._open(job)
            yield job
        finally:
            self._close(job)

    def _open(self, job: _Job) -> None:
        with self._lock:
            self._jobs.append(job)
            pieces = sum(len(own.items) - own.begun + len(own.running) for own in self._jobs)
            while not self._dismissed and len(self._helpers) < min(self.count - 1, pieces):
                helper = Thread(target=self._help, daemon=True)
                helper.start()
                self._helpers.append(helper)
            self._offered.notify(len(job.items))
            self._changed.notify_all()

    def _close(self, job: _Job) -> None:
        with self._lock:
            job.closed, self._jobs = True, [own for own in self._jobs if own is not job]
            self._changed.notify_all()
            # An interrupt may have cut this thread's own piece short.
            self._changed.wait_for(lambda: set(job.running.values()) <= {get_ident()})

    def _result(self, job: _Job, k: int) -> Any:
        """While it waits, the thread takes only pieces that it would run if it were alone.

        Any other might want a lock that it holds.
        """
        while True:
            with self._lock:
                if any(own.closed for own in job.lineage):
                    raise CancelledError
                if k in job.done:
                    job.end += 1
                    if job.offers:
                        self._offered.notify()
                    break
                if not (piece := self._take([own for own in self._jobs if job in own.lineage])):
                    self._changed.wait()
                    continue
            self._run(*piece)
        result, error = job.done.pop(k)
        if error:
            raise error
        return result

    def _help(self) -> None:
        while piece := self._next():
            self._run(*piece, kept=BaseException)
            del piece  # It would keep the job's arrays alive while this thread waits.

    def _next(self) -> tuple[_Job, int] | None:
        with self._lock:
            while not self._dismissed:
                if piece := self._take(self._jobs):
                    return piece
                self._offered.wait()
        return None

    def _take(self, jobs: list[_Job]) -> tuple[_Job, int] | None:
        """A piece of the oldest job that offers one, as its pieces are the largest."""
        if not (job := next((own for own in jobs if own.offers), None)):
            return None
        job.running[job.begun], job.begun = get_ident(), job.begun + 1
        return job, job.begun - 1

    def _run(self, job: _Job, k: int, kept: type[BaseException] = Exception) -> None:
        """An error of the kind `kept` is raised in its turn, so the first is always the same."""
        context = job.context.copy()
        context.run(_WITHIN.set, job)
        outcome: tuple[Any, BaseException | None] = None, CancelledError()
        try:
            outcome = context.run(job.function, job.items[k]), None
        except kept as error:
            outcome = None, error
        finally:
            with self._lock:
                job.done[k] = outcome
                del job.running[k]
                self._changed.notify_all()
