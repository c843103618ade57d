"""Rows in time: each one's predecessors, and the memory, trend, season and spread of the noise."""

from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any, Self

import numpy as np

from benchmarks._core.data import Array, Dataset

from ..blocks import Lazy, linear, products, summed, weighed
from ..constants import MOST_ORDER, SCREEN, TINY
from .base import Covariance

_PANEL_ROWS = 3  # at each time on average, from which a time has an effect of its own
_UNUSED_STEPS = 2  # of a series' mean step, which support no lag
_STEPS_PER_LAG = 5  # of the rest, for each lag that the autoregression may have

_CYCLES = 3  # A season must recur so often.
_LONGEST_SEASON = 10_000  # steps: a year of hours
_SEASON_LEVEL = SCREEN / 4  # for a season's p-value, after Bonferroni over the periods tried

_SWINGS = (0, 4, 8, 16)  # half cycles of the trends that are tried, from a line on
_TIMES_PER_SWING = 10  # that a trend needs to be tried

_STRETCHES = 20  # of the whole time, each of which has about its own variance
_SHORTEST_STRETCH = 6  # steps
_UNEVEN = 4.0  # the ratio of a series' local variances, above which they are evened out
_LEAST_VARIANCE = 1e-10  # of the mean, so that a flat stretch does not get infinite weight
_GROWTH = 4.0  # the ratio of a target's highest level to its lowest, above which it may grow
_PROPORTIONAL = 0.6  # the slope of log step in log level, above which steps grow with the level

_FILTER_REACH = 4  # standard deviations, at which the Gaussian filter is cut, as in SciPy


def smoothed(values: Array, width: float) -> Array:
    """A Gaussian filter whose standard deviation is `width`, mirrored at the ends."""
    from scipy.signal import oaconvolve

    reach = int(_FILTER_REACH * width + 0.5)
    kernel = np.exp(-((np.arange(-reach, reach + 1) / width) ** 2) / 2)
    mirrored = np.pad(values, reach, "symmetric")
    return np.asarray(oaconvolve(mirrored, kernel / kernel.sum(), "valid"))


def _within(R: Array, level: Array) -> Array:
    """R, shape (k, n), less each level's mean."""
    sizes = np.bincount(level)
    return np.asarray(R - [(np.bincount(level, output) / sizes)[level] for output in R])


def _autoregressions(sums: Array) -> tuple[Array, Array]:
    """Least squares on 0, 1, ... lags, from the sums of products of the lagged values.

    Returns the coefficients, shape (lags + 1, lags), and each fit's residual sum of squares.
    """
    most_lags = len(sums) - 1
    memory = np.zeros((most_lags + 1, most_lags))
    for order in range(1, most_lags + 1):
        lags = slice(1, order + 1)
        memory[order, :order] = np.linalg.lstsq(sums[lags, lags], sums[0, lags])[0]
    rounding = 1e-12 * sums[0, 0] + TINY
    return memory, np.maximum(sums[0, 0] - memory @ sums[0, 1:], rounding)


