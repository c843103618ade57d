"""Compiled boosted stumps, with xgboost's objectives, regularisation and bins.

`boosted` grows any depth, but takes about ten times as long over stumps, needs xgboost for its
bins, and cannot draw columns for each split as IPSS does.

As in Chen and Guestrin 2016, g and h are the rows' gradients and Hessians, and G and H their sums.
GL and HL are those left of a cut. A cut's score is GL^2 / (HL + lambda), plus the same for the
right. Its gain is that score less G^2 / (H + lambda).
"""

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

from .cuts import bin_edges, just_below, single

LEAST_GAIN = 1e-6  # xgboost's kRtEps
LEAST_HESSIAN = 1e-16  # xgboost's floor
_STEP = 16  # Cuts are padded to whole steps of the vector loop, whose remainder would be scalar.
_FIXED_POINT = 2.0**30  # The screen scales sums to this size, which fits a signed 32-bit integer.
_SINGLE_SLACK = 256  # units of those sums, allowed for rounding them to single precision
_SINGLE_ERROR = 1e-6  # the relative error allowed for a score in single precision
_LEAST_LAMBDA_TO_SCREEN = 1e-5  # as a share of H. The screen's error grows as lambda shrinks.
_ROUNDING = 1e-12  # A later cut must beat the best by this share, so the first of a tie wins.


class Rules(NamedTuple):
    """The number of columns that a tree tries, and xgboost's parameters of those names."""

    n_tried: int
    learning_rate: float
    reg_lambda: float
    min_child_weight: float


class Scratch(NamedTuple):
    """Room for `_screen`."""

    packed: Array  # (n,) each row's rounded g in the high 32 bits, and its h in the low 32
    sums: Array  # (n, padded to whole steps) their running sums in one column's order
    scores: Array  # (p,) each tried column's estimated best score


def _targets(data: Dataset) -> tuple[Array, Array]:
    """The targets, shape (outputs, n), and each output's margin before any tree.

    A quantity is centred, and starts from 0. Two classes have one output, the log odds.
    """
    y = data.y
    if data.task == "regression":
        return y[None] - y.mean(), np.zeros(1)
    shares = np.bincount(y) / len(y)
    indicators = (np.arange(len(shares))[:, None] == y).astype(float)
    log_shares = np.log(shares)
    if len(shares) == 2:
        return indicators[1:], log_shares[1:] - log_shares[:1]
    return indicators, log_shares


def grow(data: Dataset, n_rounds: int, rules: Rules, seed: int) -> Forest:
    """Boost stumps, with any classes coded 0..K-1. The trees' mean value is the margin."""
    n, p = data.X.shape
    classify = data.task == "classification"
    Y, base_margin = _targets(data)
    margins = np.repeat(base_margin[:, None], n, axis=1)

    columns = np.ascontiguousarray(data.X.T, dtype=np.float32)
    order = presort(columns).order
    padded_rows = n + (-n) % _STEP
    edges = np.full((p, padded_rows), np.nan, np.float32)
    edges[:, :n] = bin_edges(columns, order)

    n_trees = n_rounds * len(Y)
    forest = allocate(np.empty((n_trees, 0)), nodes_per_tree=3, outputs=len(Y))
    _boost(forest, order, edges, Y, margins, classify, rules, generator(seed))
    forest = trim(forest)
    forest.threshold[:] = just_below(forest.threshold)
    offset = base_margin if classify else data.y.mean()
    forest.value[:] = forest.value * n_trees + offset
    return forest


@inline
def _derivatives(Y: Array, margins: Array, classify: bool, g: Array, h: Array) -> None:
    """Gradients and Hessians of squared error, the logistic loss or softmax."""
    for row in range(Y.shape[1]):
        if not classify:
            g[0, row] = margins[0, row] - Y[0, row]
            h[0, row] = 1.0
        elif len(Y) == 1:
            chance = 1 / (1 + np.exp(-margins[0, row]))
            g[0, row] = chance - Y[0, row]
            h[0, row] = max(chance * (1 - chance), LEAST_HESSIAN)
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
    order: Array,
    edges: Array,
    tried: Array,
    g: Array,
    h: Array,
    G: float,
    H: float,
    rules: Rules,
    scratch: Scratch,
) -> tuple[float, float]:
    """Estimate each tried column's best score. Return the highest, and a bound on the error.

    Rounded gradients and Hessians share an integer, so a running sum takes one addition a row, and
    the cuts are then scored several at a time. `min_child_weight` is not heeded.
    """
    n = len(g)
    reg_lambda = rules.reg_lambda
    g_size = 1e-300  # not 0, as it is divided by
    for row in range(n):
        g_size += abs(g[row])
    g_scale = _FIXED_POINT / g_size
    h_scale = _FIXED_POINT / H
    for row in range(n):
        scratch.packed[row] = (np.int64(g[row] * g_scale) << 32) + np.int64(h[row] * h_scale)
    scaled_G = single(G * g_scale)
    scaled_H = single(H * h_scale)
    scaled_lambda = single(reg_lambda * h_scale)
    score_unit = h_scale / (g_scale * g_scale)

    highest = 0.0
    for j in tried:
        running = 0
        for i in range(n):
            running += scratch.packed[order[j, i]]
            scratch.sums[i] = running
        # Positive floats are in the order of their bits, and integers' maxima vectorise.
        best_bits = np.int32(0)
        for i in range(len(scratch.sums)):
            GL = single(np.int32(scratch.sums[i] >> 32))
            HL = single(np.int32(scratch.sums[i]))
            GR = scaled_G - GL
            left = HL + scaled_lambda
            right = scaled_H - HL + scaled_lambda
            score = single((GL * GL * right + GR * GR * left) / (left * right))
            is_edge = edges[j, i] == edges[j, i]  # not NaN
            best_bits = np.int32(max(best_bits, np.int32(score.view(np.int32) * is_edge)))
        scratch.scores[j] = np.int32(best_bits).view(single) * score_unit
        highest = max(highest, scratch.scores[j])

    # Rounding takes up to one unit from each row.
    G_error = (n + _SINGLE_SLACK) / g_scale
    H_error = (n + _SINGLE_SLACK) / h_scale
    error_from_G = 4 * G_error * (np.sqrt(highest / reg_lambda) + G_error / reg_lambda)
    relative_error = 2 * H_error / reg_lambda + _SINGLE_ERROR
    return highest, error_from_G + highest * relative_error


