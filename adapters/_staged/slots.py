"""One tree's view of the table: every column as the same number of equally full slots.

Ties are spread over their slots at random, unordered levels take a random order, and missing
cells go to a random end. Every column then offers a tree the same cuts, whatever its kind.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array

from .._trees.compiled import below, deal, draw, inline, kernel, u
from .bins import MISSING, SIZE, Bins

_RUN = 2048  # cells that read one stretch of the random bytes


class Places(NamedTuple):
    """Where each cell's run of ties lies in its column's order, in 256ths."""

    start: Array  # (rows, p) uint8
    width: Array  # (rows, p) uint8
    movable: Array  # the columns whose order each tree draws anew
    noise: Array  # random bytes


@inline
def _lay_out(counts: Array, order: Array, start: Array, width: Array) -> None:
    total = 0
    for b in range(SIZE):
        total += counts[b]
    scale, before = 256 / total, 0
    for b in order:
        start[b] = min(255, int(before * scale))
        before += counts[b]
        width[b] = min(255, int(before * scale) - start[b])


@kernel
def _places(codes: Array, counts: Array) -> tuple[Array, Array]:
    p, rows = codes.shape
    start, width = np.empty((rows, p), np.uint8), np.empty((rows, p), np.uint8)
    tables, order = np.empty((2, 64, SIZE), np.uint8), np.arange(SIZE)
    for first in range(0, p, 64):  # A block at a time, so that reads and writes stay in the cache.
        size = min(64, p - first)
        for j in range(size):
            _lay_out(counts[first + j], order, tables[0, j], tables[1, j])
        for row in range(rows):
            for j in range(size):
                code = codes[u(first + j), row]
                start[row, u(first + j)], width[row, u(first + j)] = (
                    tables[0, j, code],
                    tables[1, j, code],
                )
    return start, width


def places(bins: Bins, rng: np.random.Generator) -> Places:
    movable = np.flatnonzero(bins.unordered | (bins.counts[:, MISSING] > 0))
    return Places(
        *_places(bins.codes, bins.counts),
        movable,
        rng.integers(256, size=16 * _RUN, dtype=np.uint8),
    )


@inline
def _slot(start: int, width: int, noise: int, slots: int, phase: int) -> int:
    """In 16 bits throughout, so that a vector instruction takes 16 cells."""
    h = np.uint16
    place = h(h(start) + h(h(h(width) * h(noise)) >> h(8)))
    return np.uint8(h(h(place * h(slots - 1)) + h(phase)) >> h(8))  # type: ignore[return-value]


@inline
def _spread(start: Array, width: Array, noise: Array, slots: int, phase: int, out: Array) -> None:
    for i in range(len(out)):
        out[i] = _slot(start[i], width[i], noise[i], slots, phase)


@kernel
def fill(view: Array, bins: Bins, own: Places, slots: int, state: Array) -> None:
    """Draw a view, of shape (rows, p). A random phase moves the slots' edges from tree to tree."""
    phase, room = below(state, 256), len(own.noise) - _RUN
    start, width, flat = own.start.reshape(-1), own.width.reshape(-1), view.reshape(-1)
    for at in range(0, len(flat), _RUN):
        noise = own.noise[below(state, room) :]
        _spread(start[at:], width[at:], noise, slots, phase, flat[at : at + _RUN])
    order, tables = np.empty(SIZE, np.int64), np.empty((2, SIZE), np.uint8)
    for j in own.movable:
        low = below(state, 2) * (not bins.unordered[j])
        for b in range(SIZE):
            order[b] = (b - low) % SIZE
        used = int(np.count_nonzero(bins.counts[j])) if bins.unordered[j] else 0
        for b in range(used):
            deal(order, b, used, state)
        _lay_out(bins.counts[j], order, tables[0], tables[1])
        for row in range(len(view)):
            code = bins.codes[j, row]
            view[row, j] = _slot(
                tables[0, code], tables[1, code], draw(state) >> u(56), slots, phase
            )