@dataclass(frozen=True)
class Series(Covariance):
    """noise_t = sum_k memory_k noise_(t-k) + spread_t innovation_t, beside a trend and a season."""

    separate = False
    forecasts = True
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
        if data.design is None or data.design.time is None:
            return None
        time = data.design.time
        n = len(time)
        if subject is None:
            subject = np.zeros(n, np.uint8)
        order = np.lexsort((time, subject))
        step = np.empty(n, int)
        step[order] = np.arange(n) - np.searchsorted(subject[order], subject[order])
        previous = np.empty(n, int)
        previous[order] = np.where(step[order] > 0, np.roll(order, 1), order)
        clock = np.unique(time, return_inverse=True)[1]
        return cls(
            n, subject, order, previous, step, clock, memory=np.empty((1, 0)), scales=np.ones(1)
        )

    @property
    def times(self) -> int:
        """The number of distinct times."""
        return int(self.clock.max()) + 1

    @property
    def is_panel(self) -> bool:
        """Whether enough subjects share each time for it to have an effect of its own."""
        return self.n >= _PANEL_ROWS * self.times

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
        length = max(self.times // _STRETCHES, _SHORTEST_STRETCH)
        stretch = np.cumsum(self.step[self.order] % length == 0) - 1
        sizes = np.bincount(stretch)
        level_sums = np.bincount(stretch, y[self.order])
        step_sums = np.bincount(stretch, abs(y - y[self.previous])[self.order])
        moves = step_sums > 0
        log_levels = np.log((level_sums / sizes)[moves])
        log_steps = np.log((step_sums / sizes)[moves])
        is_wide = len(log_levels) > 2 and np.ptp(log_levels) > np.log(_GROWTH)
        return bool(is_wide and np.polyfit(log_levels, log_steps, 1)[0] > _PROPORTIONAL)

    def earlier(self, lag: int) -> Array:
        """The row `lag` steps before each, or else the first of its series."""
        position = np.argsort(self.order)
        return np.asarray(self.order[position - np.minimum(self.step, lag)])

    def whiten(self, values: Array) -> Array:
        """What its own past does not predict of each value (Prais and Winsten 1954)."""
        known_lags = np.minimum(self.step, len(self.scales) - 1)
        past = np.arange(self.n)
        innovations = values.copy()
        for coefficients in self.memory.T.astype(values.dtype):
            past = self.previous[past]
            innovations -= coefficients[known_lags] * values.take(past, axis=-1)
        scale = self.scales[known_lags]
        if self.spread is not None:
            scale = scale * self.spread[self.clock]
        return np.asarray(innovations / scale.astype(values.dtype))

    def base(self) -> Lazy:
        """A constant, cosines, and a line. A series whose steps grow may drift as they do."""
        line = (np.arange(self.times) + 0.5) / self.times
        trends = [line] if self.spread is None else [line, self.spread.cumsum(), self.spread]
        table = np.array([(trend - trend.mean()) / (trend.std() or 1.0) for trend in trends])
        n_cosines = 1 + self.swings  # The first is the constant.

        def make(positions: Array, rows: Any) -> Array:
            clock = self.clock[rows]
            values = []
            for k in positions.tolist():
                if k < n_cosines:
                    values.append(np.cos(np.pi * k * line[clock]))
                else:
                    values.append(table[k - n_cosines, clock])
            return np.reshape(values, (len(positions), len(clock)))

        return Lazy(make, np.arange(n_cosines + len(table)), self.n, float)

    def _detrended(self, R: Array, weights: Array) -> Array:
        """R less its fit on `base`, by least squares on the values times `weights`."""
        base = weighed(self.base(), weights)
        gram = products([base], base)
        slopes = np.linalg.lstsq(gram, products([base], R * weights), rcond=1e-13)[0]
        return np.asarray(R - linear(slopes.T, [self.base()]))

    def _lagged_products(self, R: Array, weights: Array, rows: Array, most_lags: int) -> Array:
        """The sums over `rows` of weight_t^2 R_(t-i) R_(t-j), for the lags i and j from 0."""

        def block(part: slice) -> Array:
            at_lag = [rows[part]]
            for _ in range(most_lags):
                at_lag.append(self.previous[at_lag[-1]])
            values = np.array([(R[:, past] * weights[at_lag[0]]).ravel() for past in at_lag])
            return np.asarray(values @ values.T)

        return summed(block, len(rows), 2 * len(R) * most_lags)

    def _with_memory(self, R: Array, most_lags: int) -> tuple[float, Self]:
        """The BIC, and the series with the best autoregression of what its trend leaves of R."""
        weights = np.ones(self.n) if self.spread is None else 1 / self.spread[self.clock]
        R = self._detrended(R, weights)
        with_full_past = np.flatnonzero(self.step >= most_lags)
        sums = self._lagged_products(R, weights, with_full_past, most_lags)
        memory, squares = _autoregressions(sums)

        # Each function that was fitted to a series biases its memory by -(1 + memory) / steps.
        # That is given back, up to a total memory of 1.
        total = memory.sum(axis=1)
        n_functions = 1 if self.is_panel else len(self.base())
        bias = n_functions / (2 * self.step.mean()) * (1 + total)
        memory[1:, 0] += np.clip(bias, 0, np.maximum(1 - total, 0))[1:]

        count = len(R) * len(with_full_past)
        bic_by_order = count * np.log(squares[1:]) + np.log(count) * np.arange(most_lags)
        order = 1 + int(np.argmin(bic_by_order))
        series = replace(
            self,
            memory=memory[: order + 1, :order],
            scales=np.sqrt(squares[: order + 1] / squares[order]),
        )
        n_parameters = order + len(R) * self.swings
        return count * np.log(squares[order]) + np.log(count) * n_parameters, series

    def _season(self, innovations: Array) -> int:
        """The period P whose phases differ most clearly in their means, or 1 if none does.

        Their chi-square is P (1 + 2 sum_k r_kP), for the autocorrelations r (Buys Ballot 1847).
        """
        from scipy.special import chdtrc

        periods = np.arange(2, min(_LONGEST_SEASON, self.times // _CYCLES) + 1)
        if not len(periods):
            return 1
        by_time = [np.bincount(self.clock, output - output.mean()) for output in innovations]
        spectrum = np.sum(abs(np.fft.rfft(by_time, 2 * self.times)) ** 2, axis=0)
        autocovariance = np.fft.irfft(spectrum)[: self.times]
        at_multiples = np.array([autocovariance[period::period].sum() for period in periods])
        chi_squares = periods * (1 + 2 * at_multiples / (autocovariance[0] or 1.0))
        excess = (chi_squares - periods) / np.sqrt(periods)
        if excess.max() <= 0:
            return 1
        best = excess.argmax()
        n_outputs = len(innovations)
        p_value = chdtrc(n_outputs * (periods[best] - 1), n_outputs * chi_squares[best])
        return int(periods[best]) if p_value * len(periods) < _SEASON_LEVEL else 1

    def _spread(self, R: Array) -> Array | None:
        """A moving standard deviation of the steps at each time, or None if it is about even."""
        width = max(_SHORTEST_STRETCH, self.times / _STRETCHES)
        squared_steps = np.sum((R - R[:, self.previous]) ** 2, axis=0)
        squares = smoothed(np.bincount(self.clock, squared_steps), width)
        counts = smoothed(np.bincount(self.clock, 1.0 * (self.step > 0)), width)
        variance = squares / np.maximum(counts, 1e-9)
        variance = np.maximum(variance / (variance.mean() or 1.0), _LEAST_VARIANCE)
        return np.sqrt(variance) if variance.max() > _UNEVEN * variance.min() else None

    def learned(self, R: Array) -> Self:
        """With the spread, the season, the trend and the memory that the residuals R show."""
        supported_lags = int(np.ceil((self.step.mean() - _UNUSED_STEPS) / _STEPS_PER_LAG))
        most_lags = min(supported_lags, MOST_ORDER)
        if most_lags < 1:
            return self
        if self.subject.any():
            R = _within(R, self.subject)
        if self.is_panel:
            R = _within(R, self.clock)
        series = replace(self, period=1, swings=0, spread=self._spread(R))
        if self.is_panel:  # Each time's effect takes any season and trend.
            return series._with_memory(R, most_lags)[1]

        _, of_one_lag = series._with_memory(R, 1)
        series = replace(series, period=self._season(of_one_lag.whiten(R)))
        if series.period > 1:
            R = _within(R, self.clock % series.period)
        fits = [
            replace(series, swings=swings)._with_memory(R, most_lags)
            for swings in _SWINGS
            if _TIMES_PER_SWING * swings <= self.times
        ]
        _, best = min(fits, key=itemgetter(0))
        return best
