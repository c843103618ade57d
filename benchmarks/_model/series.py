"""Rows in time: each one's predecessors, and the memory, trend and season of the noise."""

from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter

import numpy as np

from benchmarks._core.data import Array, Dataset, take_columns

LAGS = 2  # earlier values of each column that the model may use
_MOST_ORDER = 13  # of the autoregression: a year of months, and one more
_LONGEST_SEASON = 60  # steps; a longer one is smooth enough for the autoregression
_SWINGS = (0, 4, 8, 16)  # the trends that are tried, from a line on
_UNEVEN = 4.0  # the ratio of local variances, above which they are evened out
_STRETCHES = 20  # of the whole time, each of which has about its own variance
_CYCLES = 5  # A season must recur so often, and a series be so many times its order.


@dataclass(frozen=True)
class Series:
    previous: Array  # the row before each in its series; the first has itself
    step: Array  # each row's place in its own series
    clock: Array  # its place among all the times
    memory: Array  # the autoregression's coefficients
    period: int = 1
    swings: int = 0  # half cycles in the fastest cosine of the trend
    spread: Array | None = None  # of the innovations at each row, if that changes with time

    @classmethod
    def of(cls, time: Array, subject: Array | None) -> "Series":
        subject = np.zeros(len(time), int) if subject is None else subject
        order, (previous, step) = np.lexsort((time, subject)), np.empty((2, len(time)), int)
        step[order] = np.arange(len(time)) - np.searchsorted(subject[order], subject[order])
        previous[order] = np.where(step[order] > 0, np.roll(order, 1), order)
        return cls(previous, step, np.unique(time, return_inverse=True)[1], np.empty(0))

    def earlier(self, count: int) -> list[Array]:
        """The rows 1, 2, ... steps before each."""
        found = [self.previous]
        for _ in range(count - 1):
            found.append(self.previous[found[-1]])
        return found[:count]

    def innovations(self, values: Array) -> Array:
        """What its own past does not predict of each value (Cochrane and Orcutt 1949), or 0."""
        past = zip(self.memory.tolist(), self.earlier(len(self.memory)), strict=True)
        found: Array = values - sum(weight * values[..., rows] for weight, rows in past)
        found[..., self.step < len(self.memory)] = 0
        return found if self.spread is None else found / self.spread.astype(found.dtype)

    @cached_property
    def base(self) -> Array:
        """A trend, and a dummy for each phase of the season but one."""
        phases = self.clock % self.period == np.arange(1, self.period)[:, None]
        line = (self.clock + 0.5) / (self.clock.max() + 1)
        return np.vstack(
            [line, np.cos(np.pi * np.outer(np.arange(1, self.swings + 1), line)), phases]
        )

    def _autoregression(self, R: Array, fixed: Array, most: int) -> tuple[float, "Series"]:
        """The BIC, and the series with the memory of what `fixed` and the base leave of R.

        The order is chosen by AIC, as too short a memory lets unrelated series seem related.
        """
        base, late = np.vstack([fixed, self.base]).T, self.step >= most
        R = R - (base @ np.linalg.lstsq(base, R.T, rcond=None)[0]).T
        past = np.array([R[:, rows[late]].ravel() for rows in self.earlier(most)]).T
        now, orders = R[:, late].ravel(), np.arange(1, most + 1)
        gram, products = past.T @ past, now @ past
        fits = [np.linalg.lstsq(gram[:k, :k], products[:k], rcond=None)[0] for k in orders]
        left = np.array([now @ now - products[: len(fit)] @ fit for fit in fits])
        deviance = len(now) * np.log(np.maximum(left, 1e-300))
        best = int(np.argmin(deviance + 2 * orders))
        size = best + len(R) * self.swings
        return deviance[best] + np.log(len(now)) * size, replace(self, memory=fits[best])

    def _season(self, innovations: Array) -> int:
        """The period whose phases differ most clearly in their means, if any does."""
        from scipy.special import chdtrc

        Z = (innovations - innovations.mean(axis=1, keepdims=True)) / (innovations.std() or 1.0)
        periods = np.arange(2, min(_LONGEST_SEASON, (self.clock.max() + 1) // _CYCLES) + 1)
        phases = (self.clock % period for period in periods)
        between = [sum(np.sum(np.bincount(k, z) ** 2 / np.bincount(k)) for z in Z) for k in phases]
        p = chdtrc(len(Z) * (periods - 1), between)
        return int(periods[p.argmin()]) if len(p) and p.min() < 0.05 / len(p) else 1

    def _spread(self, innovations: Array) -> Array | None:
        """A moving standard deviation, as a series that grows has larger and larger steps."""
        from scipy.ndimage import gaussian_filter1d

        width, seen = max(_CYCLES, self.clock.max() / _STRETCHES), self.step >= len(self.memory)
        squares, counts = (
            gaussian_filter1d(np.bincount(self.clock, own), width)
            for own in (np.sum(innovations**2, axis=0), 1.0 * seen)
        )
        variance = squares / np.maximum(counts, 1e-9)
        variance = np.maximum(variance / (variance.mean() or 1.0), 1e-6)
        return np.sqrt(variance)[self.clock] if variance.max() > _UNEVEN * variance.min() else None

    def learned(self, R: Array, fixed: Array) -> "Series":
        """With the season, the trend, the memory and the spread that the residuals R show."""
        if not self.step.any():
            return self
        first = replace(self, period=1, swings=0)._autoregression(R, fixed, 1)[1]
        period, times = first._season(first.innovations(R)), self.clock.max() + 1
        most = int(np.clip(2 * self.step.mean() // _CYCLES, 1, min(_MOST_ORDER, self.step.max())))
        trends = (
            replace(self, period=period, swings=k) for k in _SWINGS if 2 * k * _CYCLES <= times
        )
        best = min((own._autoregression(R, fixed, most) for own in trends), key=itemgetter(0))[1]
        left, base = best.innovations(R), best.innovations(np.vstack([fixed, best.base])).T
        left -= (base @ np.linalg.lstsq(base, left.T, rcond=None)[0]).T
        return replace(best, spread=best._spread(left))


def lagged(table: Array, series: Series) -> Array:
    return np.hstack([table, *(table[rows] for rows in series.earlier(LAGS))])


def with_lags(data: Dataset, series: Series) -> Dataset:
    """The columns, then all of them one step earlier, and so on."""
    wide = take_columns(data, np.tile(np.arange(len(data.names)), 1 + LAGS))
    missing = None if data.missing is None else lagged(data.missing, series)
    return replace(wide, X=lagged(data.X, series), missing=missing)
