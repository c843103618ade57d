"""Matrices of shape (functions, rows), worked on a block of rows at a time.

Blocks bound the memory, and are shared among threads. They follow from the shapes alone and are
summed in order, so the number of threads changes no digit.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import ceil
from typing import Any, TypeAlias, TypeVar

import numpy as np

from benchmarks._core import threads
from benchmarks._core.data import Array

T = TypeVar("T")
R = TypeVar("R")

LONG = 250_000  # rows, from which threads share one fit, and memory is spared at some cost in time
_PIECE = 1_000_000  # numbers, which fit the processor's cache
HELD = 25_000_000  # numbers
_MOST_BLOCKS = 128  # Each costs a call for every function that is worked out.
_LOCKED = 500  # numbers in a result, up to which `@` keeps the interpreter's lock
_BRIEF = 40_000  # numbers, which are multiplied sooner than that lock changes hands
_PAGE = 512  # numbers, in the smallest page of memory
_RUN = 1024  # rows, of a few functions, that fit the fastest cache


@dataclass(frozen=True)
class Lazy:
    """Functions that are worked out when they are read, as `own[positions, rows]`.

    `own[positions]` works out nothing: it is another such matrix.
    """

    make: Callable[[Array, Any], Array]  # from positions, and a slice or an array of rows
    positions: Array
    n: int
    dtype: Any

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), self.n

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, tuple):
            return self.make(self.positions[key[0]], key[1])
        return replace(self, positions=self.positions[key])


Matrix: TypeAlias = Array | Lazy


def pieces(count: int, width: int, numbers: int = _PIECE) -> list[slice]:
    """`count` items of `width` numbers each, in like runs of about so many numbers."""
    longest = max(1, numbers // max(width, 1), count // _MOST_BLOCKS)
    step = ceil(count / ceil(count / longest)) if count else 1
    step += -step % _RUN if step > _RUN else 0  # `inner` then has no rows left over.
    return [slice(start, start + step) for start in range(0, count, step)]


def by_block(work: Callable[[slice], R], n: int, width: int) -> Iterator[R]:
    """`work` on each block of the n rows, of which it reads `width` functions."""
    blocks = pieces(n, width)
    return map(work, blocks) if len(blocks) < 2 else threads.unreported(work, blocks)


def for_blocks(work: Callable[[slice], None], n: int, width: int) -> None:
    """The same, for work that leaves its result in place."""
    threads.for_each(work, pieces(n, width))


def summed(work: Callable[[slice], Array], n: int, width: int) -> Array:
    return np.asarray(sum(own.astype(float, copy=False) for own in by_block(work, n, width)))


def filled(found: Array, work: Callable[[slice], Array], width: int) -> Array:
    """`found`, with each block of its last axis set to `work`'s result."""

    def fill(rows: slice) -> None:
        found[..., rows] = work(rows)

    def touch(own: slice) -> None:
        found[own, ::_PAGE] = 0

    if found.ndim == 2 and found.size > 4 * _PIECE:  # Or all threads would wait for the same pages.
        for_blocks(touch, *found.shape)
    for_blocks(fill, found.shape[-1], width)
    return found


def each_fit(work: Callable[[T], R], items: Sequence[T], n: int) -> Iterator[R]:
    """`work` on each item. In a long table the threads share one item, as each fills the memory."""
    return threads.each(work, items, 64) if n < LONG else threads.in_turn(work, items)


def stacked(parts: Sequence[Matrix]) -> list[Matrix]:
    """The same functions. They are held in one part, which is quicker, if the memory allows."""
    size, n = sum(map(len, parts)), parts[0].shape[1]
    if size * n > HELD and any(isinstance(part, Lazy) for part in parts):
        return list(parts)
    found = np.empty((size, n), parts[0].dtype)
    return [filled(found, lambda rows: np.concatenate([part[:, rows] for part in parts]), size)]


def inner(A: Array, B: Array) -> Array:
    """A B' over the last two axes, in double precision, without holding up other threads.

    A small result of many rows is a sum over runs of rows. That makes one large result for `@`.
    """
    n, size = A.shape[-1], A.shape[-2] * B.shape[-2]
    if n < _RUN or not 0 < size <= _LOCKED or A.size + B.size < _BRIEF:
        return np.asarray(A @ B.swapaxes(-1, -2), float)
    if B.shape == (1, n) and A.flags.c_contiguous:  # np.dot never keeps the lock.
        return np.asarray(np.dot(A.reshape(-1, n), B[0]), float).reshape(*A.shape[:-1], 1)
    run = _RUN
    while n // run * size <= _LOCKED:
        run //= 2
    end = n - n % run
    a = A[..., :end].reshape(*A.shape[:-1], -1, run).swapaxes(-2, -3)
    b = B[..., :end].reshape(*B.shape[:-1], -1, run).swapaxes(-2, -3)
    found = np.add.reduce(a @ b.swapaxes(-1, -2), -3, float)
    return np.asarray(found if end == n else found + A[..., end:] @ B[..., end:].swapaxes(-1, -2))


def products(parts: Sequence[Matrix], B: Matrix) -> Array:
    """A B', where A is the parts stacked, in their precision."""

    def block(rows: slice) -> Array:
        b = B[:, rows].astype(parts[0].dtype, copy=False)
        return np.concatenate([inner(b if part is B else part[:, rows], b) for part in parts])

    return summed(block, B.shape[1], sum(len(part) for part in parts if part is not B) + len(B))


def combined(weights: Array, parts: Sequence[Matrix], rows: slice) -> Array:
    """weights A on those rows."""
    weights, end = weights.astype(parts[0].dtype, copy=False), len(parts[0])
    found: Array = weights[:, :end] @ parts[0][:, rows]
    for part in parts[1:]:
        found += weights[:, end : (end := end + len(part))] @ part[:, rows]
    return found


def linear(weights: Array, parts: Sequence[Matrix]) -> Array:
    """weights A, in double precision."""
    found = np.empty((len(weights), parts[0].shape[1]))
    return filled(found, partial(combined, weights, parts), weights.shape[1])


def weighed(functions: Lazy, weights: Array) -> Lazy:
    """Each function times a weight for each row, shape (n,), without a copy."""
    weights = weights.astype(functions.dtype, copy=False)
    return replace(functions, make=lambda k, rows: functions.make(k, rows) * weights[rows])


def joined(parts: Sequence[Matrix], dtype: Any) -> Lazy:
    """The parts stacked, without a copy. Its functions must be read in order."""
    ends = np.cumsum([0, *map(len, parts)])

    def make(positions: Array, rows: Any) -> Array:
        spans = zip(parts, ends, ends[1:], strict=False)
        own = [
            part[positions[(positions >= a) & (positions < b)] - a, rows] for part, a, b in spans
        ]
        return np.concatenate(own, dtype=dtype)

    return Lazy(make, np.arange(ends[-1]), parts[0].shape[1], dtype)
