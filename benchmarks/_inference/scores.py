"""Score tests in the mixed model: do the residuals follow functions that the model lacks?

With P as in `_model.regression`, the statistic for a function v is the covariance of two sets of
residuals, P v and P y: the generalised covariance measure (Shah and Peters 2020). It is near zero
if the model fits either the target or the function. Without a surface it is least squares' F test.
Where the sandwich (White 1980) gives a larger variance than the usual one, that is used.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.threads import cached
from benchmarks._model.blocks import Lazy, inner, pieces, summed
from benchmarks._model.constants import SPREAD_CLIP, TWIN
from benchmarks._model.regression import Regression
from benchmarks._model.rows import Rows
from benchmarks._model.search import effective

from .tails import log_chi_square, log_f

_AT_ONCE = 16_000_000  # numbers of the partners, whose sums over clusters share a pass
_WHITENED = 4_000_000  # numbers of a set's orthonormal functions, which are held at once


@dataclass(frozen=True)
class Residuals:
    R: Array  # (k, n)
    total: float  # Y' P Y of one effective output
    outputs: float  # the number of those
    freedom: float
    rows: Rows
    additive: bool  # whether the noise adds to the mean, so that an effect can be taken out of it

    @classmethod
    def of(cls, regression: Regression, rows: Rows, additive: bool) -> "Residuals":
        R = regression.residuals.astype(regression.design[0].dtype)
        return cls(R, *regression.noise, regression.freedom, rows, additive)

    @classmethod
    def of_spread(cls, regression: Regression, rows: Rows) -> "Residuals":
        """What the same model leaves of the residuals' sizes, as in Glejser's test."""
        size, weight = np.abs(regression.residuals) / rows.root, rows.root**2
        mean = np.mean(size * weight)
        bound = mean + SPREAD_CLIP * np.sqrt(np.mean((size - mean) ** 2 * weight))
        size = (np.minimum(size, bound) - mean) * rows.root
        R = regression.residualise(size.copy()).astype(regression.design[0].dtype)
        return cls(R, *effective(inner(R, size)), regression.freedom, rows, True)

    @cached
    def squares(self) -> Array:
        found: Array = np.sum(self.R**2, axis=0)
        return found

    def _squares(self, E: Array, scale: Array, *residuals: Array) -> Sequence[Array]:
        """For Q = `scale` E: each row's leverage, then each unit's squared sums of Q times each.

        Q is worked out a few functions at a time, as all of a column's bins would fill the memory.
        """

        def run(own: slice) -> list[Array]:
            Q = scale[:, own] @ E if E.shape[1] > 1 else scale * E
            by_unit = (np.sum(self.rows.sums(Q * r) ** 2, axis=1) for r in residuals)
            return [np.einsum("sdn,sdn->sn", Q, Q), *by_unit]

        runs = map(run, pieces(E.shape[1], E[:, 0].size, _WHITENED))
        return reduce(lambda total, more: list(map(np.add, total, more)), runs)

    def _inflation(self, E: Array, scale: Array, scores: Array) -> Array:
        """The sandwich's variance over the usual one. `scale` makes each set of E orthonormal."""
        squares, slopes = self.squares[None], np.einsum("sq,sqd->sd", scores[:, :, 0], scale)
        if not self.rows.rowwise and self.additive:  # As below, a cluster at a time
            fitted = np.einsum("sd,sdn->sn", slopes, E)[:, None]
            leverage, whole, left = self._squares(E, scale, self.R, self.R - fitted)
            kept = np.maximum(1 - self.rows.sums(leverage), 1e-6) ** 2
            sandwich = np.minimum((left + 1e-6 * whole) / kept, np.maximum(whole, left)).sum(axis=1)
        elif not self.rows.rowwise:
            leverage, *outputs = self._squares(E, scale, *self.R)
            sandwich = sum(own.sum(axis=1) for own in outputs)
        else:
            (leverage,) = self._squares(E, scale)
            if self.additive:
                # The effect under test is no part of the noise. But a row with leverage would fit
                # its own residual away, so the effect is the one that the other rows show (HC3).
                left = np.einsum("sd,sdn->sn", slopes, E)
                left = np.square(np.subtract(self.R, left, out=left), out=left)
                kept, most = 1 - self.rows.each(leverage), np.maximum(squares, left)
                left += 1e-6 * squares
                left /= np.square(np.maximum(kept, 1e-6, out=kept), out=kept)
                squares = np.minimum(left, most, out=left)
            sandwich = np.einsum(
                "sn,sn->s", *np.broadcast_arrays(leverage, self.rows.each(squares))
            )
        plain = leverage.sum(axis=1) * squares.sum(axis=1) / self.rows.count
        found: Array = sandwich / np.maximum(plain, 1e-30)
        return found

    def joint(self, E: Array) -> Array:
        """Log p of each set of functions, from their residuals E of shape (sets, size, n).

        With Q an orthonormal basis of a set's d residuals, and S = |Q R'|^2, the statistic is
        F = S / (d s^2 c). Here s^2 is the noise's variance once S is taken out, and c is the
        sandwich's variance over the usual one, or 1 if that is less.
        """
        variances, axes = np.linalg.eigh(inner(E, E))
        kept = variances > TWIN * E.shape[-1]
        scale = axes * (kept / np.sqrt(np.where(kept, variances, 1)))[:, None]
        scale = scale.transpose(0, 2, 1).astype(E.dtype)
        scores, size = scale @ inner(E, self.R).astype(E.dtype), kept.sum(axis=1)
        inflation = np.maximum(self._inflation(E, scale, scores), 1)
        explained, total = np.sum(scores.astype(float) ** 2, axis=(1, 2)), self.total * self.outputs
        noise = np.maximum(total - explained, 1e-12 * total) / np.maximum(self.freedom - size, 1)
        F = explained / (np.maximum(size, 1) * noise * inflation)
        left = np.minimum(self.freedom - size, self.rows.units - 1)
        return log_f(F, size * self.outputs, left * self.outputs)

    def products(self, sums: Array) -> Array:
        """Log p for each of some functions times each of their partners, from `product_sums`.

        For e and a partner f, the statistic is |sum_i e_i f_i r_i|^2 over its variance.
        """
        scores, (length, sandwich) = sums[:-2], sums[-2:] + 1e-9
        variance = np.maximum(sandwich / self.outputs, length * self.total / self.freedom)
        return log_chi_square(np.sum(scores**2, axis=0) / variance, self.outputs)


