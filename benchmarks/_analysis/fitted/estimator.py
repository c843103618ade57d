"""The findings for a user's own fitted estimator, on rows that it has not seen.

A column is redrawn given the others: each row takes its value from a row in which the other columns
predict about the same. Half of the rise in loss estimates the gain (Sobol-CPI; Reyero Lobo et al.
2025). Values only ever move between rows, so the estimator sees its own kind of table.
"""

from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from benchmarks import kit
from benchmarks._core.data import Array
from benchmarks._core.findings import Curve, Findings, Z
from benchmarks._core.grid import Grid
from benchmarks._selection.fdr import q_values

from ..features import Features
from .predictions import Predictions
from .risks import calibration

_DRAWS = 5  # of each column; also the number of neighbours that lend their values
_PAIRED = 6  # leading features, among which interactions are sought
# A loss this much below that of a model fitted without the row suggests that the row was seen.
_TOO_GOOD = 0.5


class Estimator:
    def __init__(self, predictions: Predictions, own: Features, seed: int) -> None:
        self._predict, self.judge, self.own = predictions, predictions.judge, own
        self.data, self.rows, self.family = own.data, self.judge.rows, self.judge.family
        self.rng, self.every = np.random.default_rng(seed), np.arange(len(own.data.y))
        self.sources = [own.sources[k] for k in np.flatnonzero(own.present)]
        self.stand_ins = kit.StandIns(own.data, own.groups)
        self.predicted, self.constant = predictions.given, self.judge.constant
        self.losses = self.family.losses(self.predicted)

    def _donors(self, columns: Array) -> Array:
        """For each draw, the row that lends each row those columns: shape (draws, n)."""
        from scipy.spatial import KDTree

        n = len(self.every)
        expected = self.stand_ins.expected(columns)
        if expected is None:
            return np.array([self.rng.permutation(n) for _ in range(_DRAWS)])
        expected += self.rng.normal(0, 1e-6, expected.shape)  # Ties fall at random.
        return np.asarray(KDTree(expected).query(expected, min(n, _DRAWS + 1))[1][:, 1:].T)

    def _lent(self, groups: list[int], donors: Array) -> dict[int, Array]:
        return {j: donors for k in groups for j in self.sources[k]}

    def _refitted_losses(self, means: Array) -> Array:
        """Leaving a column out shrinks the others' log hazards, so those are fitted again."""
        refit = self.family.profiled
        return self.family.losses(calibration(self.judge, means)[1](means) if refit else means)

    @cached_property
    def _own_losses(self) -> Array:
        return self._refitted_losses(self.predicted)

    def _averaged_out(self, redrawn: Array) -> Array:
        """Each row's rise in a loss that is not squared, for which halving would be wrong.

        The model without the columns is the mean over the draws, and the jackknife takes off what
        their few add.
        """
        if (redrawn == self.predicted).all():
            return np.zeros(len(self.every))

        losses = self._refitted_losses
        count = len(redrawn)
        fewer = [losses(np.delete(redrawn, k, 0).mean(0)) for k in range(count * (count > 1))]
        without = count * losses(redrawn.mean(0)) - np.sum(fewer, axis=0) * (count - 1) / count
        return np.asarray(without - self._own_losses)

    def _gain(self, groups: list[int]) -> tuple[float, float]:
        """The gain of those groups together, and its standard error."""
        draws, n = (
            self._donors(np.concatenate([self.own.groups[k] for k in groups])),
            len(self.every),
        )
        redrawn = np.array([self._predict(self.every, self._lent(groups, own)) for own in draws])
        if not self.family.squared:
            return self.rows.share(self._averaged_out(redrawn), self.constant)
        rises = (np.array(list(map(self.family.losses, redrawn))) - self.losses) / 2
        # A row counts both as it borrows and as it lends.
        lending = np.bincount(draws.ravel(), (rises - rises.mean()).ravel(), n) / len(draws)
        return self.rows.share(rises.mean(axis=0) + lending, self.constant)

    @staticmethod
    def _p(gain: Any, error: Any) -> Array:
        from scipy.special import ndtr

        return np.where(error > 1e-12, ndtr(-gain / np.maximum(error, 1e-12)), 1.0)

    @cached_property
    def _gains(self) -> Array:
        return np.array([self._gain([k]) for k in range(len(self.sources))]).T

    def _sets(self, fdr: float) -> list[list[int]]:
        gain, error = self._gains

        def test(tried: list[tuple[int, ...]]) -> Array:
            return self._p(*np.array([self._gain(list(members)) for members in tried]).T)

        suspects = np.flatnonzero(error > 1e-12).tolist()  # The model ignores the others.
        suspects += [k for block in self.stand_ins.dependent() for k in block]
        selected = q_values(self._p(gain, error)) <= fdr
        return self.stand_ins.sets(suspects, selected, test, fdr)

    def _curve(self, j: int) -> Curve:
        """The band is for the rows' sampling alone: the model is taken as it is."""
        grid, x = Grid.of(self.data, j), self.data.X[:, j]
        k = next(k for k, own in enumerate(self.own.groups) if j in own)
        own = self.own.groups[k].tolist()
        sources = self.sources[k] if len(own) == 1 else [self.sources[k][own.index(j)]]
        (rows, *ends), size, outputs = grid.ends(), len(grid.values), self.predicted.shape[1]
        if size < 2:
            return Curve(grid.values, np.zeros((outputs, size)), np.zeros((outputs, size, size)))
        gaps = np.zeros(len(x)) if self.data.missing is None else self.data.missing[:, j]
        order = np.lexsort((gaps, x))  # A row that has each value, and was not filled with it
        before, after = (
            self._predict(rows, dict.fromkeys(sources, order[np.searchsorted(x[order], values)]))
            for values in ends
        )
        return grid.accumulated(after - before)

    def _interactions(self) -> dict[tuple[int, int], float]:
        """A pair's second difference h holds its interaction alone. Does the target follow it?

        The mean of y h is 0 if the target's effects add up. That of (f - h / 4) h is 0 always, and
        is taken off to lessen the noise.
        """
        if not self.family.squared:
            return {}
        leading = [int(k) for k in np.argsort(-self._gains[0])[:_PAIRED] if self._gains[0, k] > 0]
        lent = {k: self._lent([k], self._donors(self.own.groups[k])[0]) for k in sorted(leading)}
        moved = {k: self._predict(self.every, own) for k, own in lent.items()}
        pairs, found = list(combinations(lent, 2)), []
        for a, b in pairs:
            h = self.predicted - moved[a] - moved[b] + self._predict(self.every, lent[a] | lent[b])
            products = np.sum((self.family.observed - self.predicted + h / 4) * h, axis=1)
            found.append(self._p(*self.rows.share(products, self.constant)))
        return dict(zip(pairs, q_values(np.array(found)).tolist(), strict=True))

    def findings(self) -> Findings:
        gain, error = self._gains
        gains = np.clip([gain, gain - Z * error, gain + Z * error], 0, 1)
        found = Findings(
            gains[0] / (gains[0].sum() or 1.0),
            self._p(gain, error),
            sets=self._sets,
            dependent=self.stand_ins.dependent(),
            gains=lambda: gains,
            curve=self._curve,
            interactions=self._interactions,
            paired=_PAIRED,
            remarks=[*self._predict.reading.remarks, *self._predict.reading.warnings],
        )
        return self._predict.units.restored(found)

    def has_seen_the_rows(self, honest: Array) -> bool:
        """`honest` is each row's loss under a model that was fitted without it."""
        errors, centred = (
            self.family.observed - self.predicted,
            self.predicted - self.predicted.mean(0),
        )
        # Least squares leaves its own rows' errors with a mean of 0, and uncorrelated with its fit.
        balance = np.abs(np.r_[errors.mean(0), np.mean(errors * centred, 0) / (centred.std() or 1)])
        # A calibration leaves the same trace.
        balanced = (
            self.family.squared
            and not self._predict.reading.calibrated
            and balance.max() < 1e-8 * errors.std()
        )
        return bool(balanced or self.losses.mean() < _TOO_GOOD * honest.mean())
