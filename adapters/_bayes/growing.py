"""Growing one tree again from its root, on what the other trees leave."""

import math
from typing import NamedTuple

from benchmarks.kit import Array
from benchmarks.trees.kernels import step

from .bins import SHAPES, Bins
from .nodes import Room, Rows, centre, count, described, weigh
from .terms import Node, draw_effects, log_mean_factor, pick

LEAF = -1
GROWTH = 0.9  # The prior chance of a term at depth d is this over 1 + d, or less at a root.
LEAST_ROWS = 6  # of a node that takes a term
_RESOLUTION = 1e-12  # of a chance that is near 1


class Trees(NamedTuple):
    """The current sum of trees. Node k has the children 2 k + 1 and 2 k + 2."""

    columns: Array  # (trees, nodes) the column of each node's term, or LEAF
    effects: Array  # (trees, nodes, outputs, bins)
    sides: Array  # (trees, nodes, bins) positive where a row goes right
    fitted: Array  # (trees, outputs, n)
    intercept: Array  # (outputs,)
    priors: Array  # (p,) each column's prior weight, before any tree uses it
    uses: Array  # (p,) its terms in the trees, which add to that weight


class Growth(NamedTuple):
    """Arrays that every tree reuses."""

    order: Array  # (n,) the rows, each node's together and rising, as memory is best read
    spans: Array  # (nodes, 2) where in that order they start and stop
    root_weights: Array  # (all bins,)
    evidence: Array  # (2, p) the log mean factors of the columns, and of their shadows
    chances: Array  # (p + 1,) of each column, and of no term
    shuffled: Array  # (n,) for each row, the row whose cells its shadows have
    spare: Array  # (n,) room for a list of rows
    room: Room


@step
def recentre(trees: Trees, rows: Rows, growth: Growth) -> float:
    """Put the rows in order, and their mean residuals in the intercept. Returns the noise."""
    for row in range(len(growth.order)):
        growth.order[row] = row
    means = growth.room.means
    weight = centre(rows, growth.order, means)
    squares = 0.0
    for output in range(len(means)):
        trees.intercept[output] += means[output]
        for row in range(len(rows.weights)):
            rows.residuals[output, row] -= means[output]
            squares += rows.weights[row] * rows.residuals[output, row] ** 2
    return (squares / len(means) + 1) / (weight + 1)  # As if one more row had no fit.


@step
def _uproot(trees: Trees, tree: int, rows: Rows, growth: Growth) -> None:
    """Give a tree's fit back to the residuals, and put all the rows in its root."""
    for at in range(trees.columns.shape[1]):
        if trees.columns[tree, at] != LEAF:
            trees.uses[trees.columns[tree, at]] -= 1
        trees.columns[tree, at] = LEAF
        growth.spans[at, 0] = 0
        growth.spans[at, 1] = len(growth.order) if at == 0 else 0
    for output in range(len(rows.residuals)):
        for row in range(len(rows.weights)):
            rows.residuals[output, row] += trees.fitted[tree, output, row]
            trees.fitted[tree, output, row] = 0.0


@step
def _depth(at: int) -> int:
    depth = 0
    while at:
        at = (at - 1) // 2
        depth += 1
    return depth


@step
def _growth(trees: Trees, depth: int) -> float:
    """The prior chance of a term. At a root it follows the other trees, so noise grows few."""
    if depth:
        return GROWTH / (1 + depth)
    rooted = 0
    for j in trees.columns[:, 0]:
        rooted += j != LEAF
    return min((rooted + 2) / (len(trees.columns) + 2), GROWTH)


@step
def _chances(trees: Trees, depth: int, evidence: Array, chances: Array) -> float:
    """The posterior chance of each column, and of no term. Returns the log of their divisor."""
    p = len(evidence)
    all_weights = 0.0
    largest = 0.0
    for j in range(p):
        all_weights += trees.priors[j] + trees.uses[j]
        largest = max(largest, evidence[j])
    chances[p] = all_weights * (1 / _growth(trees, depth) - 1) * math.exp(-largest)
    total = chances[p]
    for j in range(p):
        chances[j] = (trees.priors[j] + trees.uses[j]) * math.exp(evidence[j] - largest)
        total += chances[j]
    for j in range(p + 1):
        chances[j] /= total
    return largest + math.log(total)


