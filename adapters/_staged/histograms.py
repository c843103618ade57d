"""Compiled regression trees on a view's slots.

A histogram has a row for each slot and an entry for each column, so one vector instruction scans
several columns. An entry packs a sum of the rounded target above a count, so one addition updates
both. Only the smaller child is counted; the larger is what remains of its parent.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array

from .._trees.compiled import deal, inline, kernel, u

_BLOCK = 128  # columns whose histograms fit the first cache together


class Rules(NamedTuple):
    slots: int
    max_features: int
    max_depth: int
    min_split: int
    min_leaf: int


class Room(NamedTuple):
    histograms: Array  # (depth, blocks, slots, width)
    best: Array  # (depth, p) each column's best gain, beside each histogram
    running: Array
    features: Array
    stack: Array
    packed: Array  # (rows,) 0 for a row without a target
    spare: Array


def make_room(n: int, rows: int, p: int, rules: Rules) -> Room:
    blocks, depth = -(-p // _BLOCK), int(np.log2(n)) + 2
    width = 8 * -(-p // (8 * blocks))
    return Room(
        np.empty((depth, blocks, rules.slots, width), np.int64),
        np.empty((depth, blocks * width), np.float32),
        np.empty(width, np.int64),
        np.arange(p),
        np.empty((depth, 7), np.int64),
        np.zeros(rows, np.int64),
        np.empty(rows + 1, np.uint32),
    )


@inline
def _count(histogram: Array, view: Array, first: int, rows: Array, packed: Array) -> None:
    size = min(histogram.shape[1], view.shape[1] - first)
    for b in range(len(histogram)):
        for j in range(histogram.shape[1]):
            histogram[b, j] = 0
    for row in rows:
        entry, line = packed[row], view[row, first:]
        for j in range(size):
            histogram[line[j], j] += entry


@inline
def _subtract(parent: Array, child: Array) -> None:
    for b in range(len(parent)):
        for j in range(parent.shape[1]):
            parent[b, j] -= child[b, j]


@inline
def _gain(left: int, size: float, mean: float, least: float) -> float:
    """The fall in the sum of squares, over the node's size; 0 if a side is too small."""
    count, total = np.float32(np.int32(left)), np.float32(np.int32(left >> 32))
    excess, spread = total - count * mean, count * (size - count)
    return excess * excess / spread if spread >= least else np.float32(0)  # type: ignore[return-value]


@inline
def _terms(total: int, min_leaf: int) -> tuple[float, float, float]:
    size = np.float32(np.int32(total))
    least = np.float32(min_leaf) * (size - np.float32(min_leaf))
    return size, np.float32(total >> 32) / size, least  # type: ignore[return-value]


@inline
def _scan(histogram: Array, total: int, min_leaf: int, running: Array, best: Array) -> None:
    size, mean, least = _terms(total, min_leaf)
    for j in range(len(best)):
        running[j], best[j] = 0, 0
    for b in range(len(histogram) - 1):
        for j in range(len(best)):
            running[j] += histogram[b, j]
            gain = _gain(running[j], size, mean, least)
            best[j] = gain if gain > best[j] else best[j]


