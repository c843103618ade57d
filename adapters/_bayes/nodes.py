"""From a node's rows, work out their sums in every bin and every column's mean Bayes factor."""

import math
from typing import NamedTuple

from benchmarks.kit import Array
from benchmarks.trees.kernels import step, u

from .bins import Bins
from .terms import Node, Terms, log_factor, log_mean_factor

TERM_VARIANCE = 0.08  # a term's prior variance in its node, where the target's is 1
# A node's noise is steadied as if it held so many more rows, with the whole table's noise.
PRIOR_ROWS = 10.0


class Rows(NamedTuple):
    """The training rows, and what the trees leave of their target."""

    cells: Array  # (n, p) each cell's bin
    weights: Array  # (n,) the observations that each row is worth
    residuals: Array  # (outputs, n)


class Room(NamedTuple):
    """Arrays that every node reuses."""

    weights: Array  # (all bins,)
    sums: Array  # (outputs, all bins)
    means: Array  # (outputs,)
    values: Array  # (n,)
    terms: Terms


@step
def add_by_bin(cells: Array, members: Array, values: Array, totals: Array) -> None:
    """Set `totals` to the sum of the members' values in each bin of each column.

    Nearly all the time is spent here.
    """
    for b in range(len(totals)):
        totals[b] = 0.0
    for place in range(len(members)):
        row = u(members[place])
        value = values[place]
        for j in range(cells.shape[1]):
            totals[cells[row, u(j)]] += value


@step
def centre(rows: Rows, members: Array, means: Array) -> float:
    """Put each output's mean residual in `means`, and return the rows' weight."""
    weight = 0.0
    for row in members:
        weight += rows.weights[row]
    for output in range(len(means)):
        total = 0.0
        for row in members:
            total += rows.weights[row] * rows.residuals[output, row]
        means[output] = total / weight
    return weight


@step
def describe_node(rows: Rows, members: Array, noise: float, room: Room) -> Node:
    """A node with its own noise, whose sums are yet to be made.

    Outputs with the covariance V count as tr(V)² / tr(V²) independent ones, each with the
    variance tr(V²) / tr(V) (Satterthwaite 1946). So classes that a node lacks add nothing.
    """
    weight = centre(rows, members, room.means)
    trace = 0.0
    trace_of_square = 0.0
    for first in range(len(room.means)):
        for second in range(first + 1):
            product = -weight * room.means[first] * room.means[second]
            for row in members:
                product += (
                    rows.weights[row] * rows.residuals[first, row] * rows.residuals[second, row]
                )
            if first == second:
                variance = (product + PRIOR_ROWS * noise) / (weight + PRIOR_ROWS)
                trace += variance
                trace_of_square += variance**2
            else:
                covariance = product / (weight + PRIOR_ROWS)
                trace_of_square += 2 * covariance**2
    variance = trace_of_square / trace
    g = weight * TERM_VARIANCE / variance
    freedom = trace / variance
    occam = log_factor(0.0, g, freedom)
    return Node(room.weights, room.sums, weight, g, freedom, math.sqrt(variance), occam)


@step
def count_weights(rows: Rows, members: Array, sources: Array, room: Room) -> None:
    """Add up the members' weights, in the bins of the rows `sources`.

    The sources are the members themselves or, for the shadows, shuffled rows.
    """
    for place, row in enumerate(members):
        room.values[place] = rows.weights[row]
    add_by_bin(rows.cells, sources, room.values, room.weights)


@step
def weigh_columns(
    bins: Bins, rows: Rows, members: Array, sources: Array, node: Node, room: Room, evidence: Array
) -> None:
    """Put each column's log mean factor in `evidence`. The weights must have been counted."""
    for output in range(len(room.means)):
        for place, row in enumerate(members):
            centred = rows.residuals[output, row] - room.means[output]
            room.values[place] = rows.weights[row] * centred / node.noise
        add_by_bin(rows.cells, sources, room.values, room.sums[output])
    for j in range(len(evidence)):
        evidence[j] = log_mean_factor(bins, j, node, room.terms)
