"""The findings for a user's own fitted estimator, on rows that it has not seen.

A column is redrawn given the others: each row takes its value from a row in which the other columns
predict about the same. Half of the rise in loss estimates the gain (Sobol-CPI; Reyero Lobo et al.
2025). Values only ever move between rows, so the estimator sees its own kind of table.
"""

from functools import cached_property
from itertools import combinations
from typing import Any

import narwhals.stable.v1 as nw
import numpy as np
import pandas as pd

from benchmarks._core.data import Array
from benchmarks._core.errors import InputError, describe, listing
from benchmarks._core.findings import Curve, Findings
from benchmarks._inference import sets
from benchmarks._inference.curves import Grid
from benchmarks._inference.gains import Z, share
from benchmarks._inference.tails import q_values
from benchmarks._model import families
from benchmarks._model.columns import Columns
from benchmarks._model.rows import Rows
from benchmarks._model.solver import null_working
from benchmarks._model.stand_ins import StandIns
from benchmarks._model.terms import Terms
from benchmarks._table.column import label

from .features import Features

_DRAWS = 5  # of each column; also the number of neighbours that lend their values
_PAIRED = 6  # leading features, among which interactions are sought
# A loss this much below that of a model fitted without the row suggests that the row was seen.
_TOO_GOOD = 0.5


def _moved(X: Any, rows: Array, donors: dict[int, Array]) -> Any:
    """Those rows of the table, in which each of some columns has the values of other rows."""
    if isinstance(X, pd.DataFrame):
        table = X.iloc[rows].copy()
        for j, own in donors.items():
            table.isetitem(j, X.iloc[own, j].set_axis(table.index))
        return table
    frame: Any = nw.from_native(X, pass_through=True)
    if isinstance(frame, nw.DataFrame):
        changed = (frame[frame.columns[j]][own] for j, own in donors.items())
        return frame[rows, :].with_columns(*changed).to_native()
    dense = X.toarray() if hasattr(X, "toarray") else np.asarray(X)
    array = dense[rows]
    for j, own in donors.items():
        array[:, j] = dense[own, j]
    return type(X)(array) if hasattr(X, "toarray") else array


