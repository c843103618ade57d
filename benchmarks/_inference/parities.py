"""Three or four columns that matter only together, past the products that the model tries.

Each column is cut in two, as +1 and -1, and the residuals are summed with every product of those
signs. Its square over the residuals' sum of squares is a z squared, and P(|z| > t) is under
2 exp(-t^2 / 2) whatever their distribution (Hoeffding 1963).
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb, log

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.errors import listing
from benchmarks._model import proposals
from benchmarks._model.blocks import summed
from benchmarks._model.coding import Kind
from benchmarks._model.constants import (
    FACTORS,
    PARITY_CHANCE,
    PARITY_ROWS,
    PARITY_SHARE,
    PARITY_WORK,
)
from benchmarks._model.model import Model

_OVER_ITS_PARTS = 2.0  # times the z squared of fewer of its columns, which it may merely follow


def _rows(model: Model, width: int, size: int) -> int:
    """As many as the work allows for all sets of that size; 0 if those are too few."""
    each = comb(width, 2) * comb(width, size - 2) * len(model.Y)
    fewest, most = (min(own, model.rows.n) for own in PARITY_ROWS)
    return min(PARITY_WORK // each, most) if size <= width and each * fewest <= PARITY_WORK else 0


def reaches(model: Model, width: int) -> bool:
    """Whether every three of so many columns are looked at."""
    return width < FACTORS or bool(_rows(model, width, FACTORS))


class _Sample:
    """The residuals R on so many rows, and the signs of the first `width` columns there."""

    def __init__(self, model: Model, R: Array, width: int, count: int) -> None:
        self.columns, self.width, self.rows = model.columns, width, model.order[:count]
        R = R[:, self.rows] * model.rows.root[self.rows]
        R -= R.mean(axis=1, keepdims=True)
        self.variances = np.maximum(np.mean(R**2, axis=1), 1e-30)
        self.R = (R / np.sqrt(R.shape[1] * self.variances)[:, None]).astype(np.float32)

    def _signs(self, which: Array) -> Array:
        """Of each column's trend, or else its first function. Shape (columns, rows)."""
        columns, signs = self.columns, np.ones((len(which), len(self.rows)), np.float32)
        own = which[varies := columns.sizes[which] > 0]
        gappy = (columns.kind[columns.first[own]] == Kind.GAP) & (columns.sizes[own] > 1)
        factors = [(columns.factor(k),) for k in columns.first[own] + gappy]
        signs[varies] -= 2 * (columns.evaluate(factors, self.rows) < 0)
        return signs

    def follows(self, members: Array) -> bool:
        """Whether the residuals follow those columns together, beyond the best set by chance."""
        signs, size = self._signs(members), len(members)
        sets = (list(own) for k in range(1, size + 1) for own in combinations(range(size), k))
        *parts, whole = ((self.R @ signs[own].prod(axis=0)) ** 2 for own in sets)
        chance = 2 * log(2 * len(whole) * comb(self.width, size) / PARITY_CHANCE)
        needed = np.maximum(chance, PARITY_SHARE * len(self.rows) / self.variances)
        return bool((whole > np.maximum(needed, _OVER_ITS_PARTS * np.max(parts, axis=0))).any())

    def best(self, size: int) -> Array:
        """Among all sets of that size. A column may repeat, and then cancels."""
        signs, singles = self._signs(np.arange(self.width)), np.arange(self.width)[:, None]
        pairs = np.transpose(np.triu_indices(self.width, 1))
        others = pairs if size > FACTORS else singles

        def block(rows: slice) -> Array:
            A, B = (signs[:, rows][sets].prod(axis=1) for sets in (pairs, others))
            return np.array([A @ (B * r).T for r in self.R[:, rows]])

        sums = np.abs(summed(block, len(self.rows), len(pairs)))
        _, a, b = np.unravel_index(sums.argmax(), sums.shape)
        return np.asarray(np.r_[pairs[a], others[b]])


def _in_residuals(model: Model, width: int, size: int) -> list[int]:
    """The set of that size that the residuals clearly follow, if there is one."""
    if not (count := _rows(model, width, size)):
        return []
    sample = _Sample(model, model.full.regression.residuals, width, count)
    return best.tolist() if sample.follows(best := sample.best(size)) else []


def _untested(model: Model, width: int, missed: set[int]) -> list[int]:
    """A term's three columns, of which one was missed, and never tested with the other two."""
    terms, regression = model.terms, model.full.regression
    for place, own in enumerate(terms.owners[model.chosen].tolist(), len(terms.base)):
        if len(set(own)) < FACTORS or max(own) >= width or missed.isdisjoint(own):
            continue
        left = model.residuals() + (regression.before or regression).part(np.array([place]))
        if _Sample(model, left, width, PARITY_ROWS[1]).follows(np.array(own)):
            pairs = proposals.partners(terms, model.residuals(), model.used)[1]
            tried = [{a.column, b.column} for a, b in pairs]
            if any(set(own) - {j} not in tried for j in missed.intersection(own)):
                return list(own)
    return []


def limits(model: Model, names: Sequence[str], missed: set[int]) -> Iterator[str]:
    """`missed` are the columns that were tested, and not selected."""
    if "products" not in model.parts:
        return
    trio = _in_residuals(model, len(names), FACTORS) if missed else []
    found = (
        _untested(model, len(names), missed)
        or (trio if missed.intersection(trio) else [])
        or _in_residuals(model, len(names), FACTORS + 1)
    )
    if found:
        yield (
            f"{listing(sorted(repr(names[j]) for j in found))} seem to matter together, in a "
            "product that it does not try. Their p-values and gains may miss that. Add the product "
            "as a column, with each of them centred."
        )
