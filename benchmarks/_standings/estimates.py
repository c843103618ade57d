"""Means with their Monte Carlo error, alone, pooled over designs and paired."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.tables import Figure

from .series import Bounded, Sample, Study

_FEWEST_TRIALS = 8  # behind an interval that is shown
_FEWEST_DESIGNS = 4  # behind an interval over designs; with fewer it is over trials
_TAIL = 0.025  # on each side of a 95% interval
_UNBOUNDED = (-math.inf, math.inf)


@dataclass(frozen=True)
class Estimate:
    value: float
    error: float  # the standard error; NaN when a single trial leaves it unknown
    freedom: float
    n: int
    bounds: tuple[float, float] = _UNBOUNDED

    def margin(self, comparisons: int = 1) -> float:
        """Half of Student's 95% interval, with Bonferroni's correction for several."""
        from scipy.special import stdtrit

        if self.error == 0:
            return self.error
        return self.error * float(stdtrit(self.freedom, 1 - _TAIL / comparisons))

    def ends(self, comparisons: int = 1) -> tuple[float, float]:
        """The interval to show: cut to the metric's range, and NaN from a handful of trials."""
        margin = self.margin(comparisons) if self.n >= _FEWEST_TRIALS else math.nan
        if math.isnan(margin):
            return math.nan, math.nan
        least, most = self.bounds
        return max(self.value - margin, least), min(self.value + margin, most)

    def p_value(self) -> float:
        """Student's two-sided test that the true value is 0. An unknown error gives 1."""
        from scipy.special import stdtr

        if math.isnan(self.error):
            return 1.0
        if self.error == 0:
            return 1.0 if self.value == 0 else 0.0
        return float(2 * stdtr(self.freedom, -abs(self.value) / self.error))

    def as_figure(self, measure: str, method: str) -> Figure:
        return Figure(measure, method, self.value, *self.ends(), self.n)


def spread(sample: Sample) -> float:
    """The standard deviation of a sample, with n - 1 below. It is NaN for a single trial."""
    if len(sample) < 2:
        return math.nan
    values = list(sample.values())  # For so few values, NumPy's calls cost more than their sums.
    centre = math.fsum(values) / len(values)
    return math.dist(values, [centre] * len(values)) / math.sqrt(len(values) - 1)


def mean(sample: Sample) -> Estimate:
    """The mean of a sample's n trials, with the standard error sd / sqrt(n)."""
    n = len(sample)
    return Estimate(
        value=math.fsum(sample.values()) / n,
        error=spread(sample) / math.sqrt(n),
        freedom=n - 1,
        n=n,
        bounds=sample.bounds if isinstance(sample, Bounded) else _UNBOUNDED,
    )


def weighted(parts: Sequence[Estimate], weights: Sequence[float]) -> Estimate:
    """A weighted mean of independent estimates, with Welch and Satterthwaite's freedom.

    With e_i a part's standard error times its weight, that is (sum e_i^2)^2 / sum(e_i^4 / df_i).
    """
    total_weight = sum(weights)
    weighted_sum = sum(weight * part.value for weight, part in zip(weights, parts, strict=True))
    errors = [weight * part.error for weight, part in zip(weights, parts, strict=True)]
    variance = sum(error**2 for error in errors)
    scatter = sum(
        error**4 / max(part.freedom, 1) for error, part in zip(errors, parts, strict=True)
    )
    return Estimate(
        value=weighted_sum / total_weight,
        error=math.sqrt(variance) / total_weight,
        freedom=variance**2 / scatter if scatter else 1,
        n=sum(part.n for part in parts),
        bounds=parts[0].bounds,
    )


def pooled(samples: Iterable[Sample], weights: Sequence[float] | None = None) -> Estimate:
    """The mean over designs, by default each weighing the same. They are fixed, not sampled."""
    parts = [mean(sample) for sample in samples]
    return weighted(parts, weights or [1] * len(parts))


def weights(study: Study, designs: Iterable[str]) -> list[float]:
    """Each design's weight. They sum to 1, and each family counts equally."""
    families = [study.family(design) for design in designs]
    sizes = Counter(families)
    return [1 / (len(sizes) * sizes[family]) for family in families]


def over_designs(study: Study, values: Mapping[str, float]) -> Estimate:
    """The weighted mean of a value for each design, with the designs as the sample.

    They are sampled within their families, unless a family has only one.
    """
    families: dict[str, Sample] = {}
    for k, (design, value) in enumerate(values.items()):
        families.setdefault(study.family(design), {})[k] = value
    estimate = pooled(families.values())
    n = len(values)
    if math.isnan(estimate.error) and n > 1:
        shares = np.array(weights(study, values))
        deviations = np.array(list(values.values())) - estimate.value
        variance = shares**2 @ deviations**2 * n / (n - 1)
        effective_n = 1 / (shares @ shares)
        return replace(estimate, error=math.sqrt(variance), freedom=effective_n - 1)
    return estimate


def combined(study: Study, samples: Mapping[str, Sample]) -> Estimate:
    """The mean over a study's designs. Where it lists them by family, they are the sample.

    In a drawn family each trial is a design, so the trials are.
    """
    fixed = pooled(samples.values(), weights(study, samples) if study.families else None)
    all_drawn = study.drawn >= samples.keys()
    if not study.families or len(samples) < _FEWEST_DESIGNS or all_drawn:
        return fixed
    means = {design: mean(sample).value for design, sample in samples.items()}
    sampled = over_designs(study, means)
    return replace(sampled, n=fixed.n, bounds=fixed.bounds)


def difference(first: Sample, second: Sample) -> Sample:
    """The first less the second, on the trials that they share."""
    return {trial: value - second[trial] for trial, value in first.items() if trial in second}


def differences(first: Mapping[str, Sample], second: Mapping[str, Sample]) -> dict[str, Sample]:
    """The first less the second, on the designs and trials that they share."""
    gaps = {
        design: difference(first[design], second[design]) for design in first if design in second
    }
    return {design: gap for design, gap in gaps.items() if gap}


def ratio(top: Sample, bottom: Sample) -> Sample:
    """Values whose mean is the ratio of the means, and whose spread is the delta method's.

    With r that ratio, a shared trial's value is r + (top - r bottom) / mean(bottom). Zero over zero
    counts as 1, and anything else over zero gives no values.
    """
    trials = [trial for trial in top if trial in bottom]
    top_sum = math.fsum(top[trial] for trial in trials)
    bottom_sum = math.fsum(bottom[trial] for trial in trials)
    if not bottom_sum:
        return {} if top_sum else dict.fromkeys(trials, 1.0)
    value = top_sum / bottom_sum
    bottom_mean = bottom_sum / len(trials)
    return {trial: value + (top[trial] - value * bottom[trial]) / bottom_mean for trial in trials}


def quartiles(values: Iterable[float]) -> list[float]:
    """The median, then the lower and upper quartiles."""
    return [float(quartile) for quartile in np.percentile(list(values), [50, 25, 75])]
