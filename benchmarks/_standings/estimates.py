"""Means with their Monte Carlo error, alone, pooled over designs and paired."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.tables import Figure

from .series import Bounded, Sample, Study

_FEWEST = 8  # trials behind an interval that is shown
_FEWEST_DESIGNS = 4  # behind an interval over designs; with fewer it is over trials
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

    def p_value(self) -> float:
        """Student's two-sided test that the true value is 0. An unknown error gives 1."""
        from scipy.special import stdtr

        if not self.error > 0:
            return float(not self.value or math.isnan(self.error))
        return float(2 * stdtr(self.freedom, -abs(self.value) / self.error))

    def as_figure(self, measure: str, method: str) -> Figure:
        return Figure(measure, method, self.value, *self.ends(), self.n)


def spread(sample: Sample) -> float:
    if len(sample) < 2:
        return math.nan
    values = list(sample.values())  # For so few values, NumPy's calls cost more than their sums.
    centre = math.fsum(values) / len(values)
    return math.dist(values, [centre] * len(values)) / math.sqrt(len(values) - 1)


def mean(sample: Sample) -> Estimate:
    n, bounds = len(sample), sample.bounds if isinstance(sample, Bounded) else _ANYTHING
    return Estimate(math.fsum(sample.values()) / n, spread(sample) / math.sqrt(n), n - 1, n, bounds)


def weighted(parts: Sequence[Estimate], weights: Sequence[float]) -> Estimate:
    """A weighted mean of independent estimates, with Welch and Satterthwaite's freedom."""
    errors = [weight * part.error for weight, part in zip(weights, parts, strict=True)]
    variance, total = sum(error**2 for error in errors), sum(weights)
    scatter = sum(e**4 / max(part.freedom, 1) for e, part in zip(errors, parts, strict=True))
    return Estimate(
        sum(weight * part.value for weight, part in zip(weights, parts, strict=True)) / total,
        math.sqrt(variance) / total,
        variance**2 / scatter if scatter else 1,
        sum(part.n for part in parts),
        parts[0].bounds,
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
    found = pooled(families.values())
    if math.isnan(found.error) and len(values) > 1:
        share, n = np.array(weights(study, values)), len(values)
        variance = share**2 @ (np.array(list(values.values())) - found.value) ** 2 * n / (n - 1)
        return replace(found, error=math.sqrt(variance), freedom=1 / (share @ share) - 1)
    return found


def combined(study: Study, samples: Mapping[str, Sample]) -> Estimate:
    """The mean over a study's designs. Where it lists them by family, they are the sample.

    In a drawn family each trial is a design, so the trials are.
    """
    fixed = pooled(samples.values(), weights(study, samples) if study.families else None)
    if not study.families or len(samples) < _FEWEST_DESIGNS or study.drawn >= samples.keys():
        return fixed
    sampled = over_designs(study, {design: mean(own).value for design, own in samples.items()})
    return replace(sampled, n=fixed.n, bounds=fixed.bounds)


def difference(first: Sample, second: Sample) -> Sample:
    return {trial: value - second[trial] for trial, value in first.items() if trial in second}


def differences(first: Mapping[str, Sample], second: Mapping[str, Sample]) -> dict[str, Sample]:
    """The first less the second, on the designs and trials that they share."""
    gaps = {d: difference(first[d], second[d]) for d in first if d in second}
    return {design: gap for design, gap in gaps.items() if gap}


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
