"""One fit's gains, curves, directions and interactions, by feature."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from operator import call
from typing import Any

import numpy as np
import pandas as pd

from benchmarks._core.data import Array
from benchmarks._core.findings import Curve, Findings
from benchmarks._core.threads import own_threads_only
from benchmarks._inference.gains import Z
from benchmarks._model.blocks import each_fit
from benchmarks._model.constants import PAIRED_COLUMNS, TRUSTED_ROWS
from benchmarks._model.rows import Rows

from . import directions
from .features import Features
from .selection import Selection

_SURE = 0.01  # A direction is stated only below this p-value, as a false pick has none.


def explains(fitted: Findings | None) -> bool:
    return bool(fitted and fitted.gains and fitted.curve)


class Effects:
    """Each is worked out when it is first wanted. `source` names the method."""

    def __init__(self, own: Features, fitted: Findings, selection: Selection, source: str) -> None:
        self.own, self.fitted, self.selection, self.source = own, fitted, selection, source
        self._curves: dict[int, Curve] = {}

    @cached_property
    def gains(self) -> Array:
        """Shape (3, features): the gain, and the ends of its interval."""
        found = self.fitted.gains() if self.fitted.gains else np.zeros((3, len(self.own.groups)))
        return np.array([self.own.spread(row, 0.0) for row in found])

    def curve(self, column: int) -> Curve:
        if column not in self._curves:
            flat = Curve(np.zeros(1), np.zeros((1, 1)), np.zeros((1, 1, 1)))
            self._curves[column] = self.fitted.curve(column) if self.fitted.curve else flat
        return self._curves[column]

    def main_curve(self, column: int) -> Curve:
        """The curve that a direction is of."""
        ordered = self.own.data.ordered and len(self.curve(column).effect) > 2
        return directions.in_classes(self.curve(column)) if ordered else self.curve(column)

    @cached_property
    def interactions(self) -> dict[tuple[int, int], float]:
        """The pairs of features that the data supports, the surest first."""
        found = self.fitted.interactions() if self.fitted.interactions else {}
        places = np.flatnonzero(self.own.present).tolist()
        kept = sorted((q, places[a], places[b]) for (a, b), q in found.items())
        return {(a, b): q for q, a, b in kept if q <= self.selection.fdr}

    def by_level(self, column: int) -> bool:
        data = self.own.data
        flag = (data.labels or {}).get(data.names[column], ())[:2] == ("False", "True")
        return data.unordered is not None and bool(data.unordered[column]) and not flag

    @cached_property
    def directions(self) -> list[str]:
        p = np.ones(len(self.own.names)) if self.selection.p is None else self.selection.p
        found = ["unclear"] * len(p)
        sure = np.flatnonzero(self.selection.selected & (p < _SURE))
        single = [int(own[0]) for k in sure if len(own := self.own.columns[k]) == 1]
        if len(sure):
            work: list[Callable[[], object]] = [lambda: self.interactions]
            work += [partial(self.curve, j) for j in single]
            with own_threads_only():  # Limits that overlap in threads would not restore the user's.
                list(each_fit(call, work, len(self.own.data.y)))
        for k in sure:
            interacts, (j, *others) = (
                any(k in pair for pair in self.interactions),
                self.own.columns[k],
            )
            if not others:
                curve = self.main_curve(j)
                order = np.argsort(curve.values)
                rising = Curve(
                    curve.values[order],
                    curve.effect[:, order],
                    curve.covariance[:, order][:, :, order],
                )
                found[k] = directions.direction(rising, self.by_level(j), interacts)
        return found

    def reverses(self, k: int) -> bool:
        """Whether the feature's raw trend runs against its direction."""
        j, word = int(self.own.columns[k][0]), self.directions[k]
        return word in ("rises", "falls") and directions.reverses(
            self.own.once, j, self.main_curve(j), word
        )

    def labels(self, column: int, codes: Array) -> list[Any]:
        """The values as the user wrote them."""
        data = self.own.data
        if not (labels := (data.labels or {}).get(data.names[column])):
            return list(codes.tolist())
        found = [labels[int(code)] for code in codes]
        numbers = pd.to_numeric(pd.Series(found), errors="coerce")
        return found if self.by_level(column) or numbers.isna().any() else list(numbers)

    def frame(self, column: int) -> Any:
        curve, classes = self.curve(column), self.own.data.classes
        order, parts = np.argsort(curve.values), []
        for row in range(len(curve.effect)) if len(classes) > 2 else [directions.output(curve)]:
            effect, reach = curve.effect[row], Z * np.sqrt(np.abs(np.diag(curve.covariance[row])))
            columns = {"value": self.labels(column, curve.values), "effect": effect}
            columns |= {"low": effect - reach, "high": effect + reach}
            parts.append(
                pd.DataFrame(columns | ({"class": classes[row]} if len(classes) > 2 else {})).iloc[
                    order
                ]
            )
        return pd.concat(parts, ignore_index=True)

    def cautions(self) -> Iterator[str]:
        """Where a limit binds, or the intervals cannot be trusted."""
        rows, size = Rows.of(self.own.once), len(self.own.groups)
        if self.selection.selected.sum() > PAIRED_COLUMNS:
            yield f"Interactions are sought only among the {PAIRED_COLUMNS} weightiest columns."
        if rows.count < TRUSTED_ROWS or rows.units < TRUSTED_ROWS / 10:
            what = (
                f"{rows.count:.0f} rows"
                if rows.units >= rows.count
                else f"{rows.count:.0f} rows in {rows.units:.0f} clusters"
            )
            yield f"With only {what}, the gains' intervals are rough, and may be too narrow."
        elif size > rows.count / 2:
            yield "With so many columns for the rows, the gains' intervals may be too narrow."
