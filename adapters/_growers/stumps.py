"""Compiled boosted stumps, with xgboost's objectives, regularisation and bins."""

from typing import NamedTuple

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array
from benchmarks.trees import Forest
from benchmarks.trees.kernels import (
    LEAF,
    allocate,
    deal,
    generator,
    inline,
    kernel,
    presort,
    trim,
    u,
)

from .cuts import bin_edges, just_below

LEAST_GAIN = 1e-6  # xgboost's kRtEps
LEAST_HESSIAN = 1e-16
_STEP = 16  # Cuts are padded to whole steps of the vector loop, whose remainder would be scalar.


class Rules(NamedTuple):
    tried: int
    learning_rate: float
    reg_lambda: float
    min_child_weight: float


class Room(NamedTuple):
    packed: Array
    sums: Array
    scores: Array


def grow(data: Dataset, n_rounds: int, rules: Rules, seed: int) -> Forest:
    """Boost stumps on a target coded without gaps. The trees' mean value is the margin."""
    n, y = len(data.y), data.y
    if data.task == "regression":
        Y, base = y[None] - (mean := y.mean()), np.zeros(1)
    else:
        shares = np.bincount(y) / n
        Y, base = (np.arange(len(shares))[:, None] == y).astype(float), np.log(shares)
        if len(shares) == 2:
            Y, base = Y[1:], base[1:] - base[:1]
    columns = np.ascontiguousarray(data.X.T, dtype=np.float32)
    order = presort(columns).order
    forest = allocate(np.empty((n_rounds * len(Y), 0)), 3, len(Y))
    margins = np.repeat(base[:, None], n, axis=1)
    classify = data.task == "classification"
    edges = np.full((len(order), -(-n // _STEP) * _STEP), np.nan, np.float32)
    edges[:, :n] = bin_edges(columns, order)
    _boost(forest, order, edges, Y, margins, classify, rules, generator(seed))
    forest = trim(forest)
    forest.threshold[:] = just_below(forest.threshold)
    forest.value[:] = forest.value * len(forest.inbag) + (base if classify else mean)
    return forest


@inline
def _derivatives(Y: Array, margins: Array, classify: bool, g: Array, h: Array) -> None:
    """Gradients and Hessians of squared error, the logistic loss or softmax."""
    for row in range(Y.shape[1]):
        if not classify:
            g[0, row], h[0, row] = margins[0, row] - Y[0, row], 1.0
        elif len(Y) == 1:
            chance = 1 / (1 + np.exp(-margins[0, row]))
            g[0, row], h[0, row] = chance - Y[0, row], max(chance * (1 - chance), LEAST_HESSIAN)
        else:
            total = 0.0
            for k in range(len(Y)):
                g[k, row] = np.exp(margins[k, row])
                total += g[k, row]
            for k in range(len(Y)):
                chance = g[k, row] / total
                g[k, row] = chance - Y[k, row]
                h[k, row] = max(2 * chance * (1 - chance), LEAST_HESSIAN)


@inline
def _screen(
    order: Array, edges: Array, tried: Array, g: Array, h: Array, G: float, H: float, rules: Rules,
    room: Room,
) -> tuple[float, float]:  # fmt: skip
    """Estimate each tried column's best score. Return the highest, and a bound on the error.

    Rounded gradients and Hessians share an integer, so a running sum takes one addition a row, and
    the cuts are then scored several at a time.
    """
    n, size, shrink = len(g), 1e-300, rules.reg_lambda
    for row in range(n):
        size += abs(g[row])
    per_g, per_h, single = 2.0**30 / size, 2.0**30 / H, np.float32
    for row in range(n):
        room.packed[row] = (np.int64(g[row] * per_g) << 32) + np.int64(h[row] * per_h)
    whole, heavy, extra = single(G * per_g), single(H * per_h), single(shrink * per_h)
    unit, highest = per_h / (per_g * per_g), 0.0
    for j in tried:
        running, best = 0, np.int32(0)
        for i in range(n):
            running += room.packed[order[j, i]]
            room.sums[i] = running
        for i in range(len(room.sums)):
            GL, HL = single(np.int32(room.sums[i] >> 32)), single(np.int32(room.sums[i]))
            left, right, GR = HL + extra, heavy - HL + extra, whole - GL
            score = single((GL * GL * right + GR * GR * left) / (left * right))
            # Positive floats are in the order of their bits, and integers' maxima vectorise.
            best = np.int32(
                max(best, np.int32(score.view(np.int32) * (edges[j, i] == edges[j, i])))
            )
        room.scores[j] = np.int32(best).view(single) * unit
        highest = max(highest, room.scores[j])
    lost_g, lost_h = (n + 256) / per_g, (n + 256) / per_h
    error = 4 * lost_g * (np.sqrt(highest / shrink) + lost_g / shrink)
    return highest, error + highest * (2 * lost_h / shrink + 1e-6)


@inline
def _best_stump(
    order: Array, edges: Array, tried: Array, g: Array, h: Array, G: float, H: float, rules: Rules,
    room: Room,
) -> tuple[int, int, float, float, float]:  # fmt: skip
    """Feature, last position on the left, gain, and the left's sums. Early columns win ties."""
    parent = G * G / (H + rules.reg_lambda)
    highest = error = 0.0
    if rules.reg_lambda > 1e-5 * H:
        highest, error = _screen(order, edges, tried, g, h, G, H, rules, room)
    floor = highest - 2 * error
    while True:
        bar, best = parent + LEAST_GAIN, (-1, 0, 0.0, 0.0, 0.0)
        for j in tried:
            if floor > 0 and room.scores[j] < floor:
                continue
            GL = HL = 0.0
            for i in range(order.shape[1] - 1):
                GL += g[order[j, i]]
                HL += h[order[j, i]]
                if edges[j, i] != edges[j, i]:
                    continue
                left, right = HL + rules.reg_lambda, H - HL + rules.reg_lambda
                score = GL * GL * right + (G - GL) ** 2 * left
                if score > bar * left * right and min(HL, H - HL) >= rules.min_child_weight:
                    score /= left * right
                    bar, best = score * (1 + 1e-12), (j, i, score - parent, GL, HL)
        if floor <= 0 or bar >= floor + error * 0.999:
            return best
        floor = bar - error  # The screen's best cut left a side too light.


@inline
def _choose(features: Array, count: int, marks: Array, chosen: Array, state: Array) -> None:
    """Put `count` random features at the front of `chosen`, in rising order."""
    for dealt in range(count):
        marks[u(deal(features, dealt, len(features), state))] = True
    filled = 0
    for j in range(len(features)):
        chosen[u(filled)] = j
        filled += marks[j]
        marks[j] = False


@inline
def _set_leaf(forest: Forest, node: int, k: int, G: float, H: float, rules: Rules) -> float:
    forest.feature[node] = forest.left[node] = forest.right[node] = LEAF
    forest.threshold[node] = forest.gain[node] = 0.0
    forest.weight[node] = H
    forest.value[node, :] = 0.0
    if rules.min_child_weight <= H:
        forest.value[node, k] = -rules.learning_rate * G / (H + rules.reg_lambda)
    return float(forest.value[node, k])


@kernel
def _boost(
    forest: Forest, order: Array, edges: Array, Y: Array, margins: Array, classify: bool,
    rules: Rules, state: Array,
) -> None:  # fmt: skip
    p, n = order.shape
    features, marks, chosen = np.arange(p), np.zeros(p, np.bool_), np.empty(p, np.int64)
    tried = chosen[: rules.tried]
    g, h = np.empty(Y.shape), np.empty(Y.shape)
    room = Room(np.empty(n, np.int64), np.zeros(edges.shape[1], np.int64), np.empty(p))
    for tree in range(len(forest.start) - 1):
        k, root = tree % len(Y), forest.start[tree]
        if k == 0:
            _derivatives(Y, margins, classify, g, h)
        _choose(features, rules.tried, marks, chosen, state)
        G = H = 0.0
        for row in range(n):
            G, H = G + g[k, row], H + h[k, row]
        j, last, gain, GL, HL = _best_stump(order, edges, tried, g[k], h[k], G, H, rules, room)
        low = high = _set_leaf(forest, root, k, G, H, rules)
        if j >= 0:
            low = _set_leaf(forest, root + 1, k, GL, HL, rules)
            high = _set_leaf(forest, root + 2, k, G - GL, H - HL, rules)
            forest.feature[root], forest.threshold[root] = j, edges[j, last]
            forest.left[root], forest.right[root], forest.gain[root] = 1, 2, gain
        for i in range(n):
            margins[k, order[u(max(j, 0)), i]] += low if i <= last else high
        forest.start[tree + 1] = root + (3 if j >= 0 else 1)
