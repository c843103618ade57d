"""The second stage: products of two columns, which a greedy tree sees only by luck."""

from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array

from . import basis
from .basis import BEND, GAP, LEVEL, TREND, Basis
from .evidence import Noise, log_odds
from .shapes import Fit

_MOST_PAIRS, _MOST_OUTPUTS = 12, 4
_MOST_ROWS = 10_000  # in the search. A pair that is found is fitted to all rows.
_MOST_PRODUCTS = 40_000  # of two columns; a wider table pairs each column with the likeliest few


class Pairs(NamedTuple):
    fitted: Array  # (rows, k)
    evidence: Array  # (p,) from the pairs that were fitted
    hints: Array  # (p,) log Bayes factors for having some partner still
    size: int  # how many were fitted


def _leads(functions: Basis, shapes: Fit, few: Array) -> tuple[Basis, Array]:
    """The functions of each column that enter products, and their weights.

    A column of many levels offers one: the effect that it has on its own.
    """
    column, kind = functions.column, functions.kind
    first = np.r_[True, column[1:] != column[:-1]]
    weights = np.where(few[column], 0.4, 0.0)
    weights[(kind == BEND) & ~few[column]] = 0.2
    weights[kind == GAP] = 0.2
    weights[(kind == TREND) | (kind == LEVEL) & (first | few[column])] = 1.0
    leads = basis.part(functions, weights > 0)
    for j in column[first & (kind == LEVEL) & ~few[column] & (shapes.included[column] > 0.5)]:
        effect = shapes.coefficients[column == j, 0]
        if effect.any():
            leads.tables[leads.column == j] = (
                effect @ functions.tables[column == j] / np.linalg.norm(effect)
            )
    return leads, weights[weights > 0].astype(np.float32)


class _Search:
    """Tests every column against every partner, on a sample of the rows."""

    def __init__(
        self, leads: Basis, weights: Array, codes: Array, rows: Array, partners: Array
    ) -> None:
        self.mine = np.isin(leads.column, partners)
        self.columns, self.starts = np.unique(leads.column, return_index=True)
        self.partners, self.own_starts = np.unique(leads.column[self.mine], return_index=True)
        self.left = basis.values(leads, codes, rows)
        self.right, self.squares = self.left[self.mine].T, self.left**2
        self.right_squares = self.right**2
        self.usual = self.squares @ self.right_squares
        self.weights = np.outer(weights, weights[self.mine])
        self.sums = self._blocks(self.weights), self._blocks(self.weights**2)

    def _blocks(self, table: Array) -> Array:
        return np.add.reduceat(np.add.reduceat(table, self.starts), self.own_starts, axis=1).astype(
            float
        )

    def evidence(self, residual: Array, inflation: float) -> Array:
        R = residual[:, :_MOST_OUTPUTS].astype(np.float32)
        noise, energy = Noise.of(R.T @ R / len(R)), np.sum(R**2, axis=1)
        products = sum((self.left @ (self.right * r[:, None])) ** 2 for r in R.T)
        # The larger of the usual variance and the sandwich, as rare cells can fool either.
        spread = np.maximum(
            self.usual * energy.mean(), self.squares @ (self.right_squares * energy[:, None])
        )
        squares = self.weights * products * noise.outputs / (inflation * spread + 1e-9)
        found = noise.weighted(self._blocks(squares), *self.sums)
        found[self.columns[:, None] == self.partners] = -np.inf
        return found


def _product(leads: Basis, codes: Array, pair: tuple[int, int], residual: Array) -> Array:
    """A lightly ridged fit of the products of two columns' functions, as a table of their bins."""
    n = len(residual)
    first, second = (leads.tables[leads.column == j].astype(float) for j in pair)
    cell = codes[pair[0]].astype(np.intp) * first.shape[1] + codes[pair[1]]
    cells, place = np.unique(cell, return_inverse=True)
    a, b = np.divmod(cells, first.shape[1])
    design = np.vstack(
        [(first[:, None, a] * second[None, :, b]).reshape(-1, len(cells)), np.ones(len(cells))]
    )
    sums = np.column_stack([np.bincount(place[:n], r, len(cells)) for r in residual.T])
    gram = (design * np.bincount(place[:n], minlength=len(cells))) @ design.T
    fitted: Array = (design.T @ np.linalg.solve(gram + 5 * np.eye(len(gram)), design @ sums))[place]
    return fitted


def fit(
    functions: Basis, codes: Array, few: Array, residual: Array, shapes: Fit, inflation: float,
    rng: np.random.Generator,
) -> Pairs:  # fmt: skip
    """Fit the best pair while its evidence outweighs the number of pairs tried."""
    (n, k), p = residual.shape, len(codes)
    fitted, evidence, hints = np.zeros((codes.shape[1], k)), np.zeros(p), np.full(p, log_odds(0.0))
    leads, weights = _leads(functions, shapes, few)
    if len(np.unique(leads.column)) < 2:
        return Pairs(fitted, evidence, hints, 0)
    rows = np.arange(n) if n <= _MOST_ROWS else np.sort(rng.choice(n, _MOST_ROWS, replace=False))
    partners = np.argsort(-_promise(functions, codes, residual, shapes), kind="stable")
    search = _Search(leads, weights, codes, rows, partners[: max(8, _MOST_PRODUCTS // p)])
    included, count = shapes.included.copy(), 0
    while True:
        # A column that matters is a likelier partner than one that does not.
        prior = np.log(1 / p + included / max(included.sum(), 1.0)) - np.log1p(
            min(included.sum(), 1.0)
        )
        found = search.evidence(residual[rows] - fitted[rows], inflation)
        odds = log_odds(found) + prior[search.partners]
        joint = odds + prior[search.columns, None]
        a, b = np.unravel_index(joint.argmax(), joint.shape)
        if joint[a, b] < 0 or count == _MOST_PAIRS:
            break
        pair = search.columns[a], search.partners[b]
        fitted += _product(leads, codes, pair, residual - fitted[:n])
        evidence[list(pair)] += found[a, b] * n / len(rows)
        included[list(pair)], count = 1.0, count + 1
    hints[search.columns] = np.maximum(np.logaddexp.reduce(odds, axis=1), log_odds(0.0))
    return Pairs(fitted, evidence, hints, count)


def _promise(functions: Basis, codes: Array, residual: Array, shapes: Fit) -> Array:
    """A column in a product shows in the mean of the residuals, or else in their spread."""
    size = np.sqrt(np.sum(residual**2, axis=1, keepdims=True))
    z = basis.project(functions, codes, (size - size.mean()) / (size.std() + 1e-12))[:, 0]
    spread = np.bincount(functions.column, len(size) * z**2 * (functions.kind <= BEND), len(codes))
    promise: Array = shapes.evidence + spread / 2
    return promise
