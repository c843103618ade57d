"""The user's table as their model takes it, and which of its columns a pipeline makes of each."""

from typing import Any

import numpy as np
import pandas as pd

from benchmarks._core.data import Array

_PROBED = 1000  # rows, among which most columns show what is made of them


def rows_of(X: Any, rows: Array, j: int | None = None, donors: Array | None = None) -> Any:
    """Those rows of a frame, an array or a sparse matrix; with column j from the donors' rows."""
    if isinstance(X, pd.DataFrame):
        table = X.iloc[rows].reset_index(drop=True)
        if j is not None:
            table.isetitem(j, X.iloc[donors, j].array)
        return table
    table = X[rows]
    if j is None:
        return table
    if isinstance(X, np.ndarray):
        table[:, j] = X[donors, j]
        return table
    from scipy.sparse import hstack

    return hstack([table[:, :j], X[donors][:, [j]], table[:, j + 1 :]], format="csr")


def _differs(first: Any, second: Any) -> Array:
    """For each column of two tables, whether any cell does."""
    if hasattr(first, "tocsr"):
        return np.asarray((first != second).sum(axis=0)).ravel() > 0
    first, second = np.asarray(first), np.asarray(second)
    return np.asarray(((first != second) & ~(pd.isna(first) & pd.isna(second))).any(axis=0), bool)


def sources(steps: Any, X: Any, matters: Array, rng: np.random.Generator) -> Array:
    """Shape (made, p): which of the user's columns each that the fitted steps make depends on.

    Each column is shuffled in turn, so no step need name its outputs. A sample of the rows serves,
    unless a column that `matters` is left with no source.
    """
    for count in sorted({min(_PROBED, X.shape[0]), X.shape[0]}):
        rows = rng.permutation(X.shape[0])[:count]
        usual, shuffled = steps.transform(rows_of(X, rows)), np.roll(rows, 1)
        moved = (steps.transform(rows_of(X, rows, j, shuffled)) for j in range(X.shape[1]))
        made = np.column_stack([_differs(usual, each) for each in moved])
        if made[matters].any(axis=1).all():
            break
    return made
