"""Node bookkeeping shared by the compiled growers."""

from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array

from ._compiled import inline, u
from ._forest import LEAF, Forest


class Target(NamedTuple):
    y: Array  # (n,) floats; class codes for classification
    label: Array  # (n,) the same codes as unsigned integers
    n_classes: int  # 0 for regression
    residual: Array  # scratch: weight * (y - node mean)
    paired: Array  # scratch: (n, 4) the weight, that residual and its size, as one vector
    totals: Array  # scratch: the node's weight in each class
    partial: Array  # scratch: one running sum per class


def make_target(y: Array, n_classes: int) -> Target:
    return Target(
        np.array(y, dtype=float),
        y.astype(np.uint32) if n_classes else np.zeros(len(y), np.uint32),
        n_classes,
        np.empty(len(y)),
        np.zeros((len(y), 4)),
        np.empty(n_classes),
        np.empty(n_classes),
    )


@inline
def inbag_rows(weights: Array, rows: Array) -> int:
    size = 0
    for row in range(len(weights)):
        rows[u(size)] = row
        size += weights[row] > 0
    return size


@inline
def open_leaf(
    forest: Forest, node: int, target: Target, weights: Array, rows: Array, start: int, end: int
) -> float:
    """Record a node as a leaf, and return its sum of squares: exactly 0 if it is pure."""
    y, residual = target.y, target.residual
    origin = y[rows[start]]  # sums of differences survive a huge offset in the target
    total = shift = 0.0
    for i in range(start, end):
        row = rows[u(i)]
        total += weights[row]
        shift += weights[row] * (y[row] - origin)
    shift /= total
    squares = 0.0
    for i in range(start, end):
        row = rows[u(i)]
        deviation = y[row] - origin - shift
        residual[row] = weights[row] * deviation
        target.paired[row, 0], target.paired[row, 1] = weights[row], residual[row]
        target.paired[row, 2] = abs(residual[row])
        squares += residual[row] * deviation
    forest.feature[node] = forest.left[node] = forest.right[node] = LEAF
    forest.threshold[node] = forest.gain[node] = 0.0
    forest.weight[node] = total
    if target.n_classes == 0:
        forest.value[node, 0] = origin + shift
    elif target.n_classes == 2:
        forest.value[node, 0] = 1 - (origin + shift)
        forest.value[node, 1] = origin + shift
    else:
        for k in range(target.n_classes):
            target.totals[k] = 0.0
        for i in range(start, end):
            target.totals[target.label[rows[u(i)]]] += weights[rows[u(i)]]
        for k in range(target.n_classes):
            forest.value[node, k] = target.totals[k] / total
    return squares


@inline
def lone_leaf(forest: Forest, node: int, target: Target, weights: Array, row: int) -> None:
    """`open_leaf` for one row of a quantity, or of two classes."""
    at = u(node)
    forest.feature[at] = forest.left[at] = forest.right[at] = LEAF
    forest.threshold[at] = forest.gain[at] = 0.0
    forest.weight[at], forest.value[at, 0] = weights[row], 1 - target.y[row]
    forest.value[at, u(target.n_classes == 2)] = target.y[row]


@inline
def push(stack: Array, top: int, node: int, start: int, end: int, depth: int) -> None:
    stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3] = node, start, end, depth


@inline
def copy_rows(source: Array, begin: int, out: Array, start: int, size: int) -> None:
    for i in range(size):
        out[u(start + i)] = source[u(begin + i)]
