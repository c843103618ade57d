"""The terms that a column offers a node: their Bayes factors, and a draw of their effects.

A term is a function of the column's bins, centred in the node. Of a column with B bins:

- terms 0 to B - 1 are the cuts above each bin, or each level against the rest;
- the terms from B on are the smooth shapes, or all the levels at once.
"""

import math
from typing import NamedTuple

from benchmarks.kit import Array
from benchmarks.trees.kernels import below, normal, step, uniform

from .bins import SHAPES, Bins

# All the levels at once are two terms, as a large effect of many levels needs a wider prior.
ALL_LEVELS = (0.6, 0.1)  # their prior chances
LEVEL_SCALES = (1.5, 6.0)  # their prior variances, against another term's
SINGLE_LEVELS = 1 - sum(ALL_LEVELS)
NO_TERM = -1e3  # the log factor of a column that is constant in the node
_EMPTY = 1e-9  # A smaller share of the node's weight is taken for rounding error.
_FLAT = -1.0  # in place of the chi-square of a shape that does not vary in the node


class Node(NamedTuple):
    """All that the terms need to know of a node's rows."""

    weights: Array  # (all bins,) the rows in each bin
    sums: Array  # (outputs, all bins) their residuals, centred and in units of the noise
    weight: float  # all its rows
    g: float  # a term's prior variance, over the variance of its estimate
    freedom: float  # the effective number of outputs
    noise: float  # the residuals' standard deviation
    occam: float  # the log factor of a single function that explains nothing


class Terms(NamedTuple):
    """Room for one column's terms."""

    log_factors: Array  # the chi-squares; then their log Bayes factors
    chances: Array  # the priors; then, up to a constant, the posteriors


@step
def pick(chances: Array, count: int, state: Array) -> int:
    """One of the first `count`, in proportion to its chance."""
    total = 0.0
    for k in range(count):
        total += chances[k]
    left = total * uniform(state)
    for k in range(count - 1):
        left -= chances[k]
        if left < 0:
            return k
    return count - 1


@step
def shrinkage(g: float, freedom: float) -> float:
    """What a term keeps of its least squares estimate. Its degrees of freedom share g."""
    return g / (g + freedom)


@step
def log_factor(chi_square: float, g: float, freedom: float) -> float:
    """The log Bayes factor of a term, under Zellner's prior.

    With the shrinkage s, the factor is (1 - s)^(freedom / 2) exp(s chi_square / 2).
    """
    shrunk = shrinkage(g, freedom)
    return (freedom * math.log1p(-shrunk) + shrunk * chi_square) / 2


@step
def _fast_exp(x: float) -> float:
    """exp(x) for x up to 0, to five digits, in steps that run on several numbers at once.

    It is a Taylor series for exp(x / 2^10), squared ten times.
    """
    small = max(x, -40.0) / 1024
    power = 1 + small * (1 + small * (1 / 2 + small * (1 / 6)))
    for _ in range(10):
        power *= power
    return power


@step
def between_bins(bins: Bins, j: int, node: Node) -> tuple[float, float]:
    """The chi-square of the differences among a column's bins, and its degrees of freedom.

    It adds up sum² / weight, over the outputs and the bins that hold rows.
    """
    chi_square = 0.0
    filled = 0
    for b in range(bins.first[j], bins.first[j + 1]):
        if node.weights[b] > _EMPTY * node.weight:
            filled += 1
            for output in range(len(node.sums)):
                chi_square += node.sums[output, b] ** 2 / node.weights[b]
    return chi_square, (filled - 1) * node.freedom


@step
def _cuts(node: Node, first: int, size: int, terms: Terms) -> None:
    """Put in `terms` each cut's chi-square, and its prior weight, which favours even cuts.

    With balance = weight_left weight_right / weight, the chi-square is sum_left² / balance, summed
    over the outputs, and the prior weight is sqrt(balance). Until the last loop, `terms` holds
    each cut's weight_left and sum_left².
    """
    weights = node.weights[first:]
    weight_left = 0.0
    for b in range(size):
        weight_left += weights[b]
        terms.chances[b] = weight_left
    for output in range(len(node.sums)):
        sums = node.sums[output, first:]
        sum_left = 0.0
        for b in range(size):
            sum_left += sums[b]
            terms.log_factors[b] += sum_left**2
    least = _EMPTY * node.weight
    for b in range(size):
        weight_left = terms.chances[b]
        weight_right = node.weight - weight_left
        balance = weight_left * weight_right * (1 / node.weight)
        divides = (weights[b] > least) & (balance > least)
        terms.log_factors[b] = terms.log_factors[b] / balance if divides else 0.0
        terms.chances[b] = math.sqrt(balance) if divides else 0.0


@step
def _shape_chi_square(node: Node, first: int, size: int, shape: Array) -> float:
    """(shape · sums)² over the shape's centred sum of squares; or _FLAT if that is 0."""
    weights = node.weights[first:]
    total = 0.0
    square = 0.0
    for b in range(size):
        total += weights[b] * shape[b]
        square += weights[b] * shape[b] ** 2
    square -= total**2 / node.weight
    explained = 0.0
    for output in range(len(node.sums)):
        sums = node.sums[output, first:]
        product = 0.0
        for b in range(size):
            product += sums[b] * shape[b]
        explained += product**2
    return explained / square if square > _EMPTY * node.weight else _FLAT


