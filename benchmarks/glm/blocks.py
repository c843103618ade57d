"""Matrices of shape (functions, rows), worked on a block of rows at a time.

Blocks bound the memory, and are shared among threads. They follow from the shapes alone and are
summed in order, so the number of threads changes no digit.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from math import ceil
from typing import Any, TypeAlias, TypeVar

import numpy as np

from benchmarks._core import threads
from benchmarks._core.data import Array

T = TypeVar("T")
R = TypeVar("R")

LONG = 250_000  # rows, from which threads share one fit, and memory is spared at some cost in time
HELD = 25_000_000  # numbers: the most that are held at once, if they can be worked out when read
_PIECE = 1_000_000  # numbers in a block, which fit the processor's cache
_MOST_BLOCKS = 128  # Each costs a call for every function that is worked out.
_LOCKED = 500  # numbers in a result, up to which `@` keeps the interpreter's lock
_BRIEF = 40_000  # numbers, which are multiplied sooner than that lock changes hands
_PAGE = 512  # numbers, in the smallest page of memory
_MANY_PAGES = 4_000_000  # numbers in a new array, above which threads share its first writes
_RUN = 1024  # rows, of a few functions, that fit the fastest cache
_FITS_AHEAD = 64  # of a short table, which threads may finish before their results are read


@dataclass(frozen=True)
class Lazy:
    """Functions that are worked out when they are read, as `lazy[positions, rows]`.

    `lazy[positions]` works out nothing: it is another such matrix.

    Attributes
    ----------
    make : callable
        `make(positions, rows)` gives those functions, on a slice or an array of rows.
    positions : array of int
        The functions that this matrix holds, as `make` numbers them.
    n : int
        The number of rows.
    dtype : dtype
    """

    make: Callable[[Array, Any], Array]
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
            functions, rows = key
            return self.make(self.positions[functions], rows)
        return replace(self, positions=self.positions[key])


Matrix: TypeAlias = Array | Lazy


def pieces(count: int, width: int, numbers: int = _PIECE) -> list[slice]:
    """Cut a range into slices of about equal length.

    Parameters
    ----------
    count : int
        The number of items, such as rows.
    width : int
        The numbers in each item.
    numbers : int
        About the most numbers in a slice.
    """
    if not count:
        return []
    longest = max(1, numbers // max(width, 1), count // _MOST_BLOCKS)
    n_pieces = ceil(count / longest)
    length = ceil(count / n_pieces)
    if length > _RUN:  # Whole runs leave `inner` no rows over.
        length += -length % _RUN
    return [slice(start, start + length) for start in range(0, count, length)]


def by_block(work: Callable[[slice], R], n: int, width: int) -> Iterator[R]:
    """The results of `work` on each block of rows, in order.

    Parameters
    ----------
    work : callable
        It takes a slice of the rows.
    n : int
        The number of rows.
    width : int
        The number of functions that `work` reads, which sets the length of a block.
    """
    blocks = pieces(n, width)
    return map(work, blocks) if len(blocks) < 2 else threads.unreported(work, blocks)


def for_blocks(work: Callable[[slice], None], n: int, width: int) -> None:
    """As `by_block`, with its parameters, for work that leaves its result in place."""
    threads.for_each(work, pieces(n, width))


def summed(work: Callable[[slice], Array], n: int, width: int) -> Array:
    """The sum of the results of `by_block`, with its parameters, in double precision."""
    return np.asarray(sum(part.astype(float, copy=False) for part in by_block(work, n, width)))


def filled(out: Array, work: Callable[[slice], Array], width: int) -> Array:
    """Set each block of rows of `out` to the result of `work`, and return `out`.

    Parameters
    ----------
    out : array of shape (..., n)
    work, width
        As in `by_block`.
    """

    def fill(rows: slice) -> None:
        out[..., rows] = work(rows)

    def touch_pages(functions: slice) -> None:
        out[functions, ::_PAGE] = 0

    if out.ndim == 2 and out.size > _MANY_PAGES:  # Or all threads would wait for the same pages.
        for_blocks(touch_pages, *out.shape)
    for_blocks(fill, out.shape[-1], width)
    return out


def each_fit(work: Callable[[T], R], items: Sequence[T], n: int) -> Iterator[R]:
    """The results of `work` on each item, in order.

    Parameters
    ----------
    work : callable
        It fits a model for one item.
    items : sequence
    n : int
        The table's rows. In a long table one fit fills the memory, so the threads share it.
    """
    if n < LONG:
        return threads.each(work, items, _FITS_AHEAD)
    return threads.in_turn(work, items)


def stacked(parts: Sequence[Matrix]) -> list[Matrix]:
    """The same functions in one part, which is quicker, if the memory allows.

    Parameters
    ----------
    parts : sequence of matrices of shape (q, n)
    """
    size = sum(map(len, parts))
    n = parts[0].shape[1]
    if size * n > HELD and any(isinstance(part, Lazy) for part in parts):
        return list(parts)

    def block(rows: slice) -> Array:
        return np.concatenate([part[:, rows] for part in parts])

    return [filled(np.empty((size, n), parts[0].dtype), block, size)]


def inner(A: Array, B: Array) -> Array:
    """A B' over the last two axes, in double precision, without holding up other threads.

    Parameters
    ----------
    A : array of shape (..., a, n)
    B : array of shape (..., b, n)

    Returns
    -------
    array of shape (..., a, b)
    """
    n = A.shape[-1]
    result_size = A.shape[-2] * B.shape[-2]
    keeps_lock = 0 < result_size <= _LOCKED
    is_brief = n < _RUN or A.size + B.size < _BRIEF
    if is_brief or not keeps_lock:
        return np.asarray(A @ B.swapaxes(-1, -2), float)
    if B.shape == (1, n) and A.flags.c_contiguous:  # np.dot never keeps the lock.
        return np.asarray(np.dot(A.reshape(-1, n), B[0]), float).reshape(*A.shape[:-1], 1)
    return _inner_by_runs(A, B, result_size)


def _inner_by_runs(A: Array, B: Array, result_size: int) -> Array:
    """A B' as a sum over runs of rows, whose products are one result too large to keep the lock."""
    n = A.shape[-1]
    run = _RUN
    while n // run * result_size <= _LOCKED:
        run //= 2
    end = n - n % run
    runs_of_a = A[..., :end].reshape(*A.shape[:-1], -1, run).swapaxes(-2, -3)
    runs_of_b = B[..., :end].reshape(*B.shape[:-1], -1, run).swapaxes(-2, -3)
    total = np.add.reduce(runs_of_a @ runs_of_b.swapaxes(-1, -2), axis=-3, dtype=float)
    if end < n:
        total = total + A[..., end:] @ B[..., end:].swapaxes(-1, -2)
    return np.asarray(total)


