"""Rows in time: each one's predecessors, and the memory, trend, season and spread of the noise."""

from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any, Self

import numpy as np

from benchmarks._core.data import Array, Dataset

from ..blocks import Lazy, linear, products, summed, weighed
from ..constants import CYCLES, LONGEST_SEASON, MOST_ORDER, SCREEN, STRETCHES, SWINGS, UNEVEN
from .base import Covariance


def smoothed(values: Array, width: float) -> Array:
    """A Gaussian filter, mirrored at the ends."""
    from scipy.signal import oaconvolve

    reach = int(4 * width + 0.5)
    kernel = np.exp(-((np.arange(-reach, reach + 1) / width) ** 2) / 2)
    return np.asarray(
        oaconvolve(np.pad(values, reach, "symmetric"), kernel / kernel.sum(), "valid")
    )


def _within(R: Array, level: Array) -> Array:
    """Less each level's mean."""
    return np.asarray(R - [(np.bincount(level, row) / np.bincount(level))[level] for row in R])


@dataclass(frozen=True)
class Series(Covariance):
    """noise_t = sum_k memory_k noise_(t-k) + spread_t innovation_t, beside a trend and a season."""

    separate, forecasts = False, True
    omits = frozenset({"spread"})  # The spread of a series drifts, and so follows any other.

    subject: Array
    order: Array  # the rows in time, one subject after another
    previous: Array  # the row before each in its series; the first has itself
    step: Array  # each row's place in its own series
    clock: Array  # its place among all the times
    memory: Array  # (order + 1, order) the autoregression's coefficients, given 0, 1, ... steps
    scales: Array  # (order + 1,) the innovations' standard deviations then; the last is 1
    period: int = 1
    swings: int = 0  # half cycles in the fastest cosine of the trend
    spread: Array | None = None  # of the innovations at each time, if that changes

    @classmethod
    def of(cls, data: Dataset, subject: Array | None) -> Self | None:
        if data.design is None or (time := data.design.time) is None:
            return None
        n, subject = len(time), np.zeros(len(time), np.uint8) if subject is None else subject
        order, (previous, step) = np.lexsort((time, subject)), np.empty((2, n), int)
        step[order] = np.arange(n) - np.searchsorted(subject[order], subject[order])
        previous[order] = np.where(step[order] > 0, np.roll(order, 1), order)
        clock = np.unique(time, return_inverse=True)[1]
        return cls(n, subject, order, previous, step, clock, np.empty((1, 0)), np.ones(1))

    @property
    def times(self) -> int:
        return int(self.clock.max()) + 1

    @property
    def is_panel(self) -> bool:
        """Whether enough subjects share each time for it to have an effect of its own."""
        return self.n >= CYCLES * self.times

    @property
    def groupings(self) -> dict[str, Array]:
        if self.is_panel:
            return {"period": self.clock}
        return {"season": self.clock % self.period} if self.period > 1 else {}

    def grows(self, y: Array) -> bool:
        """Whether a positive target's level changes many times over, and its steps in proportion.

        Over stretches of each series, the log of the mean step then has a slope near 1 in the log
        of the mean, and not near 0.
        """
        if y.min() <= 0 or self.is_panel:  # There each period's effect takes the growth.
            return False
        stretch = (
            np.cumsum(self.step[self.order] % max(self.times // STRETCHES, 2 * CYCLES) == 0) - 1
        )
        sums = [np.bincount(stretch, each[self.order]) for each in (y, abs(y - y[self.previous]))]
        levels, steps = np.log((sums / np.bincount(stretch))[:, sums[1] > 0])
        wide = len(levels) > 2 and np.ptp(levels) > np.log(UNEVEN)
        return bool(wide and np.polyfit(levels, steps, 1)[0] > 0.6)

    def earlier(self, lag: int) -> Array:
        """The row so many steps before each, or else the first of its series."""
        place = np.argsort(self.order)
        return np.asarray(self.order[place - np.minimum(self.step, lag)])

    def whiten(self, values: Array) -> Array:
        """What its own past does not predict of each value (Prais and Winsten 1954)."""
        known, past = np.minimum(self.step, len(self.scales) - 1), np.arange(self.n)
        innovations = values.copy()
        for weights in self.memory.T.astype(values.dtype):
            innovations -= weights[known] * values.take(past := self.previous[past], axis=-1)
        scale = self.scales[known] * (1 if self.spread is None else self.spread[self.clock])
        return np.asarray(innovations / scale.astype(values.dtype))

    def base(self) -> Lazy:
        """A constant, a line, and cosines. A series whose steps grow may drift as they do."""
        line = (np.arange(self.times) + 0.5) / self.times
        trends = [line] if self.spread is None else [line, self.spread.cumsum(), self.spread]
        table = np.array([(each - each.mean()) / (each.std() or 1.0) for each in trends])

        def make(positions: Array, rows: Any) -> Array:
            clock = self.clock[rows]
            values = [
                np.cos(np.pi * k * line[clock])
                if k <= self.swings
                else table[k - self.swings - 1, clock]
                for k in positions.tolist()
            ]
            return np.reshape(values, (len(positions), len(clock)))

        return Lazy(make, np.arange(1 + self.swings + len(table)), self.n, float)

    def _with_memory(self, R: Array, most: int) -> tuple[float, Self]:
        """The BIC, and the series with the memory of what its trend leaves of R."""
        even = np.ones(self.n) if self.spread is None else 1 / self.spread[self.clock]
        base, late = weighed(self.base(), even), np.flatnonzero(self.step >= most)
        slopes = np.linalg.lstsq(products([base], base), products([base], R * even), 1e-13)[0]
        R = R - linear(slopes.T, [self.base()])

        def block(part: slice) -> Array:
            rows = [late[part]]
            for _ in range(most):
                rows.append(self.previous[rows[-1]])
            values = np.array([(R[:, each] * even[rows[0]]).ravel() for each in rows])
            return np.asarray(values @ values.T)

        sums, count = summed(block, len(late), 2 * len(R) * most), len(R) * len(late)
        memory = np.zeros((most + 1, most))
        for k in range(1, most + 1):
            memory[k, :k] = np.linalg.lstsq(sums[1 : k + 1, 1 : k + 1], sums[0, 1 : k + 1])[0]
        left = np.maximum(sums[0, 0] - memory @ sums[0, 1:], 1e-12 * sums[0, 0] + 1e-300)
        # Each function that was fitted to a series takes (1 + memory) / steps from that memory.
        total, fitted = (
            memory.sum(axis=1),
            (1 if self.is_panel else len(base)) / (2 * self.step.mean()),
        )
        memory[1:, 0] += np.clip(fitted * (1 + total), 0, np.maximum(1 - total, 0))[1:]
        order = 1 + int(np.argmin(count * np.log(left[1:]) + np.log(count) * np.arange(most)))
        series = replace(
            self,
            memory=memory[: order + 1, :order],
            scales=np.sqrt(left[: order + 1] / left[order]),
        )
        return count * np.log(left[order]) + np.log(count) * (order + len(R) * self.swings), series

    def _season(self, innovations: Array) -> int:
        """The period P whose phases differ most clearly in their means, if any does.

        Their chi-square is P (1 + 2 sum_k r_kP), for the autocorrelations r (Buys Ballot 1847).
        """
        from scipy.special import chdtrc

        Z = np.array([np.bincount(self.clock, row - row.mean()) for row in innovations])
        r = np.fft.irfft(np.sum(abs(np.fft.rfft(Z, 2 * self.times)) ** 2, axis=0))[: self.times]
        periods = np.arange(2, min(LONGEST_SEASON, self.times // CYCLES) + 1)
        between = periods * (1 + 2 * np.array([r[k::k].sum() for k in periods]) / (r[0] or 1.0))
        excess = (between - periods) / np.sqrt(periods)
        if not len(periods) or excess.max() <= 0:
            return 1
        p = chdtrc(len(Z) * (periods[best := excess.argmax()] - 1), len(Z) * between[best])
        return int(periods[best]) if p * len(periods) < SCREEN / 4 else 1

    def _spread(self, R: Array) -> Array | None:
        """A moving standard deviation of the steps, which grow as a series does."""
        width = max(2 * CYCLES, self.times / STRETCHES)
        squares, counts = (
            smoothed(np.bincount(self.clock, values), width)
            for values in (np.sum((R - R[:, self.previous]) ** 2, axis=0), 1.0 * (self.step > 0))
        )
        variance = squares / np.maximum(counts, 1e-9)
        variance = np.maximum(variance / (variance.mean() or 1.0), 1e-10)
        return np.sqrt(variance) if variance.max() > UNEVEN * variance.min() else None

    def learned(self, R: Array) -> Self:
        """With the spread, the season, the trend and the memory that the residuals R show."""
        if (most := min(int(np.ceil((self.step.mean() - 2) / 5)), MOST_ORDER)) < 1:
            return self
        R = _within(R, self.subject) if self.subject.any() else R
        R = _within(R, self.clock) if self.is_panel else R
        series = replace(self, period=1, swings=0, spread=self._spread(R))
        if self.is_panel:
            return series._with_memory(R, most)[1]
        series = replace(series, period=self._season(series._with_memory(R, 1)[1].whiten(R)))
        R = _within(R, self.clock % series.period) if series.period > 1 else R
        trends = (replace(series, swings=k) for k in SWINGS if 10 * k <= self.times)
        return min((trend._with_memory(R, most) for trend in trends), key=itemgetter(0))[1]