@step
def _credit(trees: Trees, growth: Growth, log_divisor: float, support: Array) -> None:
    """Add the chance that each column, or its shadow, would have here if no tree used it."""
    for copy in range(len(support)):
        for j in range(support.shape[1]):
            odds = trees.priors[j] * math.exp(min(growth.evidence[copy, j] - log_divisor, 100.0))
            rivals = max(1 - growth.chances[j], _RESOLUTION)
            support[copy, j] += odds / (odds + rivals)


@step
def assess(
    bins: Bins,
    rows: Rows,
    members: Array,
    depth: int,
    noise: float,
    trees: Trees,
    growth: Growth,
    support: Array,
) -> Node:
    """Weigh every column in a node, and leave their chances in `growth`.

    They are added to the rows of `support`, if it has any. A second row is for the shadows.
    """
    room = growth.room
    node = described(rows, members, noise, room)
    for copy in range(int(len(support) == 2), -1, -1):  # The node must end with its own sums.
        sources = growth.spare[: len(members)]
        for at, row in enumerate(members):
            sources[at] = growth.shuffled[row] if copy else row
        if depth or copy:
            count(rows, members, sources, room)
        else:
            for b in range(len(room.weights)):
                room.weights[b] = growth.root_weights[b]
        weigh(bins, rows, members, sources, node, room, growth.evidence[copy])
    log_divisor = _chances(trees, depth, growth.evidence[0], growth.chances)
    _credit(trees, growth, log_divisor, support)
    return node


@step
def _divide(bins: Bins, trees: Trees, tree: int, at: int, rows: Rows, growth: Growth) -> None:
    """Take a node's term from its rows' residuals, and send the rows to its children."""
    j = trees.columns[tree, at]
    start = growth.spans[at, 0]
    stop = growth.spans[at, 1]
    middle = start
    right = 0
    for place in range(start, stop):
        row = growth.order[place]
        b = rows.cells[row, j] - bins.first[j]
        for output in range(len(rows.residuals)):
            trees.fitted[tree, output, row] += trees.effects[tree, at, output, b]
            rows.residuals[output, row] -= trees.effects[tree, at, output, b]
        goes_right = trees.sides[tree, at, b] > 0
        growth.order[middle] = row
        growth.spare[right] = row
        middle += not goes_right
        right += goes_right
    for place in range(right):
        growth.order[middle + place] = growth.spare[place]
    if 2 * at + 2 < len(growth.spans):
        growth.spans[2 * at + 1, 0] = start
        growth.spans[2 * at + 1, 1] = middle
        growth.spans[2 * at + 2, 0] = middle
        growth.spans[2 * at + 2, 1] = stop


@step
def regrow(
    bins: Bins,
    rows: Rows,
    trees: Trees,
    tree: int,
    nodes: int,
    growth: Growth,
    support: Array,
    state: Array,
) -> None:
    """At each of the first `nodes`: draw a column or none, then a term, then its effects."""
    terms = growth.room.terms
    noise = recentre(trees, rows, growth)
    _uproot(trees, tree, rows, growth)
    for at in range(nodes):
        members = growth.order[growth.spans[at, 0] : growth.spans[at, 1]]
        if len(members) < LEAST_ROWS:
            continue
        node = assess(bins, rows, members, _depth(at), noise, trees, growth, support)
        j = pick(growth.chances, len(growth.chances), state)
        if j == len(trees.uses):
            continue
        log_mean_factor(bins, j, node, terms)
        term = pick(terms.chances, bins.first[j + 1] - bins.first[j] + SHAPES, state)
        draw_effects(bins, j, term, node, trees.effects[tree, at], trees.sides[tree, at], state)
        trees.columns[tree, at] = j
        _divide(bins, trees, tree, at, rows, growth)
    for j in trees.columns[tree]:
        if j != LEAF:
            trees.uses[j] += 1
