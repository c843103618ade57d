"""Which terms stand behind a column's curve and contrasts.

The search keeps any term that might matter, which suits a test. An estimate is better with every
column's line, so that no choice biases it, and with no shape that the data does not clearly show.
"""

from threading import Lock

import numpy as np

from benchmarks._core.data import Array
from benchmarks._model.coding import Kind
from benchmarks._model.constants import KEPT_SHAPE, MOST_LINES, ROWS_A_LINE, WAVES
from benchmarks._model.mean import Mean
from benchmarks._model.search import Target, evidence

from .conditional import ConditionalTest


class Estimates:
    def __init__(self, test: ConditionalTest) -> None:
        self.model, self.stand_ins = test.model.in_units, test.stand_ins
        model, columns = self.model, self.model.columns
        family, self._lock, self._shared = model.family, Lock(), dict[int, Mean]()
        rarest = (
            1.0 if family.differs == "mean" else np.sort(family.average(family.observed.T))[-2:][0]
        )
        room = min(model.rows.count * min(1, 2 * rarest) / ROWS_A_LINE, MOST_LINES)
        lines = np.flatnonzero(columns.linear)
        self.whole = len(lines) <= room  # whether one fit holds every column
        lines = lines if self.whole else self._lines(model.used)
        self.target = Target.of(model.terms, model.Y)
        self.positions = self._pruned(model.chosen, lines)
        own = np.setdiff1d(self.positions, lines)
        shaped = own[np.isin(model.terms.kind[own], (Kind.BEND, Kind.WAVE, Kind.STEP))]
        curved = columns.functions(np.unique(model.terms.owners[shaped, 0]))
        # A column of few values has a wave for each. The fast ones would only follow its noise.
        place = curved - columns.first[columns.column[curved]]
        smooth = np.union1d(
            lines, curved[(columns.kind[curved] != Kind.WAVE) | (place < 2 + WAVES)]
        )
        if len(own) + len(smooth) <= room:  # Steps then stay only where no curve will do.
            self.positions = self._pruned(own, smooth)

    def _lines(self, columns: Array) -> Array:
        own = self.model.columns.functions(columns)
        return np.asarray(own[self.model.columns.linear[own]])

    def _pruned(self, offered: Array, held: Array) -> Array:
        """The held functions, and the terms that stay clear as each column's weakest goes."""
        terms, kept = self.model.terms, np.union1d(offered, held).astype(int)
        while len(free := np.setdiff1d(kept, held)):
            worth, first = evidence(terms, self.target, kept)
            weak = np.flatnonzero(
                np.isin(terms.term[first], terms.term[free]) & (worth < KEPT_SHAPE)
            )
            if not len(weak):
                break
            weak = weak[np.argsort(worth[weak], kind="stable")]
            going = weak[np.unique(terms.owners[first[weak], 0], return_index=True)[1]]
            kept = np.setdiff1d(kept, free[np.isin(terms.term[free], going)])
        return kept

    def _solved(self, positions: Array, smooth: bool) -> dict[int, Mean]:
        families = self.model.family.one_by_one() or {-1: self.model.family}
        return {k: Mean(self.model, own, positions, smooth) for k, own in families.items()}

    def of(self, columns: Array) -> dict[int, Mean]:
        """A fit that includes those columns, under -1; or one for each class, under its code.

        A column that others determine cannot move while they stay, so those are not held.
        """
        own = columns.tolist()
        mates = [
            j for block in self.stand_ins.blocks if own[0] in block for j in block if j not in own
        ]
        positions = np.union1d(self.positions, self._lines(columns)).astype(int)
        if mates:
            return self._solved(positions[~self.model.terms.using(mates)[positions]], False)
        if not self.whole:
            return self._solved(np.union1d(positions, self.stand_ins.of(columns)).astype(int), True)
        with self._lock:
            self._shared = self._shared or self._solved(positions, True)
        return self._shared