@step
def _ordered_terms(bins: Bins, j: int, node: Node, terms: Terms) -> None:
    """The chi-square and the prior of each cut and each shape."""
    first = bins.first[j]
    size = bins.first[j + 1] - first
    _cuts(node, first, size, terms)
    all_cuts = 0.0
    for b in range(size):
        all_cuts += terms.chances[b]
    if not all_cuts:
        return
    left_for_cuts = 1.0
    for shape in range(SHAPES):
        prior = bins.shape_priors[j, shape]
        if not prior:
            continue
        chi_square = _shape_chi_square(node, first, size, bins.shapes[shape, first:])
        if chi_square >= 0:
            terms.log_factors[size + shape] = chi_square
            terms.chances[size + shape] = prior
            left_for_cuts -= prior
    for b in range(size):
        terms.chances[b] *= left_for_cuts / all_cuts


@step
def _single_levels(bins: Bins, j: int, node: Node, terms: Terms) -> None:
    """The chi-square and the prior of each level against the rest."""
    first = bins.first[j]
    for b in range(bins.first[j + 1] - first):
        share = node.weights[first + b] / node.weight
        if _EMPTY < share < 1 - _EMPTY:
            balance = node.weights[first + b] * (1 - share)
            for output in range(len(node.sums)):
                terms.log_factors[b] += node.sums[output, first + b] ** 2 / balance
            terms.chances[b] = SINGLE_LEVELS * share


@step
def _log_mean(terms: Terms, count: int) -> float:
    """Multiply each term's prior by its factor, and return the log of their sum."""
    largest = NO_TERM
    for term in range(count):
        largest = max(largest, terms.log_factors[term])
    for term in range(count):
        terms.chances[term] *= _fast_exp(terms.log_factors[term] - largest)
    total = 0.0
    for term in range(count):
        total += terms.chances[term]
    return largest + math.log(total) if total else NO_TERM


@step
def log_mean_factor(bins: Bins, j: int, node: Node, terms: Terms) -> float:
    """The log of the prior mean of a column's Bayes factors. It leaves their chances in `terms`."""
    size = bins.first[j + 1] - bins.first[j]
    for term in range(size + SHAPES):
        terms.log_factors[term] = 0.0
        terms.chances[term] = 0.0
    if bins.unordered[j]:
        _single_levels(bins, j, node, terms)
    else:
        _ordered_terms(bins, j, node, terms)
    # `log_factor` is linear in the chi-square, so all these terms share its one logarithm.
    slope = shrinkage(node.g, node.freedom) / 2
    for term in range(size + SHAPES):
        terms.log_factors[term] = node.occam + slope * terms.log_factors[term]
    if bins.unordered[j]:
        chi_square, freedom = between_bins(bins, j, node)
        if freedom:
            for k, scale in enumerate(LEVEL_SCALES):
                terms.log_factors[size + k] = log_factor(chi_square, scale * node.g, freedom)
                terms.chances[size + k] = ALL_LEVELS[k]
    return _log_mean(terms, size + SHAPES)


@step
def _centre(node: Node, first: int, size: int, values: Array) -> float:
    """Centre a function of the bins in the node, and return its sum of squares there."""
    mean = 0.0
    for b in range(size):
        mean += node.weights[first + b] * values[b] / node.weight
    square = 0.0
    for b in range(size):
        values[b] -= mean
        square += node.weights[first + b] * values[b] ** 2
    return square


@step
def _flatten_beyond(node: Node, first: int, size: int, values: Array) -> None:
    """Keep a function of the bins within the range that it has on the node's rows.

    A node may hold a sliver of a column's range, and a steep line there says nothing of the rest.
    """
    lowest = math.inf
    highest = -math.inf
    for b in range(size):
        if node.weights[first + b] > _EMPTY * node.weight:
            lowest = min(lowest, values[b])
            highest = max(highest, values[b])
    for b in range(size):
        values[b] = min(max(values[b], lowest), highest)


@step
def _draw_levels(
    bins: Bins, j: int, scale: float, node: Node, effects: Array, sides: Array, state: Array
) -> None:
    """Draw an effect for every level. Those of one random output then divide the levels."""
    first = bins.first[j]
    size = bins.first[j + 1] - first
    _, freedom = between_bins(bins, j, node)
    shrunk = shrinkage(scale * node.g, freedom)
    for output in range(len(effects)):
        for b in range(size):
            weight = node.weights[first + b]
            variance = shrunk / weight if weight > _EMPTY * node.weight else 0.0
            mean = variance * node.sums[output, first + b]
            effects[output, b] = node.noise * (mean + math.sqrt(variance) * normal(state))
        _centre(node, first, size, effects[output])
    dividing = below(state, len(effects))
    for b in range(size):
        sides[b] = effects[dividing, b]


@step
def draw_effects(
    bins: Bins, j: int, term: int, node: Node, effects: Array, sides: Array, state: Array
) -> None:
    """A term's effect on each output in each bin, from its posterior.

    The bins in which `sides` is then positive go to the right child.
    """
    first = bins.first[j]
    size = bins.first[j + 1] - first
    if bins.unordered[j] and term >= size:
        _draw_levels(bins, j, LEVEL_SCALES[term - size], node, effects, sides, state)
        return
    for b in range(size):
        if term >= size:
            sides[b] = bins.shapes[term - size, first + b]
        elif bins.unordered[j]:
            sides[b] = b == term
        else:
            sides[b] = b > term
    _flatten_beyond(node, first, size, sides)
    sum_of_squares = _centre(node, first, size, sides)
    variance = shrinkage(node.g, node.freedom) / sum_of_squares
    for output in range(len(effects)):
        mean = 0.0
        for b in range(size):
            mean += variance * sides[b] * node.sums[output, first + b]
        slope = node.noise * (mean + math.sqrt(variance) * normal(state))
        for b in range(size):
            effects[output, b] = slope * sides[b]
