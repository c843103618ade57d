"""Node bookkeeping shared by the compiled growers."""

from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array

from ._compiled import inline, u
from ._forest import LEAF, Forest


class Target(NamedTuple):
    """The target, and room for what a grower works out about it in one node."""

    y: Array  # (n,) floats; class codes for classification
    label: Array  # (n,) the same codes as unsigned integers
    n_classes: int  # 0 for regression
    residual: Array  # scratch: weight * (y - node mean)
    terms: Array  # scratch: (n, 4) a row's weight, that residual and its size, read as one vector
    totals: Array  # scratch: the node's weight in each class
    partial: Array  # scratch: one running sum per class


def make_target(y: Array, n_classes: int) -> Target:
    """A `Target` for one grower, which must not share it with another thread.

    Parameters
    ----------
    y : array of shape (n,)
    n_classes : int
        0 for regression.
    """
    return Target(
        y=np.array(y, dtype=float),
        label=y.astype(np.uint32) if n_classes else np.zeros(len(y), np.uint32),
        n_classes=n_classes,
        residual=np.empty(len(y)),
        terms=np.zeros((len(y), 4)),
        totals=np.empty(n_classes),
        partial=np.empty(n_classes),
    )


@inline
def inbag_rows(weights: Array, rows: Array) -> int:
    """List the rows that are in the bag, and return their number.

    Parameters
    ----------
    weights : array of shape (n,)
        One tree's.
    rows : array of at least n integers
        They are written to its front.
    """
    size = 0
    for row in range(len(weights)):
        rows[u(size)] = row
        size += weights[row] > 0
    return size


@inline
def open_leaf(
    forest: Forest, node: int, target: Target, weights: Array, rows: Array, start: int, end: int
) -> float:
    """Record a node as a leaf, and return its sum of squares: exactly 0 if it is pure.

    Parameters
    ----------
    forest : Forest
    node : int
        Its position in the forest's arrays.
    target : Target
        Its scratch arrays are filled in for this node.
    weights : array of shape (n,)
        The tree's.
    rows, start, end
        The node's rows are `rows[start:end]`.
    """
    y = target.y
    residual = target.residual
    origin = y[rows[start]]  # sums of differences survive a huge offset in the target
    total = 0.0
    shift = 0.0  # of the mean from the origin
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
        target.terms[row, 0] = weights[row]
        target.terms[row, 1] = residual[row]
        target.terms[row, 2] = abs(residual[row])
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
    forest.weight[at] = weights[row]
    # Without a branch: for a quantity, the second line overwrites the first.
    forest.value[at, 0] = 1 - target.y[row]
    forest.value[at, u(target.n_classes == 2)] = target.y[row]


@inline
def push(stack: Array, top: int, node: int, start: int, end: int, depth: int) -> None:
    """Note a node that is still to be grown.

    Parameters
    ----------
    stack : array of shape (room, 4)
    top : int
        The entry to write.
    node, start, end, depth : int
        Its four values: the node, the range of its rows, and its depth.
    """
    stack[top, 0] = node
    stack[top, 1] = start
    stack[top, 2] = end
    stack[top, 3] = depth


@inline
def copy_rows(source: Array, begin: int, out: Array, start: int, size: int) -> None:
    """`out[start : start + size] = source[begin : begin + size]`, without making the slices."""
    for i in range(size):
        out[u(start + i)] = source[u(begin + i)]
