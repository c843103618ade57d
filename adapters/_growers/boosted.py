"""Compiled boosted trees of any depth, rounded at each step as xgboost 3.2 rounds.

Deep trees magnify the last bit, so only the same roundings give the same trees. xgboost itself
supplies the bins and the starting margin. A node visits only the bins that its rows fall in, which
is what makes small tables fast.
"""

import math
from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array
from benchmarks.trees import Forest
from benchmarks.trees.kernels import LEAF, allocate, inline, kernel, popcount, trim, u

from .cuts import MAX_BINS, just_below
from .stumps import LEAST_GAIN, LEAST_HESSIAN, Rules

single = np.float32


class Room(NamedTuple):
    rows: Array
    spare: Array
    pairs: Array  # (n, 2) the gradient and Hessian of the node's rows, in their order
    histogram: Array  # (bins, 2), all zero between columns
    marks: Array  # a bit for each bin in use


def grow(
    X: Array, y: Array, classes: int, bins: tuple[Array, Array], start: Array, rounds: int,
    depth: int, rules: Rules,
) -> Forest:  # fmt: skip
    """The trees' mean value is the margin. `start` is the margin before any tree."""
    (n, p), (bounds, cuts) = X.shape, bins
    codes, uppers = np.empty((p, n), np.uint8), np.zeros((p, MAX_BINS))
    for j, column in enumerate(X.T.astype(single)):
        own = cuts[int(bounds[j]) + 1 : bounds[j + 1]]
        codes[j], uppers[j, : len(own)] = np.searchsorted(own[:-1], column, "right"), own
    trees, nodes = rounds * len(start), min(2 * n, 2 ** (min(depth, 40) + 1))
    forest = allocate(np.empty((trees, 0)), nodes, len(start))
    margins = np.repeat(start.astype(single)[:, None], n, axis=1)
    _boost(forest, codes, uppers, y.astype(single), classes, margins, depth, rules)
    forest = trim(forest)
    forest.threshold[:] = just_below(forest.threshold)
    forest.value[:] = forest.value * trees + start
    return forest


@inline
def _derivatives(y: Array, classes: int, margins: Array, out: Array) -> None:
    one, least = single(1), single(LEAST_HESSIAN)
    for row in range(len(y)):
        if classes == 0:
            out[0, row, 0], out[0, row, 1] = margins[0, row] - y[row], 1.0
        elif classes == 2:
            chance = one / (single(math.exp(min(-margins[0, row], single(88.7)))) + one)
            out[0, row, 0], out[0, row, 1] = chance - y[row], max(chance * (one - chance), least)
        else:
            top, total = margins[0, row], 0.0
            for k in range(classes):
                top = max(top, margins[k, row])
            for k in range(classes):
                out[k, row, 0] = math.exp(margins[k, row] - top)
                total += out[k, row, 0]
            for k in range(classes):
                chance = single(out[k, row, 0]) / single(total)
                out[k, row, 0] = chance - single(k == y[row])
                out[k, row, 1] = max(single(2) * chance * (one - chance), least)


@inline
def _gain(G: float, H: float, rules: Rules) -> float:
    return single(G * G) / single(H + rules.reg_lambda)  # type: ignore[return-value]


@inline
def _best_split(
    codes: Array, rows: Array, G: float, H: float, rules: Rules, room: Room
) -> tuple[int, int, float]:
    """The column, the last bin on the left, and the gain. The first of a tie wins."""
    parent, gain, column, last = _gain(G, H, rules), single(LEAST_GAIN), -1, 0
    histogram, pairs, marks = room.histogram, room.pairs, room.marks
    for j in range(len(codes)):
        for i in range(len(rows)):
            code = u(codes[j, rows[i]])
            histogram[code, 0] += pairs[i, 0]
            histogram[code, 1] += pairs[i, 1]
            marks[code >> u(6)] |= u(1) << (code & u(63))
        GL = HL = 0.0
        for word in range(len(marks)):
            marked, marks[word] = marks[word], 0
            while marked:
                code = u(64 * word + popcount(~marked & (marked - u(1))))
                marked &= marked - u(1)
                GL, HL = GL + histogram[code, 0], HL + histogram[code, 1]
                histogram[code, 0] = histogram[code, 1] = 0
                own = single(_gain(GL, HL, rules) + _gain(G - GL, H - HL, rules) - parent)
                if own > gain and min(HL, H - HL) >= max(rules.min_child_weight, 1e-12 * H):
                    gain, column, last = own, j, np.int64(code)  # type: ignore[assignment]
    return column, last, float(gain)


@inline
def _divide(rows: Array, line: Array, last: int, spare: Array) -> int:
    left = right = 0
    for row in rows:
        rows[u(left)] = spare[u(right)] = row
        left, right = left + (line[row] <= last), right + (line[row] > last)
    for i in range(right):
        rows[u(left + i)] = spare[i]
    return left


@kernel
def _boost(
    forest: Forest, codes: Array, uppers: Array, y: Array, classes: int, margins: Array,
    depth: int, rules: Rules,
) -> None:  # fmt: skip
    n = len(y)
    derivatives, spans = np.empty((len(margins), n, 2)), np.empty((2 * n, 3), np.int64)
    room = Room(
        np.empty(n, np.uint32), np.empty(n, np.uint32), np.empty((n, 2)), np.zeros((MAX_BINS, 2)),
        np.zeros(MAX_BINS // 64, np.uint64),
    )  # fmt: skip
    for tree in range(len(forest.start) - 1):
        k, root, done, count = tree % len(margins), forest.start[tree], 0, 1
        if k == 0:
            _derivatives(y, classes, margins, derivatives)
        for row in range(n):
            room.rows[row] = row
        spans[0, 0], spans[0, 1], spans[0, 2] = 0, n, 0
        while done < count:
            node, start, end, level = root + done, spans[done, 0], spans[done, 1], spans[done, 2]
            rows, G, H, done = room.rows[start:end], 0.0, 0.0, done + 1
            for i in range(len(rows)):
                room.pairs[i, 0] = derivatives[k, rows[i], 0]
                room.pairs[i, 1] = derivatives[k, rows[i], 1]
                G, H = G + room.pairs[i, 0], H + room.pairs[i, 1]
            j, last, gain = -1, 0, 0.0
            if level < depth and len(rows) > 1 and 2 * rules.min_child_weight <= H:
                j, last, gain = _best_split(codes, rows, G, H, rules, room)
            step = single(-G / (H + rules.reg_lambda) if rules.min_child_weight <= H else 0.0)
            step *= single(rules.learning_rate)
            for output in range(len(margins)):
                forest.value[node, output] = step * (output == k)
            forest.feature[node], forest.weight[node], forest.gain[node] = j, H, gain * (j >= 0)
            forest.left[node], forest.right[node], forest.threshold[node] = LEAF, LEAF, 0.0
            if j < 0:
                for row in rows:
                    margins[k, row] += step
                continue
            middle = start + _divide(rows, codes[j], last, room.spare)
            forest.left[node], forest.right[node] = count, count + 1
            forest.threshold[node] = uppers[j, last]
            spans[count, 0], spans[count, 1], spans[count, 2] = start, middle, level + 1
            spans[count + 1, 0], spans[count + 1, 1], spans[count + 1, 2] = middle, end, level + 1
            count += 2
        forest.start[tree + 1] = root + count
