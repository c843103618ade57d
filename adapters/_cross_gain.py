"""Cross-gain: each column's share of the variance, from any learner's fits to halves of the rows.

Let d be a fit's prediction less that with the column permuted, and e its residual. For an additive
effect of variance v, of which a fit recovers the share a,

    I = mean over the other half of (2 e d + d^2) = 2 a v,    C = mean of d_A d_B = 2 a^2 v.

So I - C / 2 = v (1 - (1 - a)^2). A learner's shrinkage differs by kind of column, and here it
enters only squared. The fits' own noise does not enter, as the halves are independent.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array, each

_SCORED = 10_000  # rows of each split that are predicted, past which the fits' own noise prevails
_FEWEST_UNITS = 4  # rows or subjects, so that each half has two
_TINY_VARIANCE = 1e-300  # gives shares of 0 for a target that never varies

# Of some rows, with column j taken from the donors' rows, or none if j is None. Shape (rows, k).
Predict = Callable[[Array, int | None, Array], Array]


class Shares(NamedTuple):
    value: Array  # (p,)
    error: Array  # (p,) its standard error


def shares(parts: Array, Y: Array, weight: Array, unit: Array) -> Shares:
    """Each column's score over the variance of Y, and the standard error of that ratio.

    With a row's squared distance s from the mean of Y, the share is R = Σ w part / Σ w s. By the
    delta method, its error is the norm of the units' sums of w (part - R s), over Σ w s.

    Parameters
    ----------
    parts : array of shape (n, p)
        Each row's part in each column's score.
    Y : array of shape (n, k)
        The target, or an indicator for each class.
    weight : array of shape (n,)
        Each row's weight, w.
    unit : integer array of shape (n,)
        Each row's subject. Different subjects are taken as independent.
    """
    mean = np.average(Y, axis=0, weights=weight)
    spread = np.sum((Y - mean) ** 2, axis=1) * weight
    total = spread.sum() + _TINY_VARIANCE
    scores = np.array([weight @ part for part in parts.T])
    errors = []
    for part, score in zip(parts.T, scores, strict=True):
        influence = np.bincount(unit, weight * part - spread * score / total)
        errors.append(np.linalg.norm(influence))
    return Shares(scores / total, np.array(errors) / total)


def _halves(unit: Array, strata: Array, rng: np.random.Generator) -> Array:
    """A mask of the rows. A unit stays whole, and each stratum is dealt out evenly."""
    order = np.lexsort((rng.random(len(strata)), strata))
    return np.asarray((np.argsort(order) % 2 == 0)[unit])


def _donors(rows: Array, weight: Array, rng: np.random.Generator) -> Array:
    """For each of the rows, one whose cell replaces its own, drawn in proportion to weight."""
    if np.ptp(weight) == 0:
        return rng.permutation(rows)
    return rng.choice(len(weight), len(rows), p=weight / weight.sum())


def _row_parts(
    learn: Callable[[Array], Predict],
    Y: Array,
    width: int,
    in_first: Array,
    rows: Array,
    donors: Array,
) -> Array:
    """Each row's part in I - C / 2, of shape (rows, width). A is the fit to the half `in_first`."""
    predict_A = partial(learn(np.flatnonzero(in_first)), rows)
    predict_B = partial(learn(np.flatnonzero(~in_first)), rows)
    usual_A = predict_A(None, donors)
    usual_B = predict_B(None, donors)
    unseen_by_B = in_first[rows, None]
    residuals = Y[rows] - np.where(unseen_by_B, usual_B, usual_A)
    parts = np.empty((len(rows), width))
    for j in range(width):
        d_A = usual_A - predict_A(j, donors)
        d_B = usual_B - predict_B(j, donors)
        d = np.where(unseen_by_B, d_B, d_A)
        parts[:, j] = np.sum(2 * residuals * d + d**2 - d_A * d_B / 2, axis=1)
    return parts


def cross_gain(
    learn: Callable[[Array], Predict],
    Y: Array,
    width: int,
    rng: np.random.Generator,
    *,
    weight: Array | None = None,
    clusters: Array | None = None,
    splits: int = 5,
) -> Shares:
    """Each column's share of the target's variance, and its standard error.

    Parameters
    ----------
    learn : callable
        `learn(rows)` fits a model to those rows, and returns `predict(rows, j, donors)`: its
        predictions of shape (rows, k), with column j taken from the donors' rows unless j is None.
    Y : array of shape (n, k)
        The target, or an indicator for each class.
    width : int
        The number of columns.
    rng : numpy.random.Generator
    weight, clusters : arrays of shape (n,), optional
        Each row's weight, and its subject, whose rows stay in one half.
    splits : int
        How many pairs of halves are averaged.
    """
    n = len(Y)
    weight = np.ones(n) if weight is None else weight
    unit = np.arange(n) if clusters is None else np.unique(clusters, return_inverse=True)[1]
    unit_count = unit.max() + 1
    if unit_count < _FEWEST_UNITS:
        return Shares(np.zeros(width), np.ones(width))
    stratify_by_class = clusters is None and np.isin(Y, (0, 1)).all()
    strata = Y @ np.arange(1, Y.shape[1] + 1) if stratify_by_class else np.zeros(unit_count)

    def split(rng: np.random.Generator) -> tuple[Array, Array]:
        in_first = _halves(unit, strata, rng)
        rows = np.sort(rng.permutation(n)[:_SCORED])
        donors = _donors(rows, weight, rng)
        return rows, _row_parts(learn, Y, width, in_first, rows, donors)

    total = np.zeros((n, width))
    times = np.zeros(n)
    for rows, parts in each(split, rng.spawn(splits)):
        total[rows] += parts
        times[rows] += 1
    seen = times > 0
    return shares(total[seen] / times[seen, None], Y[seen], weight[seen], unit[seen])
