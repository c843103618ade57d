"""Each unit's share of the variance, from the posterior."""

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array

from .donors import alike_rows
from .posterior import Posterior, posterior

CLEAR = 1.0  # the lead over its shadows, from which a unit's share is its own
# The part of an effect that the trees left adds its own variance, and its covariance with the
# part that they took. Counted twice, it gives equal effects of all kinds about equal shares.
LEFTOVERS = 2.0
_PROBES = 2000  # for an interval, in which each draw's share must be exact
_Z = 1.96  # standard errors on each side of a 95% interval
_TIE_BREAK = 1e-9  # orders equal shares by their leads, and is too small to show in a score


def _shares(fit: Posterior) -> Array:
    """The trees shrink an effect, and most where it has many levels. That is added back."""
    taken = fit.shares.mean(axis=0)
    whole = np.maximum(taken + LEFTOVERS * fit.leftovers, taken / 2)
    return np.asarray(np.where(fit.leads > CLEAR, whole, taken))


def scores(
    data: Dataset, rng: np.random.Generator, groups: list[Array], chains: int | None = None
) -> Array:
    """Each group's share of the target's variance.

    Shares that are within chance say little. They are sorted, and handed back to their groups in
    the order of the groups' leads over their shadows.

    Parameters
    ----------
    data : Dataset
        A target with long tails is replaced by its normal scores.
    rng : numpy.random.Generator
    groups : list of arrays of column positions
        The columns of a group are redrawn together.
    chains : int, optional
        By default from 2 to 6, and fewer for a larger table.

    Returns
    -------
    array of shape (groups,)
    """
    fit = posterior(data, rng, chains, groups=groups, tame=True)
    shares = _shares(fit)
    weak = np.flatnonzero(fit.leads <= CLEAR)
    weak_by_lead = weak[np.argsort(fit.leads[weak])]
    shares[weak_by_lead] = np.sort(shares[weak])
    tie_breaks = _TIE_BREAK * np.exp(np.minimum(fit.leads, CLEAR))
    return np.asarray(shares + tie_breaks)


def intervals(data: Dataset, rng: np.random.Generator, chains: int | None) -> Array:
    """What each column adds to the others, as a share of the variance, with a 95% interval.

    The squared error is the variance of the draws plus that of the leftovers. These are a scaled
    chi-square, whose variance is twice its degrees of freedom.

    Parameters
    ----------
    data : Dataset
    rng : numpy.random.Generator
    chains : int or None
        With None, from 2 to 6, and fewer for a larger table.

    Returns
    -------
    array of shape (3, p)
        The gains, their lower ends and their upper ends.
    """
    fit = posterior(data, rng, chains, probes=_PROBES, donors=alike_rows)
    gains = _shares(fit)
    leftover_variance = 2 * fit.freedom * (LEFTOVERS * fit.noise) ** 2
    error = np.sqrt(fit.shares.var(axis=0) + leftover_variance)
    return np.array([gains, gains - _Z * error, gains + _Z * error]).clip(0, 1)
