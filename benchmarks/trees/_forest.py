"""A forest in flat arrays: what every grower gives, and every score reads."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array

LEAF = -1  # a leaf's feature and children
_BATCH_BYTES = 16_000_000  # about the most memory that one batch takes
_NODE_BYTES = 40  # about what a node takes beside its value
_OUTPUT_BYTES = 8  # of each number in its value


class Forest(NamedTuple):
    """A batch of trees in flat arrays.

    Growers yield a forest in batches, so that memory does not grow with the number of trees.

    Attributes
    ----------
    start : array of shape (trees + 1,)
        Tree t has the nodes from `start[t]` up to `start[t + 1]`, its root first.
    feature : array of shape (nodes,)
        The column that the node splits on. It is negative at a leaf.
    threshold : array of shape (nodes,)
        A row goes left when its value is at most this.
    left, right : arrays of shape (nodes,)
        The children, which come after their parent. They are numbered from their tree's root, so
        a left child is at `start[t] + left[node]`. They are negative at a leaf.
    weight : array of shape (nodes,)
        The node's in-bag weight.
    gain : array of shape (nodes,)
        The node's weight times its impurity, less the same for its children. It is 0 at a leaf.
    value : array of shape (nodes, outputs)
        The in-bag mean of the target, or the share of each class.
    inbag : array of shape (trees, rows)
        Each training row's weight in each tree.
    """

    start: Array
    feature: Array
    threshold: Array
    left: Array
    right: Array
    weight: Array
    gain: Array
    value: Array
    inbag: Array


def allocate(inbag: Array, nodes_per_tree: int, outputs: int) -> Forest:
    """Room for a compiled grower to fill.

    Parameters
    ----------
    inbag : array of shape (trees, rows)
    nodes_per_tree : int
        The most that a tree can have.
    outputs : int
        The number of classes, or 1 for a quantity.
    """
    size = len(inbag) * nodes_per_tree
    return Forest(
        start=np.zeros(len(inbag) + 1, np.int64),
        feature=np.empty(size, np.int32),
        threshold=np.empty(size),
        left=np.empty(size, np.int32),
        right=np.empty(size, np.int32),
        weight=np.empty(size),
        gain=np.empty(size),
        value=np.empty((size, outputs)),
        inbag=inbag,
    )


def trim(forest: Forest) -> Forest:
    """Drop the room that the grower did not use.

    Parameters
    ----------
    forest : Forest
        From `allocate`, and filled.
    """
    start, *node_arrays, inbag = forest
    n_nodes = start[-1]
    return Forest._make([start, *(array[:n_nodes] for array in node_arrays), inbag])


def batch_sizes(n_trees: int, n_rows: int, outputs: int) -> Iterator[int]:
    """The number of trees in each batch.

    Parameters
    ----------
    n_trees : int
        In the whole forest.
    n_rows : int
        In the table. A tree has up to twice as many nodes.
    outputs : int
        The number of classes, or 1 for a quantity.
    """
    tree_bytes = 2 * n_rows * (_NODE_BYTES + _OUTPUT_BYTES * outputs)
    size = max(1, _BATCH_BYTES // tree_bytes)
    for done in range(0, n_trees, size):
        yield min(size, n_trees - done)
