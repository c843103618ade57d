"""One chain: sweep after sweep, every tree is grown again. Each late sweep is a draw."""

from typing import Any, NamedTuple

import numpy as np

from benchmarks.kit import Array
from benchmarks.trees.kernels import deal, generator, kernel, step

from .asking import Questions, add_predictions, mark_readers, share
from .bins import SHAPES, Bins
from .growing import LEAF, Growth, Trees, assess, recentre, regrow
from .nodes import Room, Rows, count
from .terms import Terms, between_bins

SHADOWED = 3  # One draw in so many weighs the shadows too.
_ROOT: Any = np.int64(0)  # its depth. For a plain number, numba would compile `assess` twice.


class Effort(NamedTuple):
    trees: int
    depth: int  # of the deepest node that takes a term
    burn: int  # sweeps before the first draw
    draws: int


class Draws(NamedTuple):
    shares: Array  # (draws, units) of the variance
    leftovers: Array  # (draws, p) the share that is still between a column's bins, beyond chance
    support: Array  # (draws, 2, p) summed chances: the columns', and where weighed the shadows'
    predictions: Array  # (rows to predict, outputs) summed over the draws
    residuals: Array  # (outputs, n) of the last draw


@step
def _look_again(
    bins: Bins, rows: Rows, trees: Trees, growth: Growth, support: Array, leftovers: Array
) -> None:
    """Weigh one more root, on what all the trees leave: strong columns may hold all of theirs."""
    noise = recentre(trees, rows, growth)
    node = assess(bins, rows, growth.order, _ROOT, noise, trees, growth, support)
    for j in range(len(leftovers)):
        chi_square, freedom = between_bins(bins, j, node)
        leftovers[j] = (chi_square - freedom) * node.noise**2 / (node.weight * len(node.sums))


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
    n = len(growth.order)
    count(rows, growth.order, growth.order, growth.room)
    for b in range(len(growth.root_weights)):
        growth.root_weights[b] = growth.room.weights[b]
    for draw in range(-burn, len(drawn.shares)):
        copies = 0 if draw < 0 else 1 if draw % SHADOWED else 2
        support = drawn.support[max(draw, 0), :copies]
        for place in range(n if copies == 2 else 0):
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
            drawn.shares[draw, unit] = share(
                bins, rows, trees, asked, unit, readers[unit], growth.room.means, state
            )


def run(
    bins: Bins, rows: Rows, priors: Array, asked: Questions, effort: Effort, seed: int
) -> Draws:
    """`rows.residuals` are the target's outputs, centred and with a mean square of 1."""
    n, p = rows.cells.shape
    outputs = len(rows.residuals)
    nodes = 2 ** (effort.depth + 1) - 1
    widest = np.diff(bins.first).max()
    all_bins = bins.first[-1]
    units = asked.units.max() + 1
    trees = Trees(
        columns=np.full((effort.trees, nodes), LEAF),
        effects=np.empty((effort.trees, nodes, outputs, widest)),
        sides=np.empty((effort.trees, nodes, widest)),
        fitted=np.zeros((effort.trees, outputs, n)),
        intercept=np.zeros(outputs),
        priors=priors,
        uses=np.zeros(p),
    )
    room = Room(
        weights=np.empty(all_bins),
        sums=np.empty((outputs, all_bins)),
        means=np.empty(outputs),
        values=np.empty(n),
        terms=Terms(np.empty(widest + SHAPES), np.empty(widest + SHAPES)),
    )
    growth = Growth(
        order=np.arange(n),
        spans=np.empty((nodes, 2), int),
        root_weights=np.empty(all_bins),
        evidence=np.empty((2, p)),
        chances=np.empty(p + 1),
        shuffled=np.arange(n),
        spare=np.empty(n, int),
        room=room,
    )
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
