"""One fit's gains, curves, directions and interactions, by feature."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from operator import call
from typing import Any

import numpy as np
import pandas as pd

from benchmarks._core.blas import own_threads_only
from benchmarks._core.data import Array, row_counts
from benchmarks._core.findings import LEAST_P, Curve, Findings, Z
from benchmarks._core.threads import doing
from benchmarks._table.column import label
from benchmarks.glm.blocks import each_fit
from benchmarks.glm.constants import RARE_CLASS

from . import directions
from .features import Features
from .selection import Selection

_SURE = 0.05  # A direction is stated only below this p-value, as is a gain above 0.
_SAYS_NOTHING = 0.5  # An interval from 0 to more than this rules out no gain that one could meet.
_NO_GAIN, _SMALL = 0.0005, 0.01  # what rounds to 0.000, and a gain that is surely slight
_DAY = 86_400
BLANK = "missing"

Pair = tuple[int, int]


def explains(fitted: Findings | None) -> bool:
    return bool(fitted and fitted.gains and fitted.curve)


class Effects:
    """Each is worked out when it is first wanted. `source` names the method."""

    def __init__(self, own: Features, fitted: Findings, selection: Selection, source: str) -> None:
        self.own, self.fitted, self.selection, self.source = own, fitted, selection, source
        self._curves: dict[int, Curve] = {}

    @cached_property
    def gains(self) -> Array:
        """Shape (3, features): the gain, and the ends of its interval or NaN if it says nothing."""
        found = np.zeros((3, len(self.own.groups)))
        found = self.fitted.gains() if self.fitted.gains else found
        found = np.array([self.own.spread(row, 0.0) for row in found])
        found[1:, (found[1] == 0) & (found[2] > _SAYS_NOTHING)] = np.nan
        return found

    def curve(self, column: int) -> Curve:
        if column not in self._curves:
            flat = Curve(np.zeros(1), np.zeros((1, 1)), np.zeros((1, 1, 1)))
            self._curves[column] = self.fitted.curve(column) if self.fitted.curve else flat
        return self._curves[column]

    def main_curve(self, column: int) -> Curve:
        """The curve that a direction is of."""
        ordered = self.own.data.ordered and len(self.curve(column).effect) > 2
        return directions.in_classes(self.curve(column)) if ordered else self.curve(column)

    def _placed(self, by_pair: Callable[[], dict[Pair, float]] | None) -> dict[Pair, float]:
        places = np.flatnonzero(self.own.present).tolist()
        return {
            (places[a], places[b]): float(own)
            for (a, b), own in (by_pair() if by_pair else {}).items()
        }

    @cached_property
    def interactions(self) -> dict[Pair, float]:
        """The q-values of the pairs of features that the data supports, the largest pair first."""
        found, gains = (
            self._placed(self.fitted.interactions),
            self._placed(self.fitted.interaction_gains),
        )
        order = sorted(found, key=lambda pair: (-gains.get(pair, 0), found[pair], pair))
        return {
            pair: max(found[pair], LEAST_P) for pair in order if found[pair] <= self.selection.fdr
        }

    @cached_property
    def interaction_gains(self) -> dict[Pair, float]:
        gains = self._placed(self.fitted.interaction_gains)
        return {pair: gains.get(pair, np.nan) for pair in self.interactions}

    def by_level(self, column: int) -> bool:
        data = self.own.data
        flag = (data.labels or {}).get(data.names[column], ())[:2] == ("False", "True")
        return data.unordered is not None and bool(data.unordered[column]) and not flag

    def seen(self, column: int) -> tuple[Array, Array]:
        """A column's values, rising, and the observations at each."""
        data, rows = self.own.once, np.ones(len(self.own.once.y), bool)
        if (
            data.missing is not None
            and not self.by_level(column)
            and not data.missing[:, column].all()
        ):
            rows = ~data.missing[:, column]
        values, level = np.unique(data.X[rows, column], return_inverse=True)
        return values, np.bincount(
            level, None if (counts := row_counts(data)) is None else counts[rows]
        )

    def well_seen(self, column: int) -> Array:
        """Which levels of a column's curve have rows enough to speak of. Two always do."""
        values, sizes = self.seen(column)
        sizes = sizes[np.searchsorted(values, self.curve(column).values)]
        return np.asarray(sizes >= min(RARE_CLASS, np.sort(sizes)[-2:][0]))

    def has_blanks(self, column: int) -> bool:
        """Whether some of its cells are missing, with an effect that is no level's."""
        data = self.own.once
        if data.missing is None or not self.fitted.blanks:
            return False
        unordered = data.unordered is not None and data.unordered[column]
        return bool(not unordered and 0 < data.missing[:, column].mean() < 1)

    def _blank_effect(self, column: int) -> tuple[int, float] | None:
        """The class that a blank moves most clearly, and which way, if that is beyond chance."""
        if not self.has_blanks(column) or not self.fitted.contrast:
            return None
        values, sizes = self.seen(column)
        median = values[np.searchsorted(np.cumsum(sizes), sizes.sum() / 2)]
        if not (moved := self.fitted.contrast(column, median, np.nan)):
            return None
        ends = np.log(moved.ratio) if np.isnan(moved.difference).all() else moved.difference
        z = np.nan_to_num(2 * Z * ends[:, 0] / (ends[:, 2] - ends[:, 1]))
        row = len(z) - 1 if len(z) < 3 or self.own.data.ordered else int(np.abs(z).argmax())
        return (row, float(z[row])) if abs(z[row]) > Z else None

    @cached_property
    def directions(self) -> list[str]:
        p = np.ones(len(self.own.names)) if self.selection.p is None else self.selection.p
        found = ["unclear"] * len(p)
        sure = np.flatnonzero(self.selection.selected & (p < _SURE))
        single = [int(own[0]) for k in sure if len(own := self.own.columns[k]) == 1]
        if len(sure):
            work: list[Callable[[], object]] = [lambda: self.interactions]
            work += [partial(self.curve, j) for j in single]
            doing("measuring curves and interactions")
            with own_threads_only():
                list(each_fit(call, work, len(self.own.data.y)))
        for k in sure:
            interacts, (j, *others) = (
                any(k in pair for pair in self.interactions),
                self.own.columns[k],
            )
            group = int(self.own.present[:k].sum())
            if not others:
                curve = self.main_curve(j)
                order = np.argsort(curve.values)
                rising = Curve(
                    curve.values[order],
                    curve.effect[:, order],
                    curve.covariance[:, order][:, :, order],
                )
                found[k] = directions.direction(rising, self.by_level(j), interacts)
                if found[k] == "unclear" and self._blank_effect(j):
                    found[k] = "by level"
                if found[k] == "unclear" and self.fitted.slopes and self.fitted.slopes(group):
                    found[k] = "by level" if self.by_level(j) else directions.trend(rising)
            if found[k] == "unclear" and self.fitted.spreads and self.fitted.spreads(group):
                found[k] = "spread"
        return found

    def _of_curve(self, k: int) -> tuple[str, str]:
        """The class that a feature's direction is of; and its level with the highest curve."""
        if self.directions[k] not in ("rises", "falls", "bends", "by level"):
            return "", ""
        curve, data = self.main_curve(j := int(self.own.columns[k][0])), self.own.data
        row, highest = directions.output(curve), ""
        by_level = self.directions[k] == "by level"
        if (
            by_level
            and directions.direction(curve, True, False) == "unclear"
            and (blank := self._blank_effect(j))
        ):
            return data.classes[blank[0]] if data.classes else "", BLANK if blank[
                1
            ] > 0 else "given"
        if by_level or len(curve.values) == 2:
            best = np.where(self.well_seen(j), curve.effect[row], -np.inf).argmax()
            highest = label(self.labels(j, curve.values[[best]])[0])
        if len(curve.effect) < len(data.classes):  # Ordered classes move towards the last.
            return data.classes[-1], highest
        return data.classes[row] if data.classes else "", highest

    def _reason(self, k: int) -> str:
        """Why a selected feature has no gain to speak of."""
        if not self.selection.selected[k] or self.gains[0, k] >= _NO_GAIN:
            return ""
        if self.directions[k] == "spread":
            return "it moves the spread, and not the mean"
        return "too small to measure" if self.gains[2, k] < _SMALL else "lost in the noise"

    @cached_property
    def remarks(self) -> dict[str, list[str]]:
        """The table's columns that follow the direction."""
        features = range(len(self.own.names))
        of, higher = zip(*map(self._of_curve, features), strict=True)
        return {
            "direction_of": [*of],
            "higher": [*higher],
            "gain_note": [*map(self._reason, features)],
        }

    def reverses(self, k: int) -> bool:
        """Whether the feature's raw trend runs against its direction."""
        j, word = int(self.own.columns[k][0]), self.directions[k]
        return word in ("rises", "falls") and directions.reverses(
            self.own.once, j, self.main_curve(j), word
        )

    def labels(self, column: int, codes: Array) -> list[Any]:
        """The values as the user wrote them."""
        data = self.own.data
        if data.names[column] in data.dates and data.names[column] not in (data.labels or {}):
            return list(pd.to_datetime(np.rint(codes * _DAY), unit="s"))
        if not (labels := (data.labels or {}).get(data.names[column])):
            return list(codes.tolist())
        found = [labels[int(code)] for code in codes]
        numbers = pd.to_numeric(pd.Series(found), errors="coerce")
        if self.by_level(column) or numbers.isna().any():
            return found
        dated = data.names[column] in data.dates
        return list(pd.to_datetime(np.rint(numbers * _DAY), unit="s") if dated else numbers)

    def frame(self, column: int) -> Any:
        curve, classes = self.curve(column), self.own.data.classes
        order, parts = np.argsort(curve.values), []
        for row in range(len(curve.effect)) if len(classes) > 2 else [directions.output(curve)]:
            effect, reach = curve.effect[row], Z * np.sqrt(np.abs(np.diag(curve.covariance[row])))
            effect, reach = curve.unit * effect, curve.unit * reach
            columns = {"value": self.labels(column, curve.values), "effect": effect}
            columns |= {"low": effect - reach, "high": effect + reach}
            parts.append(
                pd.DataFrame(columns | ({"class": classes[row]} if len(classes) > 2 else {})).iloc[
                    order
                ]
            )
        return pd.concat(parts, ignore_index=True)

    def limits(self) -> Iterator[str]:
        paired = self.fitted.paired
        if paired is not None and self.selection.selected.sum() > paired:
            yield f"Interactions are sought only among the {paired} weightiest columns."
