"""Whether a long table's fit without some terms needs a smooth term of its own.

Solving one is most of a refit's cost. It is needed only if one over the remaining columns could
learn what the dropped terms held, as where a column is a curved proxy of others. What they held is
free of noise, so a sample of the rows shows that.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array

from .constants import FIRST_LANDMARKS, LEARNABLE, SAMPLE
from .search import Target
from .smooth import Axes, Smooth
from .terms import Terms

_RIDGE = 1e-8  # on the Gram matrix's diagonal, in case two terms repeat
_LEAST_SEEN = 0.25  # of the mean square that was dropped. A sample with less has missed most of it.


class _SampleFit(NamedTuple):
    """The search's least squares fit of some terms."""

    values: Array  # (outputs, sampled rows), centred
    explained: float  # its mean square on all the rows


class Probe:
    """A trial of a small smooth term on a sample of the rows.

    `chosen` are the full fit's terms, and `order` is a shuffle of the rows.
    """

    def __init__(self, terms: Terms, target: Target, chosen: Array, order: Array) -> None:
        self._terms = terms
        self._target = target
        self._order = order
        self._sample = order[:SAMPLE]
        self._full_terms = chosen
        self._full_functions = terms.raw(chosen)[:, self._sample].astype(float)
        self._full_fit = self._fitted(chosen)
        self._bases: dict[bytes, Array] = {}

    def _fitted(self, chosen: Array) -> _SampleFit:
        terms = self._terms
        products = self._target.products[chosen]
        gram = terms.gram(chosen)[:, chosen] + _RIDGE * np.eye(len(chosen))
        slopes = np.linalg.solve(gram, products)
        raw_slopes = np.zeros((slopes.shape[1], len(terms.scale)))
        raw_slopes[:, chosen] = slopes.T * terms.scale[chosen]
        values = raw_slopes[:, self._full_terms] @ self._full_functions
        new = np.setdiff1d(chosen, self._full_terms)
        if len(new):
            values += raw_slopes[:, new] @ terms.raw(new)[:, self._sample]
        values -= values.mean(axis=1, keepdims=True)
        return _SampleFit(values, float(np.sum(slopes * products)))

    def _basis(self, axes: Axes) -> Array:
        """An orthonormal basis of a small smooth term's features on the sample."""
        key = np.sort(axes.functions).tobytes()
        if key not in self._bases:
            columns = self._terms.columns
            smooth = Smooth.over(columns, axes, self._order, min(FIRST_LANDMARKS))
            features = smooth.features(axes.on(columns)[:, self._sample]).astype(float)
            features -= features.mean(axis=1, keepdims=True)
            gram = features @ features.T
            jitter = 1e-9 * np.trace(gram) + 1e-30
            factor = np.linalg.cholesky(gram + jitter * np.eye(len(gram)))
            self._bases[key] = np.linalg.inv(factor) @ features
        return self._bases[key]

    def learns(self, chosen: Array, axes: Axes) -> bool:
        """Whether a smooth term on those axes explains part of what the `chosen` terms lack.

        It is taken to, if the sample misses most of that.
        """
        reduced_fit = self._fitted(chosen)
        basis = self._basis(axes)
        n_sampled = len(self._sample)
        lost = self._full_fit.values - reduced_fit.values
        lost_squares = np.sum(lost**2)
        lost_on_all_rows = self._full_fit.explained - reduced_fit.explained
        sample_shows_it = lost_squares / n_sampled > _LEAST_SEEN * lost_on_all_rows
        if not sample_shows_it:
            return True
        learned_squares = np.sum((lost @ basis.T) ** 2)
        share_by_chance = len(basis) / n_sampled
        return bool(learned_squares > (share_by_chance + LEARNABLE) * lost_squares)
