"""Scores of classes made into chances, by one slope and a level for each class (Platt 1999)."""

from typing import NamedTuple

import numpy as np

from benchmarks._core.data import Array

_RIDGE = 0.01  # in rows; it keeps the slope of separated classes finite


class Platt(NamedTuple):
    slope: float
    levels: Array

    def chances(self, scores: Array) -> Array:
        from scipy.special import softmax

        return np.asarray(softmax(self.slope * scores + self.levels, axis=-1))


def platt(scores: Array, Y: Array, weight: Array) -> Platt:
    """Fit the chances softmax(slope * scores + levels) by maximum likelihood.

    The slope is never negative, and has a slight ridge penalty.

    Parameters
    ----------
    scores : array of shape (rows, classes)
    Y : array of shape (rows, classes)
        The indicators of each row's class.
    weight : array of shape (rows,)
        They sum to 1.
    """
    from scipy.optimize import minimize

    centre = scores.mean(axis=0)
    scale = float(np.std(scores - centre, axis=1).mean()) or 1.0
    # NumPy sums over a few classes faster where each is a row.
    standard = np.ascontiguousarray((scores - centre).T) / scale
    observed = np.ascontiguousarray(Y.T)
    ridge = _RIDGE / len(Y)

    def loss(params: Array) -> tuple[float, Array]:
        slope = params[0]
        levels = params[1:]
        log_chances = slope * standard + levels[:, None]
        log_chances -= log_chances.max(axis=0)
        log_chances -= np.log(np.exp(log_chances).sum(axis=0))
        errors = (np.exp(log_chances) - observed) * weight
        gradient = np.r_[np.sum(errors * standard) + 2 * ridge * slope, errors.sum(axis=1)]
        log_loss = -np.sum(observed * log_chances, axis=0) @ weight
        return log_loss + ridge * slope**2, gradient

    start = np.r_[0, np.log(weight @ Y + 1e-12)]
    bounds = [(0, None), *[(None, None)] * Y.shape[1]]
    params = minimize(loss, start, jac=True, bounds=bounds, tol=1e-12).x
    slope = params[0] / scale
    return Platt(slope, params[1:] - slope * centre)
