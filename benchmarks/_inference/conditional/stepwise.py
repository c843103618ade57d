"""Forward selection of terms by least squares, for the target and for the column under test."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from benchmarks._core.data import Array

_SPANNED = 1e-6


@dataclass(frozen=True)
class Terms:
    """Functions of the columns, in runs that enter a model together."""

    values: Array  # (q, n) centred and of unit length
    term: Array  # (q,) numbered from 0, in rising order
    cost: Array  # (terms,) the evidence that each needs, in minus log p
    columns: Array  # (terms, 3) what each is a function of; the last is repeated to fill the row

    @cached_property
    def starts(self) -> Array:
        return np.flatnonzero(np.diff(self.term, prepend=-1))

    def part(self, wanted: Array) -> "Terms":
        """The terms of a mask."""
        own = wanted[self.term]
        numbers = (np.cumsum(wanted) - 1)[self.term[own]]
        return Terms(self.values[own], numbers, self.cost[wanted], self.columns[wanted])

    def __add__(self, other: "Terms") -> "Terms":
        return Terms(
            np.vstack([self.values, other.values]),
            np.r_[self.term, other.term + len(self.cost)],
            np.r_[self.cost, other.cost],
            np.vstack([self.columns, other.columns]),
        )


def cluster_sums(values: Array, starts: Array | None) -> Array:
    """Sums along the last axis over each cluster, whose rows are adjacent."""
    return values if starts is None else np.add.reduceat(values, starts, axis=-1)


def _design_effects(values: Array, Y: Array, clusters: Array | None) -> Array | float:
    """Kish's factor: how much clustered rows overstate each function's evidence."""
    if clusters is None:
        return 1.0
    sizes = np.diff(clusters, append=Y.shape[1])
    others = max(sizes @ sizes / Y.shape[1] - 1, 1e-9)
    own = np.sum(cluster_sums(values, clusters) ** 2, axis=1) - 1
    target = np.sum(cluster_sums(Y, clusters) ** 2) / np.sum(Y**2) - 1
    effects: Array = 1 + np.maximum(own, 0) * max(target, 0) / others
    return effects


def forward(
    terms: Terms, Y: Array, allowed: Array, most: int, clusters: Array | None
) -> tuple[Array, Array]:
    """The terms chosen to explain the rows of Y, as a mask; and an orthonormal basis of them."""
    values, n = terms.values, Y.shape[1]
    chosen, basis, size = np.zeros(len(terms.cost), bool), np.empty((most, n)), 0
    cost = np.where(allowed, terms.cost, np.inf)
    products, left, covariance = values @ Y.T, np.ones(len(values)), Y @ Y.T
    inflation = _design_effects(values, Y, clusters)
    floor = 1e-4 * np.trace(covariance)
    while size < most and len(cost) and (total := np.trace(covariance)) > floor:
        variance, free = np.sum(covariance**2) / total, left > 1e-3
        squares = (
            free * np.einsum("qk,qk->q", products, products) / (np.maximum(left, 1e-3) * inflation)
        )
        freedom = np.maximum(np.add.reduceat(1.0 * free, terms.starts), 1) * total / variance
        ratio = np.maximum(
            np.add.reduceat(squares, terms.starts) * (n - size) / (variance * freedom), 1
        )
        margin = freedom * (ratio - 1 - np.log(ratio)) / 2 - cost  # Chernoff's bound on -log p
        if margin[best := margin.argmax()] <= 0:
            break
        chosen[best], cost[best] = True, np.inf
        new = extension(basis[:size], values[terms.term == best])[: most - size]
        basis[size : size + len(new)], size = new, size + len(new)
        overlap, explained = values @ new.T, new @ Y.T
        products -= overlap @ explained
        left -= np.einsum("qk,qk->q", overlap, overlap)
        covariance -= explained.T @ explained
    return chosen, basis[:size]


def extension(basis: Array, rows: Array, least: float = _SPANNED) -> Array:
    """An orthonormal basis of what `rows`, each of unit length, add to `basis`."""
    rows = rows - (rows @ basis.T) @ basis
    if len(rows) == 1:
        length = float(np.sum(rows**2))
        unit: Array = rows / math.sqrt(length) if length > least else rows[:0]
        return unit
    lengths, axes = np.linalg.eigh(rows @ rows.T)
    found: Array = (axes[:, lengths > least] / np.sqrt(lengths[lengths > least])).T @ rows
    return found
