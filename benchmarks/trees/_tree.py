"""Grown trees as a score reads them: one at a time, or a batch at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from benchmarks.kit import Array

from ._forest import Forest

# From rows, and a mask of their missing cells, to the numbers that the thresholds apply to
View: TypeAlias = Callable[[Array, Array | None], Array]


@dataclass(frozen=True, eq=False)
class Tree:
    """One tree. Node 0 is the root, and a node's children come after it.

    Attributes
    ----------
    feature : array of shape (nodes,)
        The column that the node splits on. It is negative at a leaf.
    threshold : array of shape (nodes,)
        A row goes left when its value in `view` is at most this.
    left, right : arrays of shape (nodes,)
        The children. They are negative at a leaf.
    weight : array of shape (nodes,)
        The node's in-bag rows, each counted as often as it was drawn.
    gain : array of shape (nodes,)
        The node's weight times its impurity, less the same for its children. It is 0 at a leaf.
    value : array of shape (nodes, outputs)
        The in-bag mean of the target, or the share of each class.
    inbag : array of shape (rows,)
        How often each row was drawn for this tree, times any weight of its class.
    view : callable
        `view(X, gaps)` gives rows as this tree saw them, with its own order of levels or ties.
    """

    feature: Array
    threshold: Array
    left: Array
    right: Array
    weight: Array
    gain: Array
    value: Array
    inbag: Array
    view: View = field(repr=False)

    @property
    def out_of_bag(self) -> Array:
        """The positions of the rows that were not drawn. Of a cluster, all or none are."""
        return np.flatnonzero(self.inbag == 0)

    @property
    def splits(self) -> Array:
        """The nodes that are not leaves."""
        return np.flatnonzero(self.feature >= 0)

    def paths(self, X: Array, gaps: Array | None = None) -> tuple[Array, Array]:
        """Every node that each row passes, its root and its leaf included.

        Parameters
        ----------
        X : array of shape (rows, columns)
            Coded as `data.X` is.
        gaps : array of bool, optional
            The same rows of `data.missing`. Only a tree with `split_missing` reads it.

        Returns
        -------
        rows, nodes : arrays of one length
            Row `rows[i]` of X passes node `nodes[i]`.
        """
        steps = list(self._descend(X, gaps))
        rows = np.concatenate([rows for rows, _ in steps])
        nodes = np.concatenate([nodes for _, nodes in steps])
        return rows, nodes

    def leaves(self, X: Array, gaps: Array | None = None) -> Array:
        """The leaf of each row, so that `value[leaves(X)]` is the tree's prediction.

        Parameters
        ----------
        X, gaps
            As in `paths`.
        """
        reached = np.zeros(len(X), int)
        for rows, nodes in self._descend(X, gaps):
            reached[rows] = nodes
        return reached

    def _descend(self, X: Array, gaps: Array | None) -> Iterator[tuple[Array, Array]]:
        """At each depth, the rows that get so far and their nodes."""
        seen = self.view(np.asarray(X, float), gaps)
        rows = np.arange(len(seen))
        nodes = np.zeros(len(seen), int)
        while True:
            yield rows, nodes
            goes_on = self.feature[nodes] >= 0
            if not goes_on.any():
                return
            rows = rows[goes_on]
            nodes = nodes[goes_on]
            goes_left = seen[rows, self.feature[nodes]] <= self.threshold[nodes]
            nodes = np.where(goes_left, self.left[nodes], self.right[nodes])


class Batch(NamedTuple):
    """Trees that saw the rows in the same way.

    Attributes
    ----------
    trees : Forest
    view : callable
        As in `Tree`.
    """

    trees: Forest
    view: View

    def each_tree(self) -> Iterator[Tree]:
        """The trees one by one. They share the batch's arrays."""
        forest = self.trees
        for position, inbag in enumerate(forest.inbag):
            nodes = slice(forest.start[position], forest.start[position + 1])
            yield Tree(
                feature=forest.feature[nodes],
                threshold=forest.threshold[nodes],
                left=forest.left[nodes],
                right=forest.right[nodes],
                weight=forest.weight[nodes],
                gain=forest.gain[nodes],
                value=forest.value[nodes],
                inbag=inbag,
                view=self.view,
            )
