"""The candidate terms of a model: each column's own functions, then steps and products."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from benchmarks.glm.blocks import Lazy, Matrix, for_blocks, inner, products, summed
from benchmarks.glm.rows import Rows
from benchmarks.kit import Array, cached

from .coding import Kind, few_rows
from .columns import Columns, Product
from .constants import FACTORS, PLAIN_COST, SHAPE_COST, SHORT, STEP_COST
from .shelf import Shelf


class Terms:
    """Whitened functions with a mean square of 1, in runs that enter a model together."""

    def __init__(self, columns: Columns, rows: Rows) -> None:
        self.columns, self.rows, size = columns, rows, len(columns.column)
        self.base = rows.base(columns.dtype)
        self.products: list[Product] = [(columns.factor(k),) for k in range(size)]
        self.kind = columns.kind
        self.owners = np.repeat(columns.column[:, None], FACTORS, axis=1)  # the last is repeated
        self.term = np.cumsum(np.diff(columns.column * len(Kind) + self.kind, prepend=-1) != 0) - 1
        self.scale = np.ones(size)  # what each function was multiplied by
        self._offsets = np.zeros((size, len(self.base)), columns.dtype)  # along the base
        self._shelf = Shelf(columns, rows)
        if not rows.plain:
            self._put(0, size)
        self._rows_of_gram: dict[int, Array] = {}
        self._gram = self._edge(0) if columns.narrow else None

    @cached
    def costs(self) -> Array:
        """What a term of each function must earn, in minus log p.

        Each further factor could have been any column, which adds the log of their number, as in
        the extended BIC (Chen and Chen 2008). In a short table, all but a line costs much more.
        """
        plain = ~np.isin(self.kind, (Kind.BEND, Kind.WAVE, Kind.STEP, Kind.PRODUCT))
        further = np.count_nonzero(np.diff(self.owners, axis=1), axis=1)
        own = np.where(plain, PLAIN_COST, np.where(self.kind == Kind.STEP, STEP_COST, SHAPE_COST))
        curved = np.r_[~self.columns.linear, np.ones(len(own) - len(self.columns.linear))]
        found: Array = own + further * (1 + np.log(len(self.columns)))
        found += curved * (SHORT / self.rows.count) ** 2
        return found

    @cached
    def first(self) -> Array:
        """Each term's first function."""
        return np.flatnonzero(np.diff(self.term, prepend=-1))

    @cached
    def members(self) -> Array:
        """Each term's columns, once each: shape (FACTORS, terms). One past the last fills up."""
        owners = self.owners[self.first].T
        repeats = np.diff(owners, axis=0, prepend=-1) == 0
        return np.ascontiguousarray(np.where(repeats, len(self.columns), owners))

    def _edge(self, start: int) -> Array:
        """The mean products of all the functions with those from `start` on."""
        new = self.values[start:]
        return products([self.values[:start], new], new) / self.rows.n

    @property
    def values(self) -> Matrix:
        return self._shelf.first(len(self.kind), self._worked_out)

    def raw(self, positions: Array) -> Lazy:
        """Those functions before whitening."""
        return self.columns.lazily([self.products[k] for k in positions])

    def taken(self, positions: Array) -> Lazy:
        """Those functions, without a copy."""
        values = self.values
        return Lazy(lambda k, rows: values[k, rows], positions, self.rows.n, self.columns.dtype)

    @cached
    def _level(self) -> float:
        """Where each row is whitened by itself, the base is this times its weight's root."""
        return float(self.base.sum(dtype=float) / self.rows.root.sum(dtype=float))

    def _worked_out(self, positions: Array, rows: slice) -> Array:
        values = self.columns.evaluate([self.products[k] for k in positions], rows)
        values -= self._offsets[positions] * self._level
        if not self.rows.plain:
            values *= self.rows.root[rows]
        values *= self.scale[positions, None].astype(values.dtype)
        return values

    def _put(self, start: int, end: int) -> None:
        """Whiten those functions, free them of what every model holds, and scale them."""

        def put(part: slice) -> None:
            own = slice(start + part.start, min(start + part.stop, end))
            values = self.rows.whiten(self.columns.evaluate(self.products[own]))
            before = np.einsum("qn,qn->q", values, values)
            self._offsets[own] = inner(values, self.base)
            values -= np.dot(self._offsets[own], self.base)
            squares = np.einsum("qn,qn->q", values, values)
            squares[squares <= 1e-6 * before] = np.inf
            self.scale[own] = np.sqrt(self.rows.n / squares)
            self._shelf.put(own, lambda: values * self.scale[own, None].astype(values.dtype))

        for_blocks(put, end - start, self.rows.n)

    def add(self, products: Sequence[Product], together: bool = False) -> None:
        """New terms, one for each product or one for all.

        A repeat is passed over, and so is a term that rests on a few rows.
        """
        known = set(self.products[len(self.columns.column) :])
        new = [each for each in dict.fromkeys(products) if each not in known]
        if new and not together:
            new = list(compress(new, self._rows_behind(new) > few_rows(self.rows.count) + 0.5))
        if not new:
            return
        self._extend(new)
        for name in ("costs", "first", "members"):
            vars(self).pop(name, None)
        self.kind = np.r_[self.kind, [Kind.PRODUCT if own[1:] else Kind.STEP for own in new]]
        owners = [[own[min(k, len(own) - 1)].column for k in range(FACTORS)] for own in new]
        self.owners = np.vstack([self.owners, owners])
        self.term = np.r_[self.term, self.term[-1] + 1 + np.arange(len(new)) * (not together)]

    def _rows_behind(self, products: list[Product]) -> Array:
        """For each, (sum f²)² / sum f⁴: of a dummy, that is about its number of rows."""
        copies = np.ones(self.rows.n) if self.rows.copies is None else self.rows.copies

        def block(rows: slice) -> Array:
            squares = self.columns.evaluate(products, rows) ** 2
            each = copies[rows].astype(squares.dtype)
            return np.array([squares @ each, squares**2 @ each])

        second, fourth = summed(block, self.rows.n, len(products))
        return np.asarray(second**2 / (fourth + 1e-300))

    def _extend(self, new: list[Product]) -> None:
        size, self.products = len(self.products), self.products + new
        self.scale = np.r_[self.scale, np.ones(len(new))]
        self._offsets = np.pad(self._offsets, ((0, len(new)), (0, 0)))
        self._shelf.reserve(len(self.products))
        self._put(size, len(self.products))

    def under(self, rows: Rows) -> "Terms":
        """The same terms, whitened otherwise."""
        other = Terms(self.columns, rows)
        other._extend(self.products[len(other.products) :])
        other.kind, other.owners, other.term = self.kind, self.owners, self.term
        return other

    def gram(self, positions: Array) -> Array:
        """The mean products of those functions with all. A wide table works out each as needed."""
        size, known = len(self.kind), self._rows_of_gram
        if (gram := self._gram) is not None:
            if len(gram) < size:
                edge = self._edge(len(gram))
                self._gram = gram = np.block([[gram, edge[: len(gram)]], [edge.T]])
            found: Array = gram[positions]
            return found
        for k in positions.tolist():
            if len(row := known.get(k, np.empty(0))) < size:
                more = self.values[len(row) :] @ self.values[k]
                known[k] = np.r_[row, more.astype(float) / self.rows.n]
        return np.array([known[k] for k in positions.tolist()]).reshape(len(positions), size)

    def expect(self, positions: Array) -> None:
        """Work out those rows of the Gram matrix at once, which is far quicker than one by one."""
        known, size = self._rows_of_gram, len(self.kind)
        held = {k: len(known.get(k, ())) for k in positions.tolist() if self._gram is None}
        for start in sorted(set(held.values()) - {size}):
            own = [k for k, length in held.items() if length == start]
            more = products([self.values[own]], self.values[start:]) / self.rows.n
            known.update(
                (k, np.r_[known.get(k, ()), row]) for k, row in zip(own, more, strict=True)
            )

    def alone(self, positions: Array) -> Array:
        """Those of the functions that are a term by themselves."""
        found: Array = positions[np.bincount(self.term)[self.term[positions]] == 1]
        return found

    def using(self, columns: Sequence[int] | Array) -> Array:
        """A mask of the functions that depend on any of those columns, but for their strays'."""
        wanted = np.zeros(len(self.columns) + 1, bool)
        wanted[columns] = True
        return np.asarray(
            wanted.take(self.members).any(axis=0).take(self.term) & (self.kind != Kind.STRAY)
        )

    def telling(self, positions: Array) -> Array:
        """Those of the functions that say something of their columns, and not of a few rows."""
        return np.asarray(positions[self.kind[positions] != Kind.STRAY])
