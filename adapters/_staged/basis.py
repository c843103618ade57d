"""Orthonormal functions of each column, held as tables over its bins."""

from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array, each

from .._trees.compiled import inline, kernel, u
from .bins import MISSING, SIZE, Bins

TREND, BEND, WAVE, ROUGH, GAP, LEVEL = range(6)
"""The kinds of function, from the smoothest; then whether a cell is missing, and its level."""
KINDS = 6
_FEW = 20  # A column with no more values than this may have any effect at each.
_SMOOTH = 6  # functions of any other ordered column
_CELLS = 1_000_000


class Basis(NamedTuple):
    tables: Array  # (q, SIZE) with mean 0 and variance 1 over the training rows
    column: Array  # (q,) in rising order
    kind: Array  # (q,)


@inline
def _accept(tables: Array, first: int, at: int, shares: Array) -> bool:
    """Make row `at` orthonormal to a constant and to the rows from `first`, if any is left."""
    own, mean, before = tables[at], 0.0, 0.0
    for b in range(SIZE):
        mean += shares[b] * own[b]
    for b in range(SIZE):
        own[b] -= mean
        before += shares[b] * own[b] ** 2
    for k in range(first, at):
        product = np.float32(0)
        for b in range(SIZE):
            product += shares[b] * own[b] * tables[k, b]
        for b in range(SIZE):
            own[b] -= product * tables[k, b]
    left = 0.0
    for b in range(SIZE):
        left += shares[b] * own[b] ** 2
    if left <= 1e-4 * before or left < 1e-12:
        return False
    scale = np.float32(1 / np.sqrt(left))
    for b in range(SIZE):
        own[b] = own[b] * scale if shares[b] else 0
    return True


@inline
def _shape(out: Array, k: int, places: Array, centres: Array, used: int) -> None:
    """The k-th function of an ordered column; `places` are its bins' mid-ranks, from -1 to 1."""
    low, high = centres[used // 100], centres[used - 1 - used // 100]
    for b in range(used):
        x = places[b] if k < 2 or used > _FEW else 2 * (b + 0.5) / used - 1
        if k == 0:  # Between the rank and the normal score
            out[b] = x * (1 + 0.5 * x**4)
        elif k == 2 and used > _FEW:  # The value itself, for effects that live in a long tail
            out[b] = (min(max(centres[b], low), high) - low) / (high - low)
        else:  # Chebyshev's polynomials, by their recurrence
            before, now = 1.0, x
            for _ in range(k - (k > 2 and used > _FEW)):
                before, now = now, 2 * x * now - before
            out[b] = now


@kernel
def _tabulate(
    counts: Array, centres: Array, unordered: Array, room: int
) -> tuple[Array, Array, Array]:
    tables = np.zeros((room + 1, SIZE), np.float32)
    column, kind = np.empty(room + 1, np.int64), np.empty(room + 1, np.int64)
    places, at = np.empty(SIZE), 0
    for j in range(len(counts)):
        first, used, seen = (
            at,
            int(np.count_nonzero(counts[j, :MISSING])),
            counts[j, :MISSING].sum(),
        )
        shares, below = (counts[j] / counts[j].sum()).astype(np.float32), 0
        for b in range(used):
            places[b] = (2 * below + counts[j, b]) / seen - 1
            below += counts[j, b]
        size = used - 1 if unordered[j] or used <= _FEW else _SMOOTH
        for k in range(-1, size):
            tables[at] = 0
            if k < 0:
                tables[at, MISSING], kind[at] = 1, GAP
            elif unordered[j]:
                tables[at, k], kind[at] = 1, LEVEL
            else:
                _shape(tables[at], k, places, centres[j], used)
                kind[at] = min(k, ROUGH)
            if (k >= 0 or counts[j, MISSING]) and _accept(tables, first, at, shares):
                column[at], at = j, at + 1
    return tables[:at], column[:at], kind[:at]


def basis(bins: Bins) -> Basis:
    used = np.count_nonzero(bins.counts, axis=1)
    room = int(np.where(bins.unordered | (used <= _FEW + 1), used, _SMOOTH + 1).sum())
    return Basis(*_tabulate(bins.counts, bins.centres, bins.unordered, room))


def part(whole: Basis, chosen: Array | slice) -> Basis:
    return Basis(*(array[chosen] for array in whole))


@kernel
def values(own: Basis, codes: Array, rows: Array) -> Array:
    """Each function on some rows, shape (q, rows)."""
    found = np.empty((len(own.column), len(rows)), np.float32)
    for a in range(len(found)):
        line, table = codes[own.column[a]], own.tables[a]
        for i in range(len(rows)):
            found[a, i] = table[line[u(rows[i])]]
    return found


def gram(own: Basis, codes: Array, n: int) -> Array:
    """The mean product of every two functions over the training rows."""
    step = max(256, _CELLS // max(len(own.column), 1))

    def products(first: int) -> Array:
        block = values(own, codes, np.arange(first, min(n, first + step)))
        return (block @ block.T).astype(float)

    total: Array = sum(each(products, range(0, n, step)), np.zeros(())) / n
    return total


@kernel
def project(own: Basis, codes: Array, Y: Array) -> Array:
    """The mean product of each function with each column of Y, shape (q, k)."""
    found, sums = np.zeros((len(own.column), Y.shape[1])), np.empty(SIZE)
    for k in range(Y.shape[1]):
        y = Y[:, k] / len(Y)
        for a in range(len(found)):
            if a == 0 or own.column[a] != own.column[a - 1]:
                sums[:] = 0
                line = codes[own.column[a]]
                for row in range(len(y)):
                    sums[line[row]] += y[row]
            for b in range(SIZE):
                found[a, k] += sums[b] * own.tables[a, b]
    return found


def combine(own: Basis, codes: Array, coefficients: Array) -> Array:
    """The sum of the functions times their coefficients on every row, shape (rows, k)."""
    total = np.zeros((codes.shape[1], coefficients.shape[1]))
    for j in np.unique(own.column[np.abs(coefficients).max(axis=1) > 1e-7]):
        mine = slice(*np.searchsorted(own.column, (j, j + 1)))
        total += (own.tables[mine].T @ coefficients[mine]).take(codes[j], axis=0)
    return total
