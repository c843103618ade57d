"""Every column's sorted rows, carried down a tree.

A node's lines, one for each column, lie end to end. So a split is one stable partition of them all,
which leaves each child's lines end to end too. Even and odd depths each have half of the room.
"""

import numpy as np

from benchmarks.kit import Array

from ._compiled import inline, popcount, u
from ._lanes import RUN, move

# For each set of a run's entries, as bits, an order that puts those first.
_SETS = (np.arange(1 << RUN)[:, None] >> np.arange(RUN)) % 2
ORDERS = np.argsort(1 - _SETS, kind="stable").astype(np.uint32).ravel()


def room(n: int, p: int) -> int:
    """A line for sorting comes first. A node has room to spare, as whole runs are written."""
    return (n + 1) * (1 + 2 * (p + RUN))


@inline
def first(n: int, p: int, start: int, depth: int) -> int:
    """Where the lines begin of the node whose rows begin at `start`."""
    return (n + 1) * (1 + (depth & 1) * (p + RUN)) + start * (p + RUN)


@inline
def fill(lines: Array, order: Array, weights: Array, side: Array) -> None:
    """The root's: the rows that are in the bag."""
    p, n = order.shape
    for row in range(n):
        side[row] = weights[row] > 0
    at = u(first(n, p, 0, 0))
    for j in range(p):
        for i in range(n):
            lines[at] = order[j, i]
            at += u(side[order[j, i]])


@inline
def partition(
    lines: Array, orders: Array, side: Array, source: int, count: int, left: int, right: int
) -> None:
    """Send so many entries to the left, or to the right if their row's `side` is 1."""
    whole = source + count - count % RUN
    for at in range(source, whole, RUN):
        goes = u(0)
        for lane in range(RUN):
            goes |= u(side[lines[u(at + lane)]]) << u(lane)
        move(lines, at, orders, np.int64(goes ^ u(255)) * RUN, left)
        move(lines, at, orders, np.int64(goes) * RUN, right)
        right += popcount(goes)
        left += RUN - popcount(goes)
    for at in range(whole, source + count):
        row = lines[u(at)]
        lines[u(left)] = lines[u(right)] = row
        right += side[row]
        left += 1 - side[row]