def product_sums(tests: Sequence[tuple[Residuals, Array]], partners: Lazy) -> list[Array]:
    """In one pass, for several fits on the same `Rows`, each with functions' residuals E.

    Each has shape (k + 2, len(E), len(partners)): the products' k scores, their sums of squares,
    and their sandwiches.
    """
    (first, E), sizes = tests[0], [len(own) for _, own in tests]
    R, units = first.R[:, None], first.rows.covariance.units
    if len(tests) > 1:
        E = np.concatenate([own for _, own in tests])
    if any(left is not first for left, _ in tests):
        R = np.stack([left.R for left, own in tests for _ in own], axis=1)

    def block(rows: slice) -> Array:
        own, F = E[:, rows], partners[:, rows]
        scores = inner((shown := own * R[..., rows]).reshape(-1, F.shape[1]), F)
        squares = [own**2]
        if units is None:
            squares.append(first.rows.each(np.einsum("kmn,kmn->mn", shown, shown), rows))
        lengths = inner(np.concatenate(squares), np.square(F, out=F))
        return np.concatenate([scores, lengths]).reshape(-1, len(E), len(F))

    def by_unit(which: slice) -> Array:
        F = np.ascontiguousarray(partners[which, :].T)
        each = zip(E, np.broadcast_to(R, (len(R), *E.shape)).swapaxes(0, 1), strict=True)
        return np.array([sum(units.squares(F, e * r) for r in own) for e, own in each if units])

    sums = summed(block, E.shape[1], len(partners) + len(E) * len(R))
    if units is not None:
        runs = pieces(len(partners), E.shape[1], _AT_ONCE)
        sums = np.concatenate([sums, [np.hstack(list(map(by_unit, runs)))]])
    return np.split(sums, np.cumsum(sizes)[:-1], axis=1)
