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
_NO_GAIN = 0.0005  # A smaller gain rounds to 0.000.
_SMALL = 0.01  # A gain whose interval ends below this is surely slight.
_DAY = 86_400  # seconds
BLANK = "missing"

Pair = tuple[int, int]


def explains(fitted: Findings | None) -> bool:
    """Whether the findings have gains and curves."""
    return bool(fitted and fitted.gains and fitted.curve)


def _rising(curve: Curve) -> Curve:
    """The curve with its points in the order of their values."""
    order = np.argsort(curve.values)
    covariance = curve.covariance[:, order][:, :, order]
    return Curve(curve.values[order], curve.effect[:, order], covariance)


def _dates(days: Any) -> list[Any]:
    return list(pd.to_datetime(np.rint(days * _DAY), unit="s"))


class Effects:
    """A fit's effects, each worked out when it is first wanted. `source` names the method.

    In its methods, `k` is a position among the features, and `column` one in `features.data`.
    """

    def __init__(
        self, features: Features, fitted: Findings, selection: Selection, source: str
    ) -> None:
        self.features = features
        self.fitted = fitted
        self.selection = selection
        self.source = source
        self._curves: dict[int, Curve] = {}

    @cached_property
    def gains(self) -> Array:
        """Shape (3, features): the gain, and the ends of its interval or NaN if it says nothing."""
        by_group = (
            self.fitted.gains() if self.fitted.gains else np.zeros((3, len(self.features.groups)))
        )
        gains = np.array([self.features.spread(row, 0.0) for row in by_group])
        _, low, high = gains
        says_nothing = (low == 0) & (high > _SAYS_NOTHING)
        gains[1:, says_nothing] = np.nan
        return gains

    def curve(self, column: int) -> Curve:
        if column not in self._curves:
            flat = Curve(np.zeros(1), np.zeros((1, 1)), np.zeros((1, 1, 1)))
            self._curves[column] = self.fitted.curve(column) if self.fitted.curve else flat
        return self._curves[column]

    def main_curve(self, column: int) -> Curve:
        """The curve that a direction is of."""
        ordered = self.features.data.ordered and len(self.curve(column).effect) > 2
        return directions.in_classes(self.curve(column)) if ordered else self.curve(column)

    def _placed(self, by_pair: Callable[[], dict[Pair, float]] | None) -> dict[Pair, float]:
        """Values by pair of features, from a function that gives them by pair of groups."""
        if by_pair is None:
            return {}
        places = np.flatnonzero(self.features.present).tolist()
        return {(places[a], places[b]): float(value) for (a, b), value in by_pair().items()}

    @cached_property
    def interactions(self) -> dict[Pair, float]:
        """The q-values of the pairs of features that the data supports, the largest pair first."""
        q = self._placed(self.fitted.interactions)
        gains = self._placed(self.fitted.interaction_gains)
        order = sorted(q, key=lambda pair: (-gains.get(pair, 0), q[pair], pair))
        return {pair: max(q[pair], LEAST_P) for pair in order if q[pair] <= self.selection.fdr}

    @cached_property
    def interaction_gains(self) -> dict[Pair, float]:
        gains = self._placed(self.fitted.interaction_gains)
        return {pair: gains.get(pair, np.nan) for pair in self.interactions}

    def by_level(self, column: int) -> bool:
        """Whether a column's values have no order. False and True have one."""
        data = self.features.data
        flag = (data.labels or {}).get(data.names[column], ())[:2] == ("False", "True")
        return data.unordered is not None and bool(data.unordered[column]) and not flag

    def seen(self, column: int) -> tuple[Array, Array]:
        """A column's values, rising, and the observations at each."""
        data = self.features.once
        if data.missing is None or self.by_level(column) or data.missing[:, column].all():
            rows = np.ones(len(data.y), bool)
        else:
            rows = ~data.missing[:, column]
        values, level = np.unique(data.X[rows, column], return_inverse=True)
        counts = row_counts(data)
        return values, np.bincount(level, None if counts is None else counts[rows])

    def well_seen(self, column: int) -> Array:
        """Which levels of a column's curve have rows enough to speak of. Two always do."""
        values, sizes = self.seen(column)
        sizes = sizes[np.searchsorted(values, self.curve(column).values)]
        second_largest = np.sort(sizes)[-2:][0]
        return np.asarray(sizes >= min(RARE_CLASS, second_largest))

    def has_blanks(self, column: int) -> bool:
        """Whether some of its cells are missing, with an effect that is no level's."""
        data = self.features.once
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
        moved = self.fitted.contrast(column, median, np.nan)
        if not moved:
            return None
        change = np.log(moved.ratio) if np.isnan(moved.difference).all() else moved.difference
        estimate, low, high = change.T
        z = np.nan_to_num(2 * Z * estimate / (high - low))  # An interval is 2 Z errors wide.
        row = len(z) - 1 if len(z) < 3 or self.features.data.ordered else int(np.abs(z).argmax())
        return (row, float(z[row])) if abs(z[row]) > Z else None

    @cached_property
    def directions(self) -> list[str]:
        """Each feature's direction in a word. It is "unclear" unless the feature surely matters."""
        p = np.ones(len(self.features.names)) if self.selection.p is None else self.selection.p
        words = ["unclear"] * len(p)
        sure = np.flatnonzero(self.selection.selected & (p < _SURE)).tolist()
        if sure:
            self._measure_on_threads(sure)
        for k in sure:
            words[k] = self._direction(k)
        return words

    def _measure_on_threads(self, features: list[int]) -> None:
        """Work out the interactions and those features' curves side by side. They are cached."""
        groups = (self.features.columns[k] for k in features)
        work: list[Callable[[], object]] = [lambda: self.interactions]
        work += [partial(self.curve, int(group[0])) for group in groups if len(group) == 1]
        doing("measuring curves and interactions")
        with own_threads_only():
            list(each_fit(call, work, len(self.features.data.y)))

    def _direction(self, k: int) -> str:
        """By the curve; failing that by the blanks, by the test's slope, or by the spread."""
        columns = self.features.columns[k]
        group = int(self.features.present[:k].sum())
        if len(columns) == 1:
            j = columns[0]
            curve = _rising(self.main_curve(j))
            interacts = any(k in pair for pair in self.interactions)
            word = directions.direction(curve, self.by_level(j), interacts)
            if word != "unclear":
                return word
            if self._blank_effect(j):
                return "by level"
            if self.fitted.slopes and self.fitted.slopes(group):
                word = "by level" if self.by_level(j) else directions.trend(curve)
            if word != "unclear":
                return word
        return "spread" if self.fitted.spreads and self.fitted.spreads(group) else "unclear"

    def _of_curve(self, k: int) -> tuple[str, str]:
        """The class that a feature's direction is of; and its level with the highest curve."""
        if self.directions[k] not in ("rises", "falls", "bends", "by level"):
            return "", ""
        j = int(self.features.columns[k][0])
        curve = self.main_curve(j)
        classes = self.features.data.classes
        by_level = self.directions[k] == "by level"
        levels_are_alike = by_level and directions.direction(curve, True, False) == "unclear"
        blank = self._blank_effect(j) if levels_are_alike else None
        if blank:
            row, z = blank
            highest = BLANK if z > 0 else "given"
            return classes[row] if classes else "", highest
        row = directions.output(curve)
        highest = ""
        if by_level or len(curve.values) == 2:
            best = np.where(self.well_seen(j), curve.effect[row], -np.inf).argmax()
            highest = label(self.labels(j, curve.values[[best]])[0])
        if len(curve.effect) < len(classes):  # Ordered classes move towards the last.
            return classes[-1], highest
        return classes[row] if classes else "", highest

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
        features = range(len(self.features.names))
        of, higher = zip(*map(self._of_curve, features), strict=True)
        return {
            "direction_of": [*of],
            "higher": [*higher],
            "gain_note": [*map(self._reason, features)],
        }

    def reverses(self, k: int) -> bool:
        """Whether the feature's raw trend runs against its direction."""
        j = int(self.features.columns[k][0])
        word = self.directions[k]
        if word not in ("rises", "falls"):
            return False
        return directions.reverses(self.features.once, j, self.main_curve(j), word)

    def labels(self, column: int, codes: Array) -> list[Any]:
        """The values as the user wrote them."""
        data = self.features.data
        name = data.names[column]
        labels = data.labels or {}
        if name in data.dates and name not in labels:
            return _dates(codes)
        if not labels.get(name):
            return list(codes.tolist())
        texts = [labels[name][int(code)] for code in codes]
        numbers = pd.to_numeric(pd.Series(texts), errors="coerce")
        if self.by_level(column) or numbers.isna().any():
            return texts
        return _dates(numbers) if name in data.dates else list(numbers)

    def frame(self, column: int) -> Any:
        """A column's curve with its pointwise 95% band, as `Explanation.curve` returns it."""
        curve = self.curve(column)
        classes = self.features.data.classes
        by_class = len(classes) > 2
        rows = range(len(curve.effect)) if by_class else [directions.output(curve)]
        order = np.argsort(curve.values)
        parts = []
        for row in rows:
            effect = curve.unit * curve.effect[row]
            errors = np.sqrt(np.abs(np.diag(curve.covariance[row])))
            reach = curve.unit * (Z * errors)
            columns = {
                "value": self.labels(column, curve.values),
                "effect": effect,
                "low": effect - reach,
                "high": effect + reach,
            }
            if by_class:
                columns["class"] = classes[row]
            parts.append(pd.DataFrame(columns).iloc[order])
        return pd.concat(parts, ignore_index=True)

    def limits(self) -> Iterator[str]:
        """Notes on what was not searched."""
        paired = self.fitted.paired
        if paired is not None and self.selection.selected.sum() > paired:
            yield f"Interactions are sought only among the {paired} weightiest columns."
