"""Growing one tree again from its root, on what the other trees leave."""

import math
from typing import NamedTuple

from benchmarks.kit import Array
from benchmarks.trees.kernels import step

from .bins import SHAPES, Bins
from .nodes import Room, Rows, centre, count_weights, describe_node, weigh_columns
from .terms import Node, draw_effects, log_mean_factor, pick

LEAF = -1
GROWTH = 0.9  # The prior chance of a term at depth d is this over 1 + d, or less at a root.
LEAST_ROWS = 6  # of a node that takes a term
_RESOLUTION = 1e-12  # of a chance that is near 1
_MOST_LOG_ODDS = 100.0  # keeps the exponential finite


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
    """Reset the rows' order, and move their mean residuals to the intercept.

    Returns the noise: the variance of the residuals, averaged over the outputs.
    """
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
    for node_index in range(trees.columns.shape[1]):
        if trees.columns[tree, node_index] != LEAF:
            trees.uses[trees.columns[tree, node_index]] -= 1
        trees.columns[tree, node_index] = LEAF
        growth.spans[node_index, 0] = 0
        growth.spans[node_index, 1] = len(growth.order) if node_index == 0 else 0
    for output in range(len(rows.residuals)):
        for row in range(len(rows.weights)):
            rows.residuals[output, row] += trees.fitted[tree, output, row]
            trees.fitted[tree, output, row] = 0.0


@step
def _depth(node_index: int) -> int:
    depth = 0
    while node_index:
        node_index = (node_index - 1) // 2
        depth += 1
    return depth


@step
def _prior_of_term(trees: Trees, depth: int) -> float:
    """The prior chance of a term. At a root it follows the other trees, so noise grows few."""
    if depth:
        return GROWTH / (1 + depth)
    rooted = 0
    for j in trees.columns[:, 0]:
        rooted += j != LEAF
    return min((rooted + 2) / (len(trees.columns) + 2), GROWTH)


@step
def _chances(trees: Trees, depth: int, evidence: Array, chances: Array) -> float:
    """Put in `chances`, of shape (p + 1,), the posterior chance of each column, and of no term.

    Column j's is in proportion to (priors[j] + uses[j]) exp(evidence[j]). The Bayes factor of no
    term is 1. Returns the log of the sum by which they were divided.
    """
    p = len(evidence)
    all_weights = 0.0
    largest = 0.0
    for j in range(p):
        all_weights += trees.priors[j] + trees.uses[j]
        largest = max(largest, evidence[j])
    odds_of_no_term = 1 / _prior_of_term(trees, depth) - 1
    chances[p] = all_weights * odds_of_no_term * math.exp(-largest)
    total = chances[p]
    for j in range(p):
        chances[j] = (trees.priors[j] + trees.uses[j]) * math.exp(evidence[j] - largest)
        total += chances[j]
    for j in range(p + 1):
        chances[j] /= total
    return largest + math.log(total)


@step
def _add_support(trees: Trees, growth: Growth, log_divisor: float, support: Array) -> None:
    """Add the chance that each column, or its shadow, would have here if no tree used it."""
    for copy in range(len(support)):
        for j in range(support.shape[1]):
            log_ratio = min(growth.evidence[copy, j] - log_divisor, _MOST_LOG_ODDS)
            odds = trees.priors[j] * math.exp(log_ratio)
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
    node = describe_node(rows, members, noise, room)
    with_shadows = len(support) == 2
    # The shadows, which are copy 1, go first: the node must end with its real columns' sums.
    for copy in range(int(with_shadows), -1, -1):
        is_shadow = copy == 1
        sources = growth.spare[: len(members)]
        for place, row in enumerate(members):
            sources[place] = growth.shuffled[row] if is_shadow else row
        if depth or is_shadow:
            count_weights(rows, members, sources, room)
        else:
            for b in range(len(room.weights)):
                room.weights[b] = growth.root_weights[b]
        weigh_columns(bins, rows, members, sources, node, room, growth.evidence[copy])
    log_divisor = _chances(trees, depth, growth.evidence[0], growth.chances)
    _add_support(trees, growth, log_divisor, support)
    return node


@step
def _divide(
    bins: Bins, trees: Trees, tree: int, node_index: int, rows: Rows, growth: Growth
) -> None:
    """Take a node's term from its rows' residuals, and send the rows to its children."""
    j = trees.columns[tree, node_index]
    start = growth.spans[node_index, 0]
    stop = growth.spans[node_index, 1]
    middle = start
    rows_right = 0
    for place in range(start, stop):
        row = growth.order[place]
        b = rows.cells[row, j] - bins.first[j]
        for output in range(len(rows.residuals)):
            trees.fitted[tree, output, row] += trees.effects[tree, node_index, output, b]
            rows.residuals[output, row] -= trees.effects[tree, node_index, output, b]
        # The row is written to both sides and counted on one, which avoids a branch.
        goes_right = trees.sides[tree, node_index, b] > 0
        growth.order[middle] = row
        growth.spare[rows_right] = row
        middle += not goes_right
        rows_right += goes_right
    for place in range(rows_right):
        growth.order[middle + place] = growth.spare[place]
    left_child = 2 * node_index + 1
    right_child = 2 * node_index + 2
    if right_child < len(growth.spans):
        growth.spans[left_child, 0] = start
        growth.spans[left_child, 1] = middle
        growth.spans[right_child, 0] = middle
        growth.spans[right_child, 1] = stop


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
    for node_index in range(nodes):
        members = growth.order[growth.spans[node_index, 0] : growth.spans[node_index, 1]]
        if len(members) < LEAST_ROWS:
            continue
        node = assess(bins, rows, members, _depth(node_index), noise, trees, growth, support)
        j = pick(growth.chances, len(growth.chances), state)
        takes_no_term = j == len(trees.uses)
        if takes_no_term:
            continue
        log_mean_factor(bins, j, node, terms)  # Fills `terms` with this column's chances.
        term_count = bins.first[j + 1] - bins.first[j] + SHAPES
        term = pick(terms.chances, term_count, state)
        draw_effects(
            bins,
            j,
            term,
            node,
            trees.effects[tree, node_index],
            trees.sides[tree, node_index],
            state,
        )
        trees.columns[tree, node_index] = j
        _divide(bins, trees, tree, node_index, rows, growth)
    for j in trees.columns[tree]:
        if j != LEAF:
            trees.uses[j] += 1
