"""One chain: sweep after sweep, every tree is grown again. Each late sweep is a draw."""

from typing import Any, NamedTuple

import numpy as np

from benchmarks.kit import Array
from benchmarks.trees.kernels import deal, generator, kernel, step

from .asking import Questions, add_predictions, mark_readers, variance_share
from .bins import SHAPES, Bins
from .growing import LEAF, Growth, Trees, assess, recentre, regrow
from .nodes import Room, Rows, count_weights
from .terms import Terms, between_bins

SHADOWED = 3  # One draw in so many weighs the shadows too.
_ROOT_DEPTH: Any = np.int64(0)  # For a plain number, numba would compile `assess` twice.


class Effort(NamedTuple):
    """The size of the model, and the length of a chain."""

    trees: int
    depth: int  # of the deepest node that takes a term
    burn: int  # sweeps before the first draw
    draws: int


class Draws(NamedTuple):
    """What one chain measures."""

    shares: Array  # (draws, units) of the variance
    leftovers: Array  # (draws, p) the variance left between a column's bins, beyond chance
    support: Array  # (draws, 2, p) summed chances: the columns', and where weighed the shadows'
    predictions: Array  # (rows to predict, outputs) summed over the draws
    residuals: Array  # (outputs, n) of the last draw


@step
def _look_again(
    bins: Bins, rows: Rows, trees: Trees, growth: Growth, support: Array, leftovers: Array
) -> None:
    """Weigh one more root, on what all the trees leave: strong columns may hold all of theirs."""
    noise = recentre(trees, rows, growth)
    node = assess(bins, rows, growth.order, _ROOT_DEPTH, noise, trees, growth, support)
    for j in range(len(leftovers)):
        chi_square, freedom = between_bins(bins, j, node)
        leftovers[j] = (chi_square - freedom) * node.noise**2 / (node.weight * len(node.sums))


@step
def _copies_credited(draw: int) -> int:
    """0 in the burn-in; then 1 for the columns alone, or 2 for the columns and their shadows."""
    if draw < 0:
        return 0
    if draw % SHADOWED:
        return 1
    return 2


@kernel
def _sweeps(
    bins: Bins,
    rows: Rows,
    trees: Trees,
    growth: Growth,
    asked: Questions,
    readers: Array,
    drawn: Draws,
    burn: int,
    state: Array,
) -> None:
    """Fill `drawn`. The sweeps of the burn-in have negative numbers."""
    n = len(growth.order)
    count_weights(rows, growth.order, growth.order, growth.room)
    for b in range(len(growth.root_weights)):
        growth.root_weights[b] = growth.room.weights[b]
    for draw in range(-burn, len(drawn.shares)):
        copies = _copies_credited(draw)
        support = drawn.support[max(draw, 0), :copies]
        if copies == 2:
            for place in range(n):
                deal(growth.shuffled, place, n, state)
        # Stumps come first, or the first trees would repeat every effect in all their branches.
        nodes = 1 if draw == -burn else len(growth.spans)
        for tree in range(len(trees.columns)):
            regrow(bins, rows, trees, tree, nodes, growth, support, state)
        if draw < 0:
            continue
        _look_again(bins, rows, trees, growth, support, drawn.leftovers[draw])
        add_predictions(bins, trees, asked, drawn.predictions)
        mark_readers(trees, asked, readers)
        for unit in range(len(readers)):
            drawn.shares[draw, unit] = variance_share(
                bins, rows, trees, asked, unit, readers[unit], growth.room.means, state
            )


def _empty_trees(bins: Bins, rows: Rows, priors: Array, effort: Effort) -> Trees:
    """A sum of trees in which no node has a term."""
    n, p = rows.cells.shape
    outputs = len(rows.residuals)
    nodes = 2 ** (effort.depth + 1) - 1
    widest = np.diff(bins.first).max()
    return Trees(
        columns=np.full((effort.trees, nodes), LEAF),
        effects=np.empty((effort.trees, nodes, outputs, widest)),
        sides=np.empty((effort.trees, nodes, widest)),
        fitted=np.zeros((effort.trees, outputs, n)),
        intercept=np.zeros(outputs),
        priors=priors,
        uses=np.zeros(p),
    )


def _work_arrays(bins: Bins, rows: Rows, nodes: int) -> Growth:
    """The arrays for growing a tree of so many nodes, as the compiled steps do not allocate."""
    n, p = rows.cells.shape
    outputs = len(rows.residuals)
    all_bins = bins.first[-1]
    most_terms = np.diff(bins.first).max() + SHAPES
    room = Room(
        weights=np.empty(all_bins),
        sums=np.empty((outputs, all_bins)),
        means=np.empty(outputs),
        values=np.empty(n),
        terms=Terms(log_factors=np.empty(most_terms), chances=np.empty(most_terms)),
    )
    return Growth(
        order=np.arange(n),
        spans=np.empty((nodes, 2), int),
        root_weights=np.empty(all_bins),
        evidence=np.empty((2, p)),
        chances=np.empty(p + 1),
        shuffled=np.arange(n),
        spare=np.empty(n, int),
        room=room,
    )


def run(
    bins: Bins, rows: Rows, priors: Array, asked: Questions, effort: Effort, seed: int
) -> Draws:
    """Run one chain, starting from trees that have no terms.

    Parameters
    ----------
    bins : Bins
        The bins of all p columns, among them any products.
    rows : Rows
        Its residuals are the target's outputs, centred and with a mean square of 1. They are
        not changed.
    priors : array of shape (p,)
        Each column's prior weight.
    asked : Questions
        What to measure in each draw.
    effort : Effort
        The number of trees, their depth, and the sweeps.
    seed : int
        Of the chain's random numbers.
    """
    p = rows.cells.shape[1]
    outputs = len(rows.residuals)
    units = asked.units.max() + 1
    trees = _empty_trees(bins, rows, priors, effort)
    growth = _work_arrays(bins, rows, nodes=trees.columns.shape[1])
    drawn = Draws(
        shares=np.empty((effort.draws, units)),
        leftovers=np.empty((effort.draws, p)),
        support=np.zeros((effort.draws, 2, p)),
        predictions=np.zeros((len(asked.new_cells), outputs)),
        residuals=rows.residuals.copy(),
    )
    readers = np.empty((units, effort.trees), bool)
    rows = rows._replace(residuals=drawn.residuals)
    _sweeps(bins, rows, trees, growth, asked, readers, drawn, effort.burn, generator(seed))
    return drawn
