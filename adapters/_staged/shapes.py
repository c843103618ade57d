"""The first stage: a sparse additive model, as a sum of single effects (Wang et al. 2020).

Each effect belongs to one column, and it is uncertain which. So twins share an effect, and a mere
proxy loses it to the real thing. A column's Bayes factor comes from its p-value, so that no kind
of column starts ahead.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from benchmarks.kit import Array

from .._tails import surprise
from . import basis
from .basis import KINDS, Basis
from .evidence import Noise, between_share, from_log_odds, log_odds

_PRIOR = np.array([1.0, 0.4, 0.15, 0.08, 0.5, 1.0])  # how large each kind of function tends to be
_PRIOR_STRENGTH = 40.0  # in squared z-scores
_MOST_EFFECTS, _MOST_SWEEPS = 60, 12
_SETTLED = 2.0  # squared z-scores by which a sweep moves the coefficients
_MOST_FUNCTIONS = 1200  # in the Gram matrix. The rest are still scored, on the residuals.
_ANY_SHAPE = 2.5  # what a test with no preference for smoothness must clear
_BY_CHANCE = 1.5  # a ratio of variances that is not yet corrected


class Fit(NamedTuple):
    fitted: Array  # (rows, k)
    evidence: Array  # (p,) given the other columns
    included: Array  # (p,) the chance that the column has an effect
    coefficients: Array  # (q, k)
    noise: Noise


@dataclass
class _Judge:
    """Turns the coefficients of functions into evidence for their columns."""

    functions: Basis
    rows: Array  # (q,) how many independent rows each function has seen
    p: int
    weights: Array

    def __post_init__(self) -> None:
        self.group = self.functions.column * KINDS + self.functions.kind
        self.sizes = self.by_kind(np.ones(len(self.group)))

    def by_kind(self, values: Array) -> Array:
        return np.bincount(self.group, values, self.p * KINDS).reshape(self.p, KINDS)

    def squares(self, coefficients: Array, noise: Noise) -> Array:
        return self.by_kind(np.sum(coefficients**2, axis=1) * self.rows) / noise.variance

    def evidence(self, squares: Array, noise: Noise) -> Array:
        w, size = self.weights, self.sizes.sum(axis=1)
        smooth = noise.weighted(squares @ w, self.sizes @ w, self.sizes @ w**2)
        # Far out, that approximation would overstate a trend. The heaviest term bounds it.
        heaviest = np.max(w * (self.sizes > 0), axis=1) + 1e-12
        smooth = np.minimum(smooth, surprise(squares @ w / heaviest, noise.outputs))
        found: Array = np.maximum(
            smooth, noise.weighted(squares.sum(axis=1), size, size) - _ANY_SHAPE
        )
        return found

    def shrinkage(self, squares: Array, noise: Noise) -> Array:
        """James and Stein's factor for each function, pooled over its column and kind."""
        factors: Array = 1 - noise.outputs * self.sizes / np.maximum(squares, 1e-12)
        own: Array = np.maximum(factors, 0).ravel()[self.group]
        return own

    def learn(self, squares: Array, included: Array, noise: Noise) -> None:
        """Weigh each kind of function by how much it has mattered in this table."""
        excess = np.clip(squares / np.maximum(self.sizes, 1) - noise.outputs, 0, None)
        excess *= np.minimum(1, 25 / np.maximum(excess.max(axis=1, keepdims=True), 1e-9))
        shaped = included * (np.count_nonzero(self.sizes, axis=1) > 2)
        self.weights = _PRIOR * _PRIOR_STRENGTH + shaped @ excess
        self.weights /= self.weights.max()