class Estimator:
    def __init__(self, model: Any, X: Any, own: Features, seed: int) -> None:
        self.model, self.X, self.own, self.data = model, X, own, own.data
        self.rows, self.family = Rows.of(own.data), families.declared(own.data)
        self.rng, self.every = np.random.default_rng(seed), np.arange(len(own.data.y))
        self.sources = [own.sources[k] for k in np.flatnonzero(own.present)]
        self.stand_ins = StandIns(Terms(Columns(own.data), Rows.equal(len(own.data.y))))
        self.predicted = self._predict(self.every, {})
        self.losses = self.family.losses(self.predicted)
        level = null_working(self.family)
        usual = self.family.means(level.eta, 0 * level.eta, level.information)
        self.constant = self.family.losses(usual)

    def _predict(self, rows: Array, donors: dict[int, Array]) -> Array:
        """Values, rates, log hazards or each class's chance: shape (rows, c)."""
        table, classes = _moved(self.X, rows, donors), self.data.classes
        chances = bool(classes) and hasattr(self.model, "predict_proba")
        try:
            found = np.asarray((self.model.predict_proba if chances else self.model.predict)(table))
        except Exception as error:
            raise InputError(
                f"The model cannot predict these rows ({describe(error)[:300]}). Give a fitted "
                "estimator, and X with the columns that it was fitted on."
            ) from None
        if classes:
            known = np.array([label(each) for each in np.asarray(self.model.classes_).tolist()])
            if not np.isin(classes, known).any():
                raise InputError(
                    f"The model's classes are {listing(known)}, but y holds "
                    f"{listing(classes)}. Code them alike."
                )
            found = found if chances else found[:, None] == self.model.classes_
            return np.asarray(1.0 * found @ (known[:, None] == np.array(classes)))
        if found.size != len(rows):
            raise InputError("The model predicts several targets. Explain one model for each.")
        return np.asarray(1.0 * found.reshape(-1, 1))

    def _donors(self, columns: Array) -> Array:
        """For each draw, the row that lends each row those columns: shape (draws, n)."""
        from scipy.spatial import KDTree

        functions, n = self.stand_ins.columns, len(self.every)
        if not len(stand_ins := self.stand_ins.of(columns)):
            return np.array([self.rng.permutation(n) for _ in range(_DRAWS)])
        own, given = functions.functions(columns), functions.values[stand_ins, :].T.astype(float)
        target = functions.values[own[functions.linear[own]], :].T
        expected = given @ np.linalg.lstsq(given, target, rcond=None)[0]
        expected += self.rng.normal(0, 1e-6, expected.shape)  # Ties fall at random.
        return np.asarray(KDTree(expected).query(expected, min(n, _DRAWS + 1))[1][:, 1:].T)

    def _lent(self, groups: list[int], donors: Array) -> dict[int, Array]:
        return {j: donors for k in groups for j in self.sources[k]}

    def _gain(self, groups: list[int]) -> tuple[float, float]:
        """The gain of those groups together, and its standard error."""
        draws, n = (
            self._donors(np.concatenate([self.own.groups[k] for k in groups])),
            len(self.every),
        )
        rises = np.array(
            [
                self.family.losses(self._predict(self.every, self._lent(groups, own)))
                for own in draws
            ]
        )
        rises = (rises - self.losses) / 2
        # A row counts both as it borrows and as it lends.
        lending = np.bincount(draws.ravel(), (rises - rises.mean()).ravel(), n) / len(draws)
        return share(self.rows, rises.mean(axis=0) + lending, self.constant)

    @staticmethod
    def _p(gain: Any, error: Any) -> Array:
        from scipy.special import ndtr

        return np.where(error > 1e-12, ndtr(-gain / np.maximum(error, 1e-12)), 1.0)

    @cached_property
    def _gains(self) -> Array:
        return np.array([self._gain([k]) for k in range(len(self.sources))]).T

    def _sets(self, fdr: float) -> list[list[int]]:
        groups, (gain, error) = self.own.groups, self._gains

        def test(tried: list[tuple[int, ...]]) -> Array:
            return self._p(*np.array([self._gain(list(members)) for members in tried]).T)

        suspects = np.flatnonzero(error > 1e-12).tolist()  # The model ignores the others.
        suspects += [k for block in sets.dependent(self.stand_ins, groups) for k in block]
        return sets.sets(
            self.stand_ins, groups, suspects, q_values(self._p(gain, error)) <= fdr, test, fdr
        )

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
            found.append(self._p(*share(self.rows, products, self.constant)))
        return dict(zip(pairs, q_values(np.array(found)).tolist(), strict=True))

    def findings(self) -> Findings:
        gain, error = self._gains
        gains = np.maximum([gain, gain - Z * error, gain + Z * error], 0)
        return Findings(
            gains[0] / (gains[0].sum() or 1.0), self._p(gain, error), sets=self._sets,
            dependent=sets.dependent(self.stand_ins, self.own.groups), gains=lambda: gains,
            curve=self._curve, interactions=self._interactions,
        )  # fmt: skip

    @property
    def explained(self) -> float:
        return 1 - share(self.rows, self.losses, self.constant)[0]

    def has_seen_the_rows(self, honest: Array) -> bool:
        """`honest` is each row's loss under a model that was fitted without it."""
        errors, centred = (
            self.family.observed - self.predicted,
            self.predicted - self.predicted.mean(0),
        )
        # Least squares leaves its own rows' errors with a mean of 0, and uncorrelated with its fit.
        balance = np.abs(np.r_[errors.mean(0), np.mean(errors * centred, 0) / (centred.std() or 1)])
        balanced = self.family.squared and balance.max() < 1e-8 * errors.std()
        return bool(balanced or self.losses.mean() < _TOO_GOOD * honest.mean())
