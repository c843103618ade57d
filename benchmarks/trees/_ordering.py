"""Put a node's rows in a column's order, using one sort per dataset."""

from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array

from ._compiled import below, inline, kernel, popcount, u

_COUNTING_LIMIT = 24


class Ordering(NamedTuple):
    order: Array  # (p, n) the row at each sorted position
    position: Array  # (p, n) the sorted position of each row
    keys: Array  # scratch: the positions of one node's rows
    bits: Array  # scratch: one bit per position
    summary: Array  # scratch: one bit per word of `bits`
    before: Array  # scratch: how many bits are set ahead of each word


def presort(columns: Array) -> Ordering:
    """Sort each row of a (p, n) array."""
    p, n = columns.shape
    order, position = np.empty((p, n), np.uint32), np.empty((p, n), np.uint32)
    step = max(1, 1_000_000 // n)  # The sorts work in 64 bits, twice the size of what is kept.
    for first in range(0, p, step):
        part = slice(first, first + step)
        if columns.dtype == np.float32:
            keys = _keys(columns[part].view(np.int32))
            keys.sort()
            _unpack(keys, order[part], position[part])
        else:
            order[part] = np.argsort(columns[part], axis=1)
            _settle(order[part], position[part], columns[part])
    words = n // 64 + 1
    return Ordering(
        order,
        position,
        np.empty(n + _COUNTING_LIMIT, np.uint32),
        np.zeros(words, np.uint64),
        np.zeros(words // 64 + 1, np.uint64),
        np.empty(words, np.int64),
    )


@kernel
def _keys(bits: Array) -> Array:
    """Integers that sort by a float's value, then by row. That is quicker than an argsort."""
    keys = np.empty(bits.shape, np.int64)
    for j in range(len(bits)):
        for row in range(bits.shape[1]):
            size = np.int64(bits[j, row] & 0x7FFFFFFF)
            keys[j, row] = ((-size if bits[j, row] < 0 else size) << 32) + row
    return keys


@kernel
def _unpack(keys: Array, order: Array, position: Array) -> None:
    for j in range(len(keys)):
        for i in range(keys.shape[1]):
            row = np.uint32(keys[j, i])
            order[j, i], position[j, row] = row, i


@kernel
def _settle(order: Array, position: Array, columns: Array) -> None:
    """Order tied rows by number, which NumPy's vectorised sort does differently on each CPU."""
    p, n = order.shape
    free = np.empty(n, np.uint32)
    for j in range(p):
        first = 0
        for i in range(n):
            if columns[j, order[j, i]] != columns[j, order[j, first]]:
                first = i
            position[j, order[j, i]] = first
            free[i] = i
        for row in range(n):
            run = position[j, row]
            position[j, row] = free[run]
            order[j, free[run]] = row
            free[run] += 1


@kernel
def tie_runs(order: Array, columns: Array, wanted: Array) -> tuple[Array, Array]:
    """The wanted columns that have ties, and for each position where its run of ties begins."""
    n = order.shape[1]
    tied = np.empty(len(wanted), np.int64)
    first = np.zeros((wanted.sum(), n), np.uint32)
    count = 0
    for j in range(len(wanted)):
        if wanted[j]:
            ties = False
            for i in range(1, n):
                same = columns[j, order[j, i]] == columns[j, order[j, i - 1]]
                first[count, i] = first[count, i - 1] if same else i
                ties |= same
            tied[count] = j
            count += ties
    return tied[:count], first


@kernel
def shuffle_ties(ordering: Ordering, tied: Array, first: Array, state: Array) -> None:
    """Fresh jitter, without the noise: a random order within each run of ties."""
    order, position = ordering.order, ordering.position
    for k in range(len(tied)):
        j = u(tied[k])
        for i in range(order.shape[1]):
            begin = np.int64(first[k, i])
            other = u(begin + below(state, i - begin + 1))
            order[j, i], order[j, other] = order[j, other], order[j, i]
        for i in range(order.shape[1]):
            position[j, order[j, i]] = i


@inline
def sort_rows(ordering: Ordering, j: int, rows: Array, start: int, end: int, out: Array) -> None:
    """Write rows[start:end] to the front of `out`, in column j's order, with no comparison sort."""
    size, keys = end - start, ordering.keys
    for i in range(size):
        keys[i] = ordering.position[u(j), rows[u(start + i)]]
    if size <= _COUNTING_LIMIT:
        _place_by_counting(keys, size, rows, start, out)
    else:
        _place_by_bits(ordering, size, rows, start, out)


@inline
def _place_by_counting(keys: Array, size: int, rows: Array, start: int, out: Array) -> None:
    """A row's place is the number of smaller keys: quadratic, but free of branches."""
    for i in range(size):
        place = 0
        for k in range(size):
            place += keys[k] < keys[i]
        out[u(place)] = rows[u(start + i)]


@inline
def _place_by_bits(ordering: Ordering, size: int, rows: Array, start: int, out: Array) -> None:
    """Mark each key in a bit set; a row's place is the number of marks before its own."""
    keys, bits, summary, before = ordering.keys, ordering.bits, ordering.summary, ordering.before
    if len(bits) <= size:
        for i in range(size):
            bits[u(keys[i]) >> u(6)] |= u(1) << (u(keys[i]) & u(63))
        total = 0
        for k in range(len(bits)):
            before[k] = total
            total += popcount(bits[k])
    else:
        for i in range(size):
            word = u(keys[i]) >> u(6)
            bits[word] |= u(1) << (u(keys[i]) & u(63))
            summary[word >> u(6)] |= u(1) << (word & u(63))
        _count_marked_words(bits, summary, before)
    for i in range(size):
        word = u(keys[i]) >> u(6)
        lower = bits[word] & ((u(1) << (u(keys[i]) & u(63))) - u(1))
        out[u(before[word] + popcount(lower))] = rows[u(start + i)]
    if len(bits) <= size:
        for k in range(len(bits)):
            bits[k] = 0
    else:
        for i in range(size):
            bits[u(keys[i]) >> u(6)] = 0


@inline
def _count_marked_words(bits: Array, summary: Array, before: Array) -> None:
    """Visit only the words in use, so that a small node of a large dataset stays cheap."""
    total = 0
    for k in range(len(summary)):
        marked = summary[k]
        summary[k] = 0
        while marked:
            word = u(64 * k + popcount(~marked & (marked - u(1))))
            before[word] = total
            total += popcount(bits[word])
            marked &= marked - u(1)
