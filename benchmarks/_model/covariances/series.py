"""Rows in time: each one's predecessors, and the memory, trend and season of the noise."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter
from typing import Any, Self

import numpy as np

from benchmarks._core.data import Array, Dataset

from ..blocks import Lazy, linear, summed
from ..constants import (
    CYCLES,
    FEW_SERIES,
    LAG_ODDS,
    LAGS,
    LONGEST_SEASON,
    MOST_ORDER,
    STRETCHES,
    SWINGS,
    UNEVEN,
)
from ..intercepts import Intercept
from .base import Covariance


def _smoothed(values: Array, width: float) -> Array:
    """A Gaussian filter, mirrored at the ends. It is by Fourier's transform, as it is so wide."""
    reach = int(4 * width + 0.5)
    kernel = np.exp(-((np.arange(-reach, reach + 1) / width) ** 2) / 2)
    padded = np.pad(values, reach, "symmetric")
    spectrum = np.fft.rfft(padded) * np.fft.rfft(kernel / kernel.sum(), len(padded))
    return np.fft.irfft(spectrum, len(padded))[2 * reach :]


def _left(R: Array, base: Lazy) -> Array:
    """What least squares on the functions `base` leaves of R."""

    def block(rows: slice) -> Array:
        own = base[:, rows]
        return np.vstack([own @ own.T, R[:, rows] @ own.T])

    gram, shown = np.split(summed(block, base.n, len(base)), [len(base)])
    scale = np.sqrt(np.maximum(np.diag(gram), 1e-16 * np.diag(gram).max(initial=1e-280)))
    inverse = np.linalg.pinv(gram / np.outer(scale, scale), 1e-13, hermitian=True)
    return np.asarray(R - linear((shown / scale) @ inverse / scale, [base]))


class _Lagged:
    """A table beside its earlier rows, without copies. It gives some rows, or one whole column."""

    def __init__(self, table: Array, steps: list[Array]) -> None:
        self.table, self.steps = table, steps
        self.shape, self.size = (len(table), len(steps) * table.shape[1]), len(steps) * table.size

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, key: Any) -> Array:
        if isinstance(key, tuple):
            lag, j = divmod(key[1], self.table.shape[1])
            return np.asarray(self.table[:, j][self.steps[lag][key[0]]])
        return np.hstack([self.table[rows[key]] for rows in self.steps])