class Shapes:
    def __init__(self, functions: Basis, codes: Array, Y: Array, member: Array | None) -> None:
        self.codes, self.n, p = codes, len(Y), len(codes)
        self.all = _Judge(
            functions, self.n / _design_effects(functions, codes, Y, member), p, _PRIOR
        )
        noise = Noise.of(Y.T @ Y / self.n)
        self.marginal = self.all.evidence(
            self.all.squares(basis.project(functions, codes, Y), noise), noise
        )
        order = np.argsort(-self.marginal, kind="stable")
        room = np.cumsum(self.all.sizes.sum(axis=1)[order]) <= _MOST_FUNCTIONS
        self.columns = np.sort(order[room])
        self.chosen = np.isin(functions.column, self.columns)
        own = basis.part(functions, self.chosen)
        self.gram = basis.gram(own, codes, self.n)
        numbered = own._replace(column=np.searchsorted(self.columns, own.column))
        self.own, self.some = (
            own,
            _Judge(numbered, self.all.rows[self.chosen], len(self.columns), _PRIOR),
        )

    def fit(self, Y: Array) -> Fit:
        p, functions = self.all.p, self.all.functions
        some, chances, shared, noise = self._effects(
            basis.project(self.own, self.codes, Y), Y.T @ Y / self.n
        )
        fitted = basis.combine(self.own, self.codes, some)
        coefficients, included = np.zeros((len(self.chosen), Y.shape[1])), np.zeros(p)
        coefficients[self.chosen], included[self.columns] = some, chances
        self.all.weights = self.some.weights
        R = Y - fitted[: self.n]
        partial = coefficients + basis.project(functions, self.codes, R)
        wider = self._wider(R, partial)
        evidence = self.all.evidence(self.all.squares(partial, noise) / wider[:, None], noise)
        evidence[self.columns] = np.maximum(evidence[self.columns], shared / wider[self.columns])
        return Fit(fitted, evidence, included, coefficients, noise)

    def _wider(self, R: Array, partial: Array) -> Array:
        """How far the residuals spread beyond the usual where a column's effect lies, from 1.

        This is the sandwich. Without it, a few odd rows pass for an effect when the rest fit well.
        """
        functions, energy = self.all.functions, np.sum(R**2, axis=1, keepdims=True)
        squared = functions._replace(tables=functions.tables**2)
        ratios = basis.project(squared, self.codes, energy / (energy.mean() or 1.0))[:, 0]
        weights = np.sum(partial**2, axis=1) + 1e-300
        total, weight = (
            np.bincount(functions.column, w, self.all.p) for w in (weights * ratios, weights)
        )
        wider: Array = np.maximum(total / np.maximum(weight, 1e-300) / _BY_CHANCE, 1)
        return wider

    def _effects(self, products: Array, covariance: Array) -> tuple[Array, Array, Array, Noise]:
        """Coefficients; each column's chance of an effect, and evidence as a twin; the noise."""
        judge, noise = self.some, Noise.of(covariance)
        effects: list[_Effect] = []
        total, left = np.zeros_like(products), products
        for sweep in range(_MOST_SWEEPS):
            before = total
            for k in range(_MOST_EFFECTS):
                old = effects.pop(k) if k < len(effects) else None
                if old is not None:
                    total, left = total - old.coefficients, left + old.spread
                new = self._single(left, noise)
                if old is None and new.chances.sum() < 0.5:
                    break
                effects.insert(k, new)
                total, left = total + new.coefficients, left - new.spread
                explained = total.T @ (products + left)
                spent = min(sum(each.freedom for each in effects) / self.n, 0.8)
                noise = Noise.of((covariance - (explained + explained.T) / 2) / (1 - spent))
            absent = np.prod([np.ones(judge.p), *(1 - each.chances for each in effects)], axis=0)
            judge.learn(judge.squares(total + left, noise), 1 - absent, noise)
            # Among correlated columns, the first to enter gives up its excess only slowly.
            moved = np.sum(judge.squares(total - before, noise), axis=1).max()
            if sweep > 1 and moved < _SETTLED:
                break
        shared = np.max([np.zeros(judge.p), *(each.shared for each in effects)], axis=0)
        return total, 1 - absent, shared, noise

    def _single(self, left: Array, noise: Noise) -> "_Effect":
        judge = self.some
        squares = judge.squares(left, noise)
        evidence = judge.evidence(squares, noise)
        odds = log_odds(evidence) - np.log(self.all.p)
        odds -= np.logaddexp(0, np.logaddexp.reduce(odds))
        chances = np.exp(odds)
        factors = judge.shrinkage(squares, noise) * chances[judge.functions.column]
        coefficients = left * factors[:, None]
        # The evidence that would give a column on its own the same chance.
        alone = from_log_odds(odds - np.log1p(1e-9 - chances) + np.log(self.all.p))
        return _Effect(
            coefficients,
            self.gram @ coefficients,
            chances,
            np.minimum(alone, evidence),
            float(factors.sum()),
        )


class _Effect(NamedTuple):
    coefficients: Array
    spread: Array  # the Gram matrix times the coefficients
    chances: Array  # that it is each column's
    shared: Array
    freedom: float


def _design_effects(functions: Basis, codes: Array, Y: Array, member: Array | None) -> Array:
    """Kish's factor for each function: how much clustered rows overstate their evidence."""
    if member is None:
        return np.ones(len(functions.column))
    sizes, rows = np.bincount(member), np.arange(len(Y))
    starts = range(0, len(functions.column), 64)
    parts = (basis.values(basis.part(functions, np.s_[a : a + 64]), codes, rows) for a in starts)
    alike = np.concatenate([between_share(each, member) for each in parts])
    effects: Array = 1 + (sizes @ sizes / len(Y) - 1) * between_share(Y.T, member).mean() * alike
    return effects
