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
_Z = 1.96


def _shares(fit: Posterior) -> Array:
    """The trees shrink an effect, and most where it has many levels. That is added back."""
    taken = fit.shares.mean(axis=0)
    whole = np.maximum(taken + LEFTOVERS * fit.leftovers, taken / 2)
    return np.asarray(np.where(fit.leads > CLEAR, whole, taken))


def scores(
    data: Dataset, rng: np.random.Generator, groups: list[Array], chains: int | None = None
) -> Array:
    """Shares that are within chance say little, so they are put in the order of the leads."""
    fit = posterior(data, rng, chains, groups=groups, tame=True)
    shares = _shares(fit)
    weak = np.flatnonzero(fit.leads <= CLEAR)
    shares[weak[np.argsort(fit.leads[weak])]] = np.sort(shares[weak])
    tie_breaks = 1e-9 * np.exp(np.minimum(fit.leads, CLEAR))
    return np.asarray(shares + tie_breaks)


def intervals(data: Dataset, rng: np.random.Generator, chains: int | None) -> Array:
    """Shape (3, p): what each column adds to the others, and the ends of its 95% interval."""
    fit = posterior(data, rng, chains, probes=_PROBES, donors=alike_rows)
    gains = _shares(fit)
    of_leftovers = 2 * fit.freedom * (LEFTOVERS * fit.noise) ** 2
    error = np.sqrt(fit.shares.var(axis=0) + of_leftovers)
    return np.array([gains, gains - _Z * error, gains + _Z * error]).clip(0, 1)
