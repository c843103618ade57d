"""Products of the columns' functions and steps: how they are named, and worked out."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from benchmarks.kit import Array

# Ranks run from -1 to 1, so these leave an end of a range open.
BELOW_ALL = -2.0
ABOVE_ALL = 2.0


class Factor(NamedTuple):
    """One of a column's functions; or, with none, a step.

    A step is whether the column's rank is in (low, high], less `centre`.
    """

    column: int
    function: int | None = None  # its number among the column's functions
    low: float = BELOW_ALL
    high: float = ABOVE_ALL
    centre: float = 0.0


Product = tuple[Factor, ...]
# Gives one of a column's functions on some rows, from a factor's `column` and `function`. For a
# function of None, it gives the column's ranks.
Reader = Callable[[int, int | None], Array]


def multiplied(products: Sequence[Product], n: int, read: Reader, dtype: Any) -> Array:
    """The products on the n rows that `read` reads. Shape (products, n)."""
    already_read: dict[tuple[int, int | None], Array] = {}

    def read_once(factor: Factor) -> Array:
        key = factor.column, factor.function
        if key not in already_read:
            already_read[key] = read(*key)
        return already_read[key]

    def step(factor: Factor, out: Array) -> Array:
        ranks = read_once(factor)
        inside = (ranks > factor.low) & (ranks <= factor.high)
        np.subtract(inside.view(np.uint8), factor.centre, out, dtype=out.dtype)
        return out

    values = np.empty((len(products), n), dtype)
    for row, (first, *others) in zip(values, products, strict=True):
        if first.function is None:
            step(first, row)
        elif others:
            row[:] = read_once(first)
        else:  # To keep each lone function too would double the memory.
            row[:] = read(first.column, first.function)
        for factor in others:
            if factor.function is None:
                row *= step(factor, np.empty(n, dtype))
            else:
                row *= read_once(factor)
    return values
