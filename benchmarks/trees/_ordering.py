"""Put a node's rows in a column's order, using one sort per dataset."""

from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array

from ._compiled import below, inline, kernel, popcount, u

_COUNTING_LIMIT = 24  # rows, up to which comparing every two is quicker than a bit set
_SORTED_AT_ONCE = 1_000_000  # values. The sorts work in 64 bits, twice the size of what is kept.


class Ordering(NamedTuple):
    """Every column's order, and room for `sort_rows`."""

    order: Array  # (p, n) the row at each sorted position
    position: Array  # (p, n) the sorted position of each row
    keys: Array  # scratch: the positions of one node's rows
    bits: Array  # scratch: one bit per position
    summary: Array  # scratch: one bit per word of `bits`
    before: Array  # scratch: how many bits are set ahead of each word


def presort(columns: Array) -> Ordering:
    """Sort every column. Tied rows stay in the table's order.

    Parameters
    ----------
    columns : array of shape (p, n)
        The transposed predictors, contiguous.
    """
    p, n = columns.shape
    order = np.empty((p, n), np.uint32)
    position = np.empty((p, n), np.uint32)
    at_once = max(1, _SORTED_AT_ONCE // n)
    for first in range(0, p, at_once):
        part = slice(first, first + at_once)
        if columns.dtype == np.float32:
            keys = _keys(columns[part].view(np.int32))
            keys.sort()
            _unpack(keys, order[part], position[part])
        else:
            order[part] = np.argsort(columns[part], axis=1)
            _settle_ties(order[part], position[part], columns[part])
    words = n // 64 + 1
    return Ordering(
        order=order,
        position=position,
        keys=np.empty(n + _COUNTING_LIMIT, np.uint32),
        bits=np.zeros(words, np.uint64),
        summary=np.zeros(words // 64 + 1, np.uint64),
        before=np.empty(words, np.int64),
    )


@kernel
def _keys(bits: Array) -> Array:
    """Integers that sort by a float's value, then by row. That is quicker than an argsort."""
    keys = np.empty(bits.shape, np.int64)
    for j in range(len(bits)):
        for row in range(bits.shape[1]):
            magnitude = np.int64(bits[j, row] & 0x7FFFFFFF)  # all but the sign bit
            signed = -magnitude if bits[j, row] < 0 else magnitude
            keys[j, row] = (signed << 32) + row
    return keys


@kernel
def _unpack(keys: Array, order: Array, position: Array) -> None:
    """Read the rows from the low halves of the sorted keys."""
    for j in range(len(keys)):
        for i in range(keys.shape[1]):
            row = np.uint32(keys[j, i])
            order[j, i] = row
            position[j, row] = i


@kernel
def _settle_ties(order: Array, position: Array, columns: Array) -> None:
    """Order tied rows by number, which NumPy's vectorised sort does differently on each CPU."""
    p, n = order.shape
    next_free = np.empty(n, np.uint32)  # in the run of ties that begins at each position
    for j in range(p):
        run_start = 0
        for i in range(n):
            if columns[j, order[j, i]] != columns[j, order[j, run_start]]:
                run_start = i
            position[j, order[j, i]] = run_start
            next_free[i] = i
        for row in range(n):
            run = position[j, row]
            position[j, row] = next_free[run]
            order[j, next_free[run]] = row
            next_free[run] += 1


@kernel
def tie_runs(order: Array, columns: Array, wanted: Array) -> tuple[Array, Array]:
    """The wanted columns that have ties, and for each position where its run of ties begins."""
    n = order.shape[1]
    tied = np.empty(len(wanted), np.int64)
    run_starts = np.zeros((wanted.sum(), n), np.uint32)
    count = 0
    for j in range(len(wanted)):
        if wanted[j]:
            has_ties = False
            for i in range(1, n):
                same = columns[j, order[j, i]] == columns[j, order[j, i - 1]]
                run_starts[count, i] = run_starts[count, i - 1] if same else i
                has_ties |= same
            tied[count] = j
            count += has_ties  # Otherwise the next column overwrites this one.
    return tied[:count], run_starts


@kernel
def shuffle_ties(ordering: Ordering, tied: Array, run_starts: Array, state: Array) -> None:
    """Put each run of ties in a random order, as fresh jitter would."""
    order = ordering.order
    position = ordering.position
    for k in range(len(tied)):
        j = u(tied[k])
        for i in range(order.shape[1]):
            begin = np.int64(run_starts[k, i])
            other = u(begin + below(state, i - begin + 1))
            order[j, i], order[j, other] = order[j, other], order[j, i]
        for i in range(order.shape[1]):
            position[j, order[j, i]] = i


@inline
def sort_rows(ordering: Ordering, j: int, rows: Array, start: int, end: int, out: Array) -> None:
    """Put a node's rows in one column's order, with no comparison sort.

    Parameters
    ----------
    ordering : Ordering
    j : int
        The column.
    rows, start, end
        The node's rows are `rows[start:end]`.
    out : array
        They are written to its front.
    """
    size = end - start
    keys = ordering.keys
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
def _word(index: int) -> int:
    """The 64-bit word of a bit set that holds this index."""
    word: int = u(index) >> u(6)
    return word


@inline
def _bit(index: int) -> int:
    """That word with only this index set."""
    bit: int = u(1) << (u(index) & u(63))
    return bit


@inline
def _place_by_bits(ordering: Ordering, size: int, rows: Array, start: int, out: Array) -> None:
    """Mark each key in a bit set; a row's place is the number of marks before its own."""
    keys = ordering.keys
    bits = ordering.bits
    summary = ordering.summary
    before = ordering.before
    is_dense = len(bits) <= size  # It is then quickest to visit every word.
    if is_dense:
        for i in range(size):
            bits[_word(keys[i])] |= _bit(keys[i])
        total = 0
        for k in range(len(bits)):
            before[k] = total
            total += popcount(bits[k])
    else:
        for i in range(size):
            word = _word(keys[i])
            bits[word] |= _bit(keys[i])
            summary[_word(word)] |= _bit(word)
        _count_marked_words(bits, summary, before)
    for i in range(size):
        word = _word(keys[i])
        lower_marks = bits[word] & (_bit(keys[i]) - u(1))
        out[u(before[word] + popcount(lower_marks))] = rows[u(start + i)]
    if is_dense:
        for k in range(len(bits)):
            bits[k] = 0
    else:
        for i in range(size):
            bits[_word(keys[i])] = 0


@inline
def _count_marked_words(bits: Array, summary: Array, before: Array) -> None:
    """Visit only the words in use, so that a small node of a large dataset stays cheap."""
    total = 0
    for k in range(len(summary)):
        marked = summary[k]
        summary[k] = 0
        while marked:
            lowest_mark = popcount(~marked & (marked - u(1)))
            word = u(64 * k + lowest_mark)
            before[word] = total
            total += popcount(bits[word])
            marked &= marked - u(1)  # Clear that mark.
