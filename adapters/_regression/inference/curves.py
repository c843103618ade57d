"""A column's curve in the model, with its band."""

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, Curve, Grid

from .estimates import Estimates


def _within(effect: Array, reach: float) -> Array:
    """Small steps can add up to more than the target's whole range. The ends are then cut off."""
    middle = (effect.max(axis=1, keepdims=True) + effect.min(axis=1, keepdims=True)) / 2
    return np.asarray(np.clip(effect, middle - reach / 2, middle + reach / 2))


def curve(estimates: Estimates, data: Dataset, columns: Array) -> Curve:
    """`columns` are the copies of one column: in a series, the change lasts.

    The band is by the delta method. Where the moved rows differ in slope, that widens it.
    """
    model = estimates.model
    j = int(columns[0])
    distinct, place = np.unique(data.X[:, j], return_inverse=True)
    grid = Grid.of(data, j, model.columns.are_strays(j, distinct)[place])
    outputs = model.family.observed.shape[1]
    if len(grid.values) < 2:
        return Curve(grid.values, np.zeros((outputs, 1)), np.full((outputs, 1, 1), np.nan))
    estimate = estimates.of(columns, grid.values.tolist())
    rows, starts, ends = grid.ends()
    # D holds the rows' functions and mu their means: 0 at the start of a step, and 1 at its end.
    D0, eta0 = estimate.moved(rows, columns, starts)
    D1, eta1 = estimate.moved(rows, columns, ends)
    mu0, slope0 = estimate.means(eta0)
    mu1, slope1 = estimate.means(eta1)
    steps = [
        (slope1[..., k] @ D1[:, k].T - slope0[..., k] @ D0[:, k].T) / len(k)
        for k in grid.by_step(np.arange(len(rows)))
    ]
    gradients = np.moveaxis(np.tensordot(grid.summing, steps, 1), 1, 0)
    sampled = grid.accumulated(mu1 - mu0)
    covariance = sampled.covariance + estimate.covariance(gradients)
    return Curve(grid.values, _within(sampled.effect, model.family.reach), covariance)
