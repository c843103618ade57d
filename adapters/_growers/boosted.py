"""Compiled boosted trees of any depth, rounded at each step as xgboost 3.2 rounds.

Deep trees magnify the last bit, so only the same roundings give the same trees. xgboost itself
supplies the bins and the starting margin. A node visits only the bins that its rows fall in, which
is what makes small tables fast. `stumps` explains the notation.
"""

import math
from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array
from benchmarks.trees import Forest
from benchmarks.trees.kernels import LEAF, allocate, inline, kernel, popcount, trim, u

from .cuts import MAX_BINS, just_below, single
from .stumps import LEAST_GAIN, LEAST_HESSIAN, Rules

_LARGEST_EXPONENT = 88.7  # xgboost's cap, above which exp overflows in single precision
_EMPTY_SHARE = 1e-12  # A side with less than this share of H has no rows, only rounding error.
_DEEPEST = 40  # No table has the rows to fill a deeper tree.


class Scratch(NamedTuple):
    rows: Array  # (n,) ordered so that each node's are side by side
    spare: Array  # (n,) for `_partition`
    pairs: Array  # (n, 2) the gradient and Hessian of the node's rows, in their order
    histogram: Array  # (bins, 2), all zero between columns
    occupied: Array  # a bit for each bin in use, in words of 64


def _binned(X: Array, bins: tuple[Array, Array]) -> tuple[Array, Array]:
    """Each cell's bin, shape (p, n); and each bin's upper edge, shape (p, MAX_BINS)."""
    n, p = X.shape
    bounds, cuts = bins
    codes = np.empty((p, n), np.uint8)
    uppers = np.zeros((p, MAX_BINS))
    for j, column in enumerate(X.T.astype(single)):
        edges = cuts[int(bounds[j]) + 1 : bounds[j + 1]]  # The first is below every value.
        codes[j] = np.searchsorted(edges[:-1], column, "right")
        uppers[j, : len(edges)] = edges
    return codes, uppers


def grow(
    X: Array,
    y: Array,
    n_classes: int,
    bins: tuple[Array, Array],
    base_margin: Array,
    n_rounds: int,
    max_depth: int,
    rules: Rules,
) -> Forest:
    """Boost trees whose mean value is the margin. `n_classes` is 0 for regression.

    `bins` is from xgboost's `get_quantile_cut`, and `base_margin` is each output's before any tree.
    """
    n = len(X)
    outputs = len(base_margin)
    codes, uppers = _binned(X, bins)
    margins = np.repeat(base_margin.astype(single)[:, None], n, axis=1)

    n_trees = n_rounds * outputs
    nodes_per_tree = min(2 * n, 2 ** (min(max_depth, _DEEPEST) + 1))
    forest = allocate(np.empty((n_trees, 0)), nodes_per_tree, outputs)
    _boost(forest, codes, uppers, y.astype(single), n_classes, margins, max_depth, rules)
    forest = trim(forest)
    forest.threshold[:] = just_below(forest.threshold)
    forest.value[:] = forest.value * n_trees + base_margin
    return forest


@inline
def _derivatives(y: Array, n_classes: int, margins: Array, out: Array) -> None:
    """Fill `out` (outputs, n, 2) with each row's gradient and Hessian."""
    one = single(1)
    least_hessian = single(LEAST_HESSIAN)
    for row in range(len(y)):
        if n_classes == 0:  # squared error
            out[0, row, 0] = margins[0, row] - y[row]
            out[0, row, 1] = 1.0
        elif n_classes == 2:  # the logistic loss
            exponent = min(-margins[0, row], single(_LARGEST_EXPONENT))
            chance = one / (single(math.exp(exponent)) + one)
            out[0, row, 0] = chance - y[row]
            out[0, row, 1] = max(chance * (one - chance), least_hessian)
        else:  # softmax
            largest = margins[0, row]
            for k in range(n_classes):
                largest = max(largest, margins[k, row])
            total = 0.0
            for k in range(n_classes):
                out[k, row, 0] = math.exp(margins[k, row] - largest)
                total += out[k, row, 0]
            for k in range(n_classes):
                chance = single(out[k, row, 0]) / single(total)
                out[k, row, 0] = chance - single(k == y[row])
                out[k, row, 1] = max(single(2) * chance * (one - chance), least_hessian)


@inline
def _score(G: float, H: float, rules: Rules) -> float:
    """G^2 / (H + lambda), in single precision."""
    return single(G * G) / single(H + rules.reg_lambda)  # type: ignore[return-value]


