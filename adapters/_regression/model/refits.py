"""Whether a long table's fit without some terms needs a smooth term of its own.

Solving one is most of a refit's cost. It is needed only if one over the remaining columns could
learn what the dropped terms held, as where a column is a curved proxy of others. What they held is
free of noise, so a sample of the rows shows that.
"""

import numpy as np

from benchmarks.kit import Array

from .constants import FIRST_LANDMARKS, LEARNABLE, SAMPLE
from .search import Target
from .smooth import Axes, Smooth
from .terms import Terms


class Probe:
    def __init__(self, terms: Terms, target: Target, chosen: Array, order: Array) -> None:
        """`chosen` are the full fit's terms, and `order` a shuffle of the rows."""
        self.terms, self.target, self.order, self.sample = terms, target, order, order[:SAMPLE]
        self._held, self._values = chosen, terms.raw(chosen)[:, self.sample].astype(float)
        self._full = self._fitted(chosen)
        self._bases: dict[bytes, Array] = {}

    def _fitted(self, chosen: Array) -> tuple[Array, float]:
        """The search's centred fit on the sample, shape (m, rows); and its mean square on all."""
        terms, shown = self.terms, self.target.products[chosen]
        slopes = np.linalg.solve(terms.gram(chosen)[:, chosen] + 1e-8 * np.eye(len(chosen)), shown)
        scaled = np.zeros((slopes.shape[1], len(terms.scale)))
        scaled[:, chosen] = slopes.T * terms.scale[chosen]
        fitted = scaled[:, self._held] @ self._values
        if len(new := np.setdiff1d(chosen, self._held)):
            fitted += scaled[:, new] @ terms.raw(new)[:, self.sample]
        return fitted - fitted.mean(axis=1, keepdims=True), float(np.sum(slopes * shown))

    def _basis(self, axes: Axes) -> Array:
        """An orthonormal basis of a small smooth term's features on the sample."""
        if (key := np.sort(axes.functions).tobytes()) not in self._bases:
            smooth = Smooth.over(self.terms.columns, axes, self.order, FIRST_LANDMARKS[0])
            features = smooth.features(axes.on(self.terms.columns)[:, self.sample]).astype(float)
            features -= features.mean(axis=1, keepdims=True)
            gram = features @ features.T
            factor = np.linalg.cholesky(gram + (1e-9 * np.trace(gram) + 1e-30) * np.eye(len(gram)))
            self._bases[key] = np.linalg.inv(factor) @ features
        return self._bases[key]

    def learns(self, chosen: Array, axes: Axes) -> bool:
        """Whether a smooth term on those axes explains part of what the `chosen` terms lack.

        It is taken to, if the sample misses most of that.
        """
        (whole, before), (rest, after), basis = self._full, self._fitted(chosen), self._basis(axes)
        lost, rows = whole - rest, len(self.sample)
        if not before - after < 4 * np.sum(lost**2) / rows:
            return True
        return bool(
            np.sum((lost @ basis.T) ** 2) > (len(basis) / rows + LEARNABLE) * np.sum(lost**2)
        )
