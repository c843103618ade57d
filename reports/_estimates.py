"""Means with their Monte Carlo error, alone, pooled over designs and paired."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ._series import Bounded, Sample

_FEWEST = 8  # trials behind an interval that is shown
_ANYTHING = (-math.inf, math.inf)


@dataclass(frozen=True)
class Estimate:
    value: float
    error: float  # the standard error; NaN when a single trial leaves it unknown
    freedom: float
    n: int
    bounds: tuple[float, float] = _ANYTHING

    def margin(self, comparisons: int = 1) -> float:
        """Half of Student's 95% interval, with Bonferroni's correction for several."""
        from scipy.special import stdtrit

        return self.error and self.error * float(stdtrit(self.freedom, 1 - 0.025 / comparisons))

    def ends(self, comparisons: int = 1) -> tuple[float, float]:
        """The interval to show: cut to the metric's range, and NaN from a handful of trials."""
        if self.n < _FEWEST or math.isnan(margin := self.margin(comparisons)):
            return math.nan, math.nan
        return max(self.value - margin, self.bounds[0]), min(self.value + margin, self.bounds[1])

    def arms(self) -> list[list[float]]:
        """The interval as matplotlib's error bars take it."""
        return [[abs(end - self.value)] for end in self.ends()]

    def text(self, digits: int = 3, sign: str = "") -> str:
        value, (low, high) = f"{self.value:{sign}z.{digits}f}", self.ends()
        if math.isnan(low):
            return value
        if low < high and (low, high) != (self.value - self.margin(), self.value + self.margin()):
            return f"{value} [{low:.{digits}f}, {high:.{digits}f}]"
        return f"{value} ± {self.margin():.{digits}f}"

    def interval(self, comparisons: int = 1) -> str:
        low, high = self.ends(comparisons)
        return f"{self.value:+z.3f}" + ("" if math.isnan(low) else f" [{low:+.3f}, {high:+.3f}]")


def decimals(value: float, figures: int) -> int:
    """The decimal places that show `value` to so many significant figures."""
    return max(0, figures - 1 - math.floor(math.log10(abs(value) or 1)))


def spread(sample: Sample) -> float:
    return float(np.std(list(sample.values()), ddof=1)) if len(sample) > 1 else math.nan


def mean(sample: Sample) -> Estimate:
    n, bounds = len(sample), sample.bounds if isinstance(sample, Bounded) else _ANYTHING
    return Estimate(math.fsum(sample.values()) / n, spread(sample) / math.sqrt(n), n - 1, n, bounds)


def pooled(samples: Iterable[Sample]) -> Estimate:
    """The mean over designs, each weighing the same. The designs are fixed, not sampled."""
    parts = [mean(sample) for sample in samples]
    variance = sum(part.error**2 for part in parts)
    # Welch and Satterthwaite's degrees of freedom.
    scatter = sum(part.error**4 / max(part.freedom, 1) for part in parts)
    return Estimate(
        sum(part.value for part in parts) / len(parts),
        math.sqrt(variance) / len(parts),
        variance**2 / scatter if scatter else 1,
        sum(part.n for part in parts),
        parts[0].bounds,
    )


def difference(first: Sample, second: Sample) -> Sample:
    return {trial: value - second[trial] for trial, value in first.items() if trial in second}


def paired(first: Mapping[str, Sample], second: Mapping[str, Sample]) -> Estimate | None:
    """The first less the second, on the designs and trials that they share."""
    gaps = [difference(first[design], second[design]) for design in first if design in second]
    return pooled(filter(None, gaps)) if any(gaps) else None


def ratio(top: Sample, bottom: Sample) -> Sample:
    """Values whose mean is the ratio of the means, and whose spread is the delta method's."""
    trials = [trial for trial in top if trial in bottom]
    above, below = (math.fsum(sample[trial] for trial in trials) for sample in (top, bottom))
    if not below:
        return {} if above else dict.fromkeys(trials, 1.0)
    value, scale = above / below, below / len(trials)
    return {trial: value + (top[trial] - value * bottom[trial]) / scale for trial in trials}


def quartiles(values: Iterable[float]) -> list[float]:
    """The median, then the lower and upper quartiles."""
    return [float(each) for each in np.percentile(list(values), [50, 25, 75])]