@inline
def _choose(
    room: Room, top: int, total: int, rules: Rules, state: Array
) -> tuple[int, int, int, float]:
    """The best column of a random set, its last slot on the left, the left's total, the gain."""
    width, p = len(room.running), len(room.features)
    gains, chosen, gain = room.best[top], -1, np.float32(0)
    for tried in range(rules.max_features):
        j = deal(room.features, tried, p, state)
        if gains[u(j)] > gain:
            chosen, gain = j, gains[u(j)]
    size, mean, least = _terms(total, rules.min_leaf)
    running = left = first = last = 0
    highest = 0.0
    for b in range(rules.slots - 1 if chosen >= 0 else 0):
        running += room.histograms[top, chosen // width, b, chosen % width]
        own = _gain(running, size, mean, least)
        if own > highest:
            highest, left, first = own, running, b
        last = b if running == left else last
    return chosen, (first + last) // 2, left, highest * size


@inline
def _divide(rows: Array, view: Array, j: int, cut: int, spare: Array) -> int:
    """Put the rows that go left first, in their order and with no branch."""
    left = right = u(0)
    for row in rows:
        goes_right = u(view[row, u(j)] > cut)
        rows[left] = spare[right] = row
        left, right = left + u(1) - goes_right, right + goes_right
    for i in range(right):
        rows[left + u(i)] = spare[i]
    return np.int64(left)  # type: ignore[return-value]


@inline
def _sum(packed: Array, rows: Array) -> int:
    total = 0
    for row in rows:
        total += packed[row]
    return total


@inline
def _fresh_gain(total: int, left: int, held: int, held_left: int) -> float:
    """Each child's step from the parent's mean, times its out-of-bag rows' (Li et al. 2019)."""
    mean, gain = (total >> 32) / np.int32(total), 0.0
    for own, fresh in ((left, held_left), (total - left, held - held_left)):
        gain += ((own >> 32) / np.int32(own) - mean) * ((fresh >> 32) - mean * np.int32(fresh))
    return float(gain)


@inline
def _can_split(node: Array, rules: Rules) -> bool:
    return bool(node[1] - node[0] >= rules.min_split and node[4] < rules.max_depth)


@inline
def _survey(room: Room, top: int, view: Array, inbag: Array, rules: Rules) -> None:
    """Count the node on top of the stack, take it from the one below, and scan both."""
    node, width = room.stack[top], len(room.running)
    for block in range(room.histograms.shape[1]):
        own, part = room.histograms[top, block], slice(block * width, (block + 1) * width)
        _count(own, view, block * width, inbag[node[0] : node[1]], room.packed)
        if _can_split(node, rules):
            _scan(own, node[5], rules.min_leaf, room.running, room.best[top, part])
        if top:
            other = room.histograms[top - 1, block]
            _subtract(other, own)
            _scan(
                other,
                room.stack[top - 1, 5],
                rules.min_leaf,
                room.running,
                room.best[top - 1, part],
            )


@inline
def _push(node: Array, start: int, end: int, first: int, last: int, depth: int, total: int) -> None:
    """A node is its in-bag rows, its other rows, its depth, and the packed total of each."""
    node[0], node[1], node[2], node[3], node[4], node[5] = start, end, first, last, depth, total


@kernel
def grow_tree(
    view: Array, y: Array, inbag: Array, others: Array, rules: Rules, room: Room, state: Array,
    gains: Array, predicted: Array,
) -> None:  # fmt: skip
    """Add one tree's gains, in bag and out, to `gains`; its values on `others` to `predicted`."""
    scale = 2.0**30 / (np.abs(y).sum() + 1e-300)
    for row in range(len(y)):
        room.packed[row] = (np.int64(y[row] * scale) << 32) + 1
    total = _sum(room.packed, inbag)
    stack, top = room.stack, 0
    _push(stack[0], 0, len(inbag), 0, len(others), 0, total)
    stack[0, 6] = _sum(room.packed, others)
    _survey(room, top, view, inbag, rules)
    while top >= 0:
        node = stack[top]
        start, end, first, last, depth, total = node[0], node[1], node[2], node[3], node[4], node[5]
        j, cut, left, gain = (
            _choose(room, top, total, rules, state) if _can_split(node, rules) else (-1, 0, 0, 0.0)
        )
        if j < 0 or gain <= 0:
            for row in others[first:last]:
                predicted[row] += (total >> 32) / (scale * (end - start))
            top -= 1
            continue
        gains[0, j] += gain / scale**2
        middle = start + _divide(inbag[start:end], view, j, cut, room.spare)
        between = first + _divide(others[first:last], view, j, cut, room.spare)
        # The smaller child goes on top, so the stack is never deeper than log2(n).
        smaller = int(middle - start <= end - middle)
        held = node[6]
        part = _sum(room.packed, others[first:between] if smaller else others[between:last])
        held_left = part if smaller else held - part
        gains[1, j] += _fresh_gain(total, left, held, held_left) / scale**2
        stack[top + smaller, 6], stack[top + 1 - smaller, 6] = held_left, held - held_left
        _push(stack[top + smaller], start, middle, first, between, depth + 1, left)
        _push(stack[top + 1 - smaller], middle, end, between, last, depth + 1, total - left)
        top += 1
        if _can_split(stack[top - 1], rules):
            _survey(room, top, view, inbag, rules)