@dataclass(frozen=True)
class Series(Covariance):
    """noise_t = sum_k memory_k noise_(t-k) + spread_t innovation_t, beside a trend and a season."""

    separate, forecasts = False, True
    omits = frozenset({"spread"})  # The spread of a series drifts, and so follows any other.
    lag_weights = LAG_ODDS ** -np.arange(1.0 + LAGS)

    level: Array  # which constant each row has: there is one, or one for each of a few subjects
    previous: Array  # the row before each in its series; the first has itself
    step: Array  # each row's place in its own series
    clock: Array  # its place among all the times
    memory: Array  # the autoregression's coefficients
    period: int = 1
    swings: int = 0  # half cycles in the fastest cosine of the trend
    spread: Array | None = None  # of the innovations at each row, if that changes with time

    @classmethod
    def of(cls, data: Dataset, subjects: Intercept | None) -> Self | None:
        time = data.design.time if data.design else None
        return None if time is None else cls._along(time, subjects)

    @classmethod
    def _along(cls, time: Array, subjects: Intercept | None) -> Self:
        n, subject = len(time), subjects.level if subjects else np.zeros(len(time), int)
        order, (previous, step) = np.lexsort((time, subject)), np.empty((2, n), int)
        step[order] = np.arange(n) - np.searchsorted(subject[order], subject[order])
        previous[order] = np.where(step[order] > 0, np.roll(order, 1), order)
        few = subject.max() + 1 < FEW_SERIES
        level = (subject * few).astype(np.uint8)
        clock = np.unique(time, return_inverse=True)[1]
        return cls(n, None if few else subjects, level, previous, step, clock, np.empty(0))

    def earlier(self, count: int) -> list[Array]:
        """The rows 1, 2, ... steps before each."""
        found = [self.previous]
        for _ in range(count - 1):
            found.append(self.previous[found[-1]])
        return found[:count]

    def _innovations(self, at: Callable[[Any], Array], rows: Any) -> Array:
        """What its own past does not predict of each value (Cochrane and Orcutt 1949), or 0.

        `at` gives the values on any rows.
        """
        found, past = at(rows).copy(), rows
        for weight in self.memory.tolist():
            found -= weight * at(past := self.previous[past])
        found[..., self.step[rows] < len(self.memory)] = 0
        return found if self.spread is None else found / self.spread[rows].astype(found.dtype)

    def whiten(self, values: Array) -> Array:
        def at(rows: Any) -> Array:
            return values if isinstance(rows, slice) else values.take(rows, axis=-1)

        return self._innovations(at, slice(None))

    def base(self) -> Lazy:
        """The levels, a trend, and a dummy for each phase of the season but one."""
        levels, times = int(self.level.max()) + 1, self.clock.max() + 1

        def make(positions: Array, rows: Any) -> Array:
            level, clock = self.level[rows], self.clock[rows]
            line, phase = (clock + 0.5) / times, clock % self.period
            found = np.empty((len(positions), len(clock)))
            for own, k in zip(found, (positions - levels).tolist(), strict=True):
                if k < 0:
                    own[:] = level == levels + k
                elif k <= self.swings:
                    own[:] = np.cos(np.pi * k * line) if k else line
                else:
                    own[:] = phase == k - self.swings
            return found

        return Lazy(make, np.arange(levels + self.swings + self.period), self.n, float)

    def _autoregression(self, R: Array, most: int) -> tuple[float, Self]:
        """The BIC, and the series with the memory of what the base leaves of R.

        The order is chosen by AIC, as too short a memory lets unrelated series seem related.
        """
        R, late = _left(R, self.base()), np.flatnonzero(self.step >= most)

        def block(own: slice) -> Array:
            rows = [late[own]]
            for _ in range(most):
                rows.append(self.previous[rows[-1]])
            values = np.array([R[:, each].ravel() for each in rows])
            return np.asarray(values @ values.T)

        sums, count = summed(block, len(late), 2 * len(R) * most), len(R) * len(late)
        gram, products, orders = sums[1:, 1:], sums[0, 1:], np.arange(1, most + 1)
        fits = [np.linalg.lstsq(gram[:k, :k], products[:k], rcond=None)[0] for k in orders]
        left = np.array([sums[0, 0] - products[: len(fit)] @ fit for fit in fits])
        deviance = count * np.log(np.maximum(left, 1e-300))
        best = int(np.argmin(deviance + 2 * orders))
        size = best + len(R) * self.swings
        return deviance[best] + np.log(count) * size, replace(self, memory=fits[best])

    def _season(self, innovations: Array) -> int:
        """The period whose phases differ most clearly in their means, if any does."""
        from scipy.special import chdtrc

        Z = (innovations - innovations.mean(axis=1, keepdims=True)) / (innovations.std() or 1.0)
        periods = np.arange(2, min(LONGEST_SEASON, (self.clock.max() + 1) // CYCLES) + 1)
        phases = (self.clock % period for period in periods)
        between = [sum(np.sum(np.bincount(k, z) ** 2 / np.bincount(k)) for z in Z) for k in phases]
        p = chdtrc(len(Z) * (periods - 1), between)
        return int(periods[p.argmin()]) if len(p) and p.min() < 0.05 / len(p) else 1

    def _spread(self, innovations: Array) -> Array | None:
        """A moving standard deviation, as a series that grows has larger and larger steps."""
        width, seen = max(CYCLES, self.clock.max() / STRETCHES), self.step >= len(self.memory)
        squares, counts = (
            _smoothed(np.bincount(self.clock, own), width)
            for own in (np.sum(innovations**2, axis=0), 1.0 * seen)
        )
        variance = squares / np.maximum(counts, 1e-9)
        variance = np.maximum(variance / (variance.mean() or 1.0), 1e-6)
        return np.sqrt(variance)[self.clock] if variance.max() > UNEVEN * variance.min() else None

    def learned(self, R: Array) -> Self:
        """With the season, the trend, the memory and the spread that the residuals R show."""
        if not self.step.any():
            return self
        first = replace(self, period=1, swings=0)._autoregression(R, 1)[1]
        period, times = first._season(first.whiten(R)), self.clock.max() + 1
        most = int(np.clip(2 * self.step.mean() // CYCLES, 1, min(MOST_ORDER, self.step.max())))
        trends = (replace(self, period=period, swings=k) for k in SWINGS if 2 * k * CYCLES <= times)
        best = min((own._autoregression(R, most) for own in trends), key=itemgetter(0))[1]
        base = best.base()
        white = replace(base, make=lambda k, rows: best._innovations(partial(base.make, k), rows))
        return replace(best, spread=best._spread(_left(best.whiten(R), white)))

    def lagged(self, table: Array, new: bool = False) -> Any:
        """The columns, then all of them one step earlier, and so on. New rows come in order."""
        series = self._along(np.arange(len(table)), None) if new else self
        view = _Lagged(table, [np.arange(len(table)), *series.earlier(LAGS)])
        return view[:] if new else view

    def timeline(self) -> tuple[Array, int]:
        order = np.lexsort((self.step, self.units.level if self.units else self.level))
        return order, int(max(self.step.mean(), min(self.step.max(), MOST_ORDER)))