def products(parts: Sequence[Matrix], B: Matrix) -> Array:
    """A B', multiplied in the precision of A.

    Parameters
    ----------
    parts : sequence of matrices of shape (q, n)
        A, in parts. One that is B itself is read only once.
    B : matrix of shape (b, n)
    """

    def block(rows: slice) -> Array:
        b = B[:, rows].astype(parts[0].dtype, copy=False)
        return np.concatenate([inner(b if part is B else part[:, rows], b) for part in parts])

    width = sum(len(part) for part in parts if part is not B) + len(B)
    return summed(block, B.shape[1], width)


def combined(weights: Array, parts: Sequence[Matrix], rows: slice) -> Array:
    """weights A on some rows, in the precision of A.

    Parameters
    ----------
    weights : array of shape (k, functions)
    parts : sequence of matrices of shape (q, n)
        A, in parts.
    rows : slice
    """
    weights = weights.astype(parts[0].dtype, copy=False)
    start = len(parts[0])
    total: Array = weights[:, :start] @ parts[0][:, rows]
    for part in parts[1:]:
        end = start + len(part)
        total += weights[:, start:end] @ part[:, rows]
        start = end
    return total


def linear(weights: Array, parts: Sequence[Matrix]) -> Array:
    """`combined`, with its parameters, on all the rows. Shape (k, n), in double precision."""
    out = np.empty((len(weights), parts[0].shape[1]))
    return filled(out, partial(combined, weights, parts), weights.shape[1])


def weighed(functions: Lazy, weights: Array) -> Lazy:
    """Each function times a weight for each row, without a copy.

    Parameters
    ----------
    functions : Lazy of shape (q, n)
    weights : array of shape (n,)
    """
    weights = weights.astype(functions.dtype, copy=False)

    def make(positions: Array, rows: Any) -> Array:
        return np.asarray(functions.make(positions, rows) * weights[rows])

    return replace(functions, make=make)


def joined(parts: Sequence[Matrix], dtype: Any) -> Lazy:
    """The parts stacked, without a copy. The result's functions must be read in order.

    Parameters
    ----------
    parts : sequence of matrices of shape (q, n)
    dtype : dtype
    """
    edges = np.cumsum([0, *map(len, parts)])

    def make(positions: Array, rows: Any) -> Array:
        values = []
        for part, (start, end) in zip(parts, pairwise(edges), strict=True):
            in_part = (positions >= start) & (positions < end)
            values.append(part[positions[in_part] - start, rows])
        return np.concatenate(values, dtype=dtype)

    return Lazy(make, np.arange(edges[-1]), parts[0].shape[1], dtype)
