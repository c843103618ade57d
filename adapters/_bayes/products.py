"""Products of two and three columns, which a greedy tree misses if no factor matters alone."""

import math

import numpy as np
from scipy.special import chdtri

from benchmarks.kit import Array

MOST_PRODUCTS = 6  # products of each number of factors
MOST_WORK = 2e9  # multiplications, beyond which a search is left out
_BY_CHANCE = 0.3  # useless products that are proposed, on average
_MOST_FOR_TRIPLES = 64  # columns, as the triples' table has p³ entries
_TINY_VARIANCE = 1e-20  # gives a product that is always 0 a chi-square of 0


def _chi_squares(lines: Array, residuals: Array) -> Array:
    """For each pair of lines, the score test of their product, summed over the outputs.

    For lines a and b and residuals e, it is (Σ a b e)² / Σ a² b² e², where the divisor's e² is the
    mean over the outputs. That variance is the sandwich, so a few rows with large products cannot
    pass the test. The result has shape (p, p), and is 0 on and below the diagonal.
    """
    squares = lines**2
    explained = sum(((lines.T * residual) @ lines) ** 2 for residual in residuals)
    variance = (squares.T * np.mean(residuals**2, axis=0)) @ squares
    return np.asarray(np.triu(explained / (variance + _TINY_VARIANCE), 1))


def _best(chi_squares: Array, outputs: int, tried: int) -> list[tuple[int, ...]]:
    """The factors of the strongest products, of those that beat chance among `tried` products."""
    threshold = chdtri(outputs, _BY_CHANCE / tried)
    passing = np.argwhere(chi_squares > threshold)
    strongest = np.argsort(-chi_squares[tuple(passing.T)], kind="stable")[:MOST_PRODUCTS]
    return [tuple(factors) for factors in passing[strongest].tolist()]


def proposed(lines: Array, residuals: Array) -> list[tuple[int, ...]]:
    """The columns of each product worth offering to the trees.

    `lines` has shape (n, p) and is centred. `residuals` has shape (outputs, n).
    """
    n, p = lines.shape
    outputs = len(residuals)
    products = []
    if p >= 2 and n * p**2 * outputs <= MOST_WORK:
        products += _best(_chi_squares(lines, residuals), outputs, math.comb(p, 2))
    if 3 <= p <= _MOST_FOR_TRIPLES and n * p**3 * outputs <= MOST_WORK:
        triples = np.zeros((p, p, p), lines.dtype)
        for j in range(p - 2):
            later = slice(j + 1, p)
            triples[j, later, later] = _chi_squares(lines[:, later], residuals * lines[:, j])
        products += _best(triples, outputs, math.comb(p, 3))
    return products
