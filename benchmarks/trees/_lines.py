"""Every column's sorted rows, carried down a tree.

A line is a node's rows in the order of one column. A node's lines lie end to end. So a split is one
stable partition of them all, which leaves each child's lines end to end too. Even and odd depths
each have half of the room.
"""

import numpy as np

from benchmarks.kit import Array

from ._compiled import inline, popcount, u
from ._lanes import RUN, move

# For each set of a run's entries, as bits, an order that puts those first.
_SETS = (np.arange(1 << RUN)[:, None] >> np.arange(RUN)) % 2
ORDERS = np.argsort(1 - _SETS, kind="stable").astype(np.uint32).ravel()
_WHOLE_RUN = 2**RUN - 1  # the set of all its entries


def room(n: int, p: int) -> int:
    """The entries that the lines of n rows and p columns need.

    A line for sorting comes first. A node has room to spare, as whole runs are written.
    """
    return (n + 1) * (1 + 2 * (p + RUN))


@inline
def lines_start(n: int, p: int, start: int, depth: int) -> int:
    """Where the lines begin of the node whose rows begin at `start`."""
    per_row = p + RUN
    half_start = (n + 1) * (1 + (depth & 1) * per_row)
    return half_start + start * per_row


@inline
def fill_root(lines: Array, order: Array, weights: Array, side: Array) -> None:
    """Write the root's lines: each column's order, less the rows that are out of the bag."""
    p, n = order.shape
    for row in range(n):
        side[row] = weights[row] > 0
    at = u(lines_start(n, p, 0, 0))
    for j in range(p):
        for i in range(n):
            lines[at] = order[j, i]
            at += u(side[order[j, i]])


@inline
def partition(
    lines: Array, orders: Array, side: Array, source: int, count: int, left: int, right: int
) -> None:
    """Copy `count` entries from `source` on: to `right` if their row's `side` is 1, else `left`.

    Each is written to both places, and only one of them moves on. That avoids a branch.
    """
    end_of_runs = source + count - count % RUN
    for at in range(source, end_of_runs, RUN):
        go_right = u(0)  # a bit for each entry
        for lane in range(RUN):
            go_right |= u(side[lines[u(at + lane)]]) << u(lane)
        go_left = go_right ^ u(_WHOLE_RUN)
        move(lines, at, orders, np.int64(go_left) * RUN, left)
        move(lines, at, orders, np.int64(go_right) * RUN, right)
        right += popcount(go_right)
        left += RUN - popcount(go_right)
    for at in range(end_of_runs, source + count):
        row = lines[u(at)]
        lines[u(left)] = lines[u(right)] = row
        right += side[row]
        left += 1 - side[row]
