"""From which rows a column is redrawn, to measure its share of the variance."""

from collections.abc import Callable

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array

from .table import Table
from .targets import weights

# Returns the `queues` and the `reach` of `Questions`.
Donors = Callable[[Dataset, Table, np.random.Generator], tuple[Array, int]]

MOST_ROWS = 10_000  # in a queue, which bounds the cost of ordering it
_NEAREST = 0.02  # the share of the rows that count as alike
_LEAST_REACH = 20  # rows, so that a short table still has a choice of donors
_RIDGE = 1e-3  # the penalty for each row, which steadies the fit of collinear columns


def _typical_rows(data: Dataset, rng: np.random.Generator) -> Array:
    """Rows in a random order. With weights, they are drawn in proportion to their weights."""
    n = len(data.y)
    if data.design is None:
        return rng.permutation(n)[:MOST_ROWS]
    weight = weights(data)
    return rng.choice(n, MOST_ROWS, p=weight / weight.sum())


def any_row(data: Dataset, table: Table, rng: np.random.Generator) -> tuple[Array, int]:
    """One queue for all units, in which any row can be the donor of any other."""
    rows = _typical_rows(data, rng)
    return rows[None], len(rows)


def _predicted_by_the_rest(lines: Array) -> Array:
    """Each column from the others, by ridge regression, with each row left out of its own fit.

    `lines` is Z, of shape (n, p), which is also the result's. With P = (Z'Z + penalty I)^-1,
    column j has the residuals (Z P)_j / P_jj, so one SVD serves all p regressions. Leaving a row
    out divides its residual by 1 - leverage.
    """
    n, p = lines.shape
    U, singular_values, Vt = np.linalg.svd(lines, full_matrices=False)
    penalty = _RIDGE * n + p
    penalised = singular_values**2 + penalty
    shrinkage = singular_values**2 / penalised
    precision = (1 - shrinkage @ Vt**2) / penalty  # the diagonal of P
    residuals = (U * singular_values / penalised) @ Vt / precision
    leverage_with_all_columns = U**2 @ shrinkage
    leverage = leverage_with_all_columns[:, None] - residuals**2 * precision
    return np.asarray(lines - residuals / (1 - leverage))


def alike_rows(data: Dataset, table: Table, rng: np.random.Generator) -> tuple[Array, int]:
    """Rows in which the other columns predict this one alike, so only what it adds is measured."""
    rows = _typical_rows(data, rng)
    distinct, place = np.unique(rows, return_inverse=True)
    gaps = None if data.missing is None else data.missing[distinct]
    lines = table.lines(data.X[distinct], gaps, np.arange(table.width))
    order = np.argsort(_predicted_by_the_rest(lines)[place].T, axis=1, kind="stable")
    reach = max(int(_NEAREST * len(rows)), _LEAST_REACH)
    return np.ascontiguousarray(rows[order]), min(reach, len(rows))