@inline
def _best_split(
    codes: Array, rows: Array, G: float, H: float, rules: Rules, scratch: Scratch
) -> tuple[int, int, float]:
    """The best column or -1, the last bin on the left, and the gain. The first of a tie wins."""
    histogram = scratch.histogram
    pairs = scratch.pairs
    occupied = scratch.occupied
    parent_score = _score(G, H, rules)
    min_weight = max(rules.min_child_weight, _EMPTY_SHARE * H)
    best_gain = single(LEAST_GAIN)
    best_column = -1
    last_left = 0
    for j in range(len(codes)):
        for i in range(len(rows)):
            code = u(codes[j, rows[i]])
            histogram[code, 0] += pairs[i, 0]
            histogram[code, 1] += pairs[i, 1]
            occupied[code >> u(6)] |= u(1) << (code & u(63))  # bit code % 64 of word code // 64

        # Visit the occupied bins in rising order, and clear them for the next column.
        GL = HL = 0.0
        for word in range(len(occupied)):
            bits = occupied[word]
            occupied[word] = 0
            while bits:
                lowest_bit = popcount(~bits & (bits - u(1)))
                code = u(64 * word + lowest_bit)
                bits &= bits - u(1)
                GL += histogram[code, 0]
                HL += histogram[code, 1]
                histogram[code, 0] = histogram[code, 1] = 0
                gain = single(_score(GL, HL, rules) + _score(G - GL, H - HL, rules) - parent_score)
                if gain > best_gain and min(HL, H - HL) >= min_weight:
                    best_gain = gain
                    best_column = j
                    last_left = np.int64(code)  # type: ignore[assignment]
    return best_column, last_left, float(best_gain)


@inline
def _partition(rows: Array, codes: Array, last_left: int, spare: Array) -> int:
    """Put the rows that go left first, keeping each side's order, and return their number."""
    n_left = n_right = 0
    for row in rows:
        # Writing to both sides and advancing one saves a branch.
        rows[u(n_left)] = spare[u(n_right)] = row
        n_left += codes[row] <= last_left
        n_right += codes[row] > last_left
    for i in range(n_right):
        rows[u(n_left + i)] = spare[i]
    return n_left


@inline
def _set_leaf(forest: Forest, node: int, output: int, G: float, H: float, rules: Rules) -> float:
    """Make the node a leaf, and return its step, which is in single precision."""
    step = single(-G / (H + rules.reg_lambda) if rules.min_child_weight <= H else 0.0)
    step *= single(rules.learning_rate)
    for k in range(forest.value.shape[1]):
        forest.value[node, k] = step * (k == output)
    forest.feature[node] = forest.left[node] = forest.right[node] = LEAF
    forest.threshold[node] = forest.gain[node] = 0.0
    forest.weight[node] = H
    return step  # type: ignore[return-value]


@inline
def _set_span(spans: Array, number: int, start: int, end: int, depth: int) -> None:
    """Record that the tree's node of that number has the rows from `start` to `end`."""
    spans[number, 0] = start
    spans[number, 1] = end
    spans[number, 2] = depth


@kernel
def _boost(
    forest: Forest,
    codes: Array,
    uppers: Array,
    y: Array,
    n_classes: int,
    margins: Array,
    max_depth: int,
    rules: Rules,
) -> None:
    """Fill `forest` with a tree for each output in each round, level by level. Update `margins`."""
    n = len(y)
    derivatives = np.empty((len(margins), n, 2))
    spans = np.empty((2 * n, 3), np.int64)
    scratch = Scratch(
        rows=np.empty(n, np.uint32),
        spare=np.empty(n, np.uint32),
        pairs=np.empty((n, 2)),
        histogram=np.zeros((MAX_BINS, 2)),
        occupied=np.zeros(MAX_BINS // 64, np.uint64),
    )
    for tree in range(len(forest.start) - 1):
        output = tree % len(margins)
        root = forest.start[tree]
        if output == 0:
            _derivatives(y, n_classes, margins, derivatives)
        for row in range(n):
            scratch.rows[row] = row
        _set_span(spans, 0, 0, n, 0)
        n_nodes = 1
        n_done = 0
        while n_done < n_nodes:
            node = root + n_done
            start = spans[n_done, 0]
            end = spans[n_done, 1]
            depth = spans[n_done, 2]
            n_done += 1

            rows = scratch.rows[start:end]
            G = H = 0.0
            for i in range(len(rows)):
                scratch.pairs[i, 0] = derivatives[output, rows[i], 0]
                scratch.pairs[i, 1] = derivatives[output, rows[i], 1]
                G += scratch.pairs[i, 0]
                H += scratch.pairs[i, 1]
            step = _set_leaf(forest, node, output, G, H, rules)

            j = -1
            last_left = 0
            gain = 0.0
            if depth < max_depth and len(rows) > 1 and 2 * rules.min_child_weight <= H:
                j, last_left, gain = _best_split(codes, rows, G, H, rules, scratch)
            if j < 0:
                for row in rows:
                    margins[output, row] += step
                continue

            forest.feature[node] = j
            forest.threshold[node] = uppers[j, last_left]
            forest.gain[node] = gain
            forest.left[node] = n_nodes
            forest.right[node] = n_nodes + 1
            middle = start + _partition(rows, codes[j], last_left, scratch.spare)
            _set_span(spans, n_nodes, start, middle, depth + 1)
            _set_span(spans, n_nodes + 1, middle, end, depth + 1)
            n_nodes += 2
        forest.start[tree + 1] = root + n_nodes