@inline
def _best_stump(
    order: Array,
    edges: Array,
    tried: Array,
    g: Array,
    h: Array,
    G: float,
    H: float,
    rules: Rules,
    scratch: Scratch,
) -> tuple[int, int, float, float, float]:
    """The best column or -1, the last sorted position on the left, the gain, GL and HL.

    Only the columns whose estimated score reaches a floor are scanned exactly. Early columns win
    ties.
    """
    parent_score = G * G / (H + rules.reg_lambda)
    highest = error = 0.0
    if rules.reg_lambda > _LEAST_LAMBDA_TO_SCREEN * H:
        highest, error = _screen(order, edges, tried, g, h, G, H, rules, scratch)
    floor = highest - 2 * error
    while True:
        to_beat = parent_score + LEAST_GAIN
        best = (-1, 0, 0.0, 0.0, 0.0)
        for j in tried:
            if floor > 0 and scratch.scores[j] < floor:
                continue
            GL = HL = 0.0
            for i in range(order.shape[1] - 1):
                GL += g[order[j, i]]
                HL += h[order[j, i]]
                if edges[j, i] != edges[j, i]:  # NaN, so inside a bin
                    continue
                left = HL + rules.reg_lambda
                right = H - HL + rules.reg_lambda
                numerator = GL * GL * right + (G - GL) ** 2 * left
                if numerator > to_beat * left * right and min(HL, H - HL) >= rules.min_child_weight:
                    score = numerator / (left * right)
                    to_beat = score * (1 + _ROUNDING)
                    best = (j, i, score - parent_score, GL, HL)
        # A skipped column scores under floor + error. The factor allows for that sum's rounding.
        if floor <= 0 or to_beat >= floor + error * 0.999:
            return best
        floor = to_beat - error  # The screen's best cut left a side too light, so scan more.


@inline
def _choose(features: Array, count: int, is_drawn: Array, chosen: Array, state: Array) -> None:
    """Put `count` random features at the front of `chosen`, in rising order.

    `is_drawn` is scratch, and all false before and after.
    """
    for dealt in range(count):
        is_drawn[u(deal(features, dealt, len(features), state))] = True
    filled = 0
    for j in range(len(features)):
        chosen[u(filled)] = j
        filled += is_drawn[j]
        is_drawn[j] = False


@inline
def _set_leaf(forest: Forest, node: int, output: int, G: float, H: float, rules: Rules) -> float:
    """Make the node a leaf, and return its step: -G / (H + lambda), times the learning rate."""
    forest.feature[node] = forest.left[node] = forest.right[node] = LEAF
    forest.threshold[node] = forest.gain[node] = 0.0
    forest.weight[node] = H
    forest.value[node, :] = 0.0
    if rules.min_child_weight <= H:
        forest.value[node, output] = -rules.learning_rate * G / (H + rules.reg_lambda)
    return float(forest.value[node, output])


@kernel
def _boost(
    forest: Forest,
    order: Array,
    edges: Array,
    Y: Array,
    margins: Array,
    classify: bool,
    rules: Rules,
    state: Array,
) -> None:
    """Fill `forest` with stumps, one for each output in each round, and update `margins`."""
    p, n = order.shape
    features = np.arange(p)
    is_drawn = np.zeros(p, np.bool_)
    chosen = np.empty(p, np.int64)
    tried = chosen[: rules.n_tried]
    g = np.empty(Y.shape)
    h = np.empty(Y.shape)
    scratch = Scratch(np.empty(n, np.int64), np.zeros(edges.shape[1], np.int64), np.empty(p))
    for tree in range(len(forest.start) - 1):
        output = tree % len(Y)
        root = forest.start[tree]
        if output == 0:
            _derivatives(Y, margins, classify, g, h)
        _choose(features, rules.n_tried, is_drawn, chosen, state)
        G = H = 0.0
        for row in range(n):
            G += g[output, row]
            H += h[output, row]
        j, last_left, gain, GL, HL = _best_stump(
            order, edges, tried, g[output], h[output], G, H, rules, scratch
        )

        left_step = right_step = _set_leaf(forest, root, output, G, H, rules)
        if j >= 0:
            left_step = _set_leaf(forest, root + 1, output, GL, HL, rules)
            right_step = _set_leaf(forest, root + 2, output, G - GL, H - HL, rules)
            forest.feature[root] = j
            forest.threshold[root] = edges[j, last_left]
            forest.left[root] = 1
            forest.right[root] = 2
            forest.gain[root] = gain
        for i in range(n):  # Without a split, any column's order will do.
            margins[output, order[u(max(j, 0)), i]] += left_step if i <= last_left else right_step
        forest.start[tree + 1] = root + (3 if j >= 0 else 1)
