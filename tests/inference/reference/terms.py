"""The terms that a table offers, and those that residuals propose."""

from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy import stats


class Function(NamedTuple):
    column: int
    kind: str
    values: np.ndarray

    def __hash__(self):
        return hash((self.column, self.values.tobytes()))

    def __eq__(self, other):
        return hash(self) == hash(other)


class Term(NamedTuple):
    """Functions that enter together. Each is a set of factors, of which most have one."""

    kind: str
    functions: tuple[frozenset[Function], ...]
    line: bool = False

    @property
    def columns(self):
        return {factor.column for factor in self.functions[0]}

    @property
    def values(self):
        return np.column_stack(list(map(multiplied, self.functions)))


def multiplied(factors):
    return np.prod([factor.values for factor in factors], axis=0)


def _orthonormal(F):
    Q, R = np.linalg.qr(F - F.mean(axis=0))
    return Q * np.sign(np.diag(R)) * np.sqrt(len(F))


def _term(j, kind, F, line=False):
    return Term(kind, tuple(frozenset([Function(j, kind, own)]) for own in F.T), line)


def own_terms(j, x, unordered):
    """A column is a flag, three levels, or a number whose values all differ."""
    levels, sizes = np.unique(x, return_counts=True)
    if unordered:
        return [
            _term(j, "level", _orthonormal(x[:, None] == levels[np.argsort(-sizes)][:-1]), True)
        ]
    if len(levels) == 2:
        return [_term(j, "trend", _orthonormal(x[:, None]), True)]
    places = (2 * stats.rankdata(x) - 1) / len(x) - 1
    F = _orthonormal(chebvander(places, min(6, len(x) // 8))[:, 1:])
    shapes = {"trend": F[:, :1], "bend": F[:, 1:2], "wave": F[:, 2:]}
    value = _term(j, "value", _orthonormal(x[:, None]), True)
    return [*(_term(j, kind, own) for kind, own in shapes.items() if own.size), value]


class Bins:
    def __init__(self, j, x):
        n = len(x)
        count = int(min(2 * n ** (1 / 3), n / 8))
        places = (2 * stats.rankdata(x) - 1) / n - 1
        self.j = j
        self.bin = np.sum(places[:, None] >= np.linspace(-1, 1, count + 1)[1:-1], axis=1)
        self.sizes = np.bincount(self.bin)

    def p_value(self, R):
        between = np.sum(np.bincount(self.bin, R) ** 2 / self.sizes)
        return stats.chi2.sf(between / np.mean(R**2), len(self.sizes) - 1)

    def _dummies(self, ranges):
        F = np.column_stack([(self.bin > low) & (self.bin <= high) for low, high in ranges])
        return F - F.mean(axis=0)

    def windows(self):
        return _term(self.j, "bins", self._dummies(pairwise(range(-1, len(self.sizes) - 1))))

    def steps(self):
        F = self._dummies((cut, np.inf) for cut in range(len(self.sizes) - 1))
        return [_term(self.j, "step", own[:, None]) for own in F.T]


def best_products(candidates, R, p, count):
    """Those of the sets of factors whose chi-square passes, as terms; the best first."""
    passed = {}
    for factors in candidates:
        values = multiplied(factors)
        chi_square = (values @ R) ** 2 / (np.mean(R**2) * (values @ values))
        if (fit := chi_square - 6 - (len(factors) - 2) * 2 * np.log(p)) > 0:
            passed[frozenset(factors)] = fit
    return [Term("product", (own,)) for own in sorted(passed, key=passed.get, reverse=True)[:count]]


def pairings(left, right):
    """Each of one list's sets of factors with each of the other's, where no column repeats."""
    joined = ([*a, *b] for a, b in product(left, right))
    return [own for own in joined if len({factor.column for factor in own}) == len(own)]


def of_trends(leads, size):
    """The products of so many columns' first leads."""
    first = {}
    for (factor,) in leads:
        first.setdefault(factor.column, factor)
    return combinations(first.values(), size)


def rests_on_a_few_rows(term):
    squares = term.values[:, 0] ** 2
    return squares.sum() ** 2 / np.sum(squares**2) <= np.clip(len(squares) // 30, 1, 3) + 0.5
