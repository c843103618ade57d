"""Methods in order of a measure, and which of them chance cannot tell apart."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from benchmarks.kit import listing

from ._estimates import Estimate, combined, differences, mean, over_designs
from ._series import Bounded, Sample, Series, Study

Trials = dict[str, Sample]  # by design
_LEVEL = 0.05
_MANY = 20  # designs, with fewer than which a test by ranks cannot survive a correction


@dataclass(frozen=True)
class Measure:
    name: str
    of: Callable[[Series], Sample]
    best: str = "ranks best"
    lopsided: bool = False  # whether a few designs hold most of a typical gap
    shared: bool = True  # whether the placed methods are held to the trials that all have


AUC = Measure("AUC", lambda series: series.sample("auc"))


@dataclass(frozen=True)
class Standings:
    study: Study
    measure: Measure
    samples: dict[str, Trials]
    means: dict[str, Estimate]  # best first; then those that ran only in part; then the controls
    partial: set[str]
    controls: set[str]

    @property
    def first(self) -> str:
        return next(iter(self.means))

    @cached_property
    def placed(self) -> list[str]:
        return [label for label in self.means if label not in self.partial | self.controls]

    @property
    def designs(self) -> int:
        return len(self.samples[self.first])

    @property
    def comparisons(self) -> int:
        """For Bonferroni's intervals. Every pair counts, as the data chose the first."""
        return 1 if self.study.families else max(1, math.comb(len(self.placed), 2))

    def gap(self, label: str, other: str) -> Estimate | None:
        gaps = differences(self.samples[label], self.samples[other])
        return combined(self.study, gaps) if gaps else None

    @cached_property
    def gaps(self) -> dict[str, Estimate | None]:
        """Each of the others less the first."""
        return {label: self.gap(label, self.first) for label in self.means if label != self.first}

    @property
    def by_ranks(self) -> bool:
        return self.measure.lopsided and self.designs >= _MANY

    def _p_value(self, label: str, other: str) -> float:
        """Of Student's paired test, or of Wilcoxon's, which must side with the means."""
        from scipy.stats import rankdata, wilcoxon

        if not (gap := self.gap(label, other)):
            return 1.0
        if not self.by_ranks:
            return gap.p_value()
        own = differences(self.samples[label], self.samples[other]).values()
        gaps = np.array([value for each in own if (value := round(mean(each).value, 9))])
        agrees = gap.value * (np.sign(gaps) @ rankdata(np.abs(gaps))) > 0
        return float(wilcoxon(gaps).pvalue) if agrees else 1.0

    @cached_property
    def _distinct(self) -> set[frozenset[str]]:
        """The pairs that a paired test tells apart, corrected for all the pairs.

        Over designs, which are few, the correction is Benjamini and Hochberg's; else Bonferroni's.
        """
        from scipy.stats import false_discovery_control

        pairs = list(combinations(self.placed, 2))
        p = np.array([self._p_value(*pair) for pair in pairs])
        adjusted = false_discovery_control(p) if self.study.families and pairs else p * len(p)
        return {frozenset(pair) for pair, q in zip(pairs, adjusted, strict=True) if q < _LEVEL}

    def level_with(self, label: str) -> list[str]:
        others = (other for other in self.placed if other != label)
        return [other for other in others if frozenset((label, other)) not in self._distinct]

    @property
    def level(self) -> list[str]:
        """The placed methods that the first does not clearly beat."""
        return self.level_with(self.first)

    @cached_property
    def shaken_by(self) -> dict[str, list[str]]:
        """For each family, the placed methods that the first does not clearly beat without it.

        The first must pass every one of these tests, so they need no correction.
        """
        families = dict.fromkeys(map(self.study.family, self.samples[self.first]))
        found: dict[str, list[str]] = {}
        for other in self.placed[1:] if len(families) > 1 else ():
            gaps = differences(self.samples[self.first], self.samples[other])
            for family in families:
                rest = {d: gap for d, gap in gaps.items() if self.study.family(d) != family}
                lead = combined(self.study, rest) if rest else None
                if not (lead and lead.value > 0 and lead.p_value() < _LEVEL):
                    found.setdefault(family, []).append(other)
        return found

    @property
    def contenders(self) -> list[str]:
        """Those that the first does not clearly beat, on all the families or with one left out."""
        near = {*self.level, *(label for own in self.shaken_by.values() for label in own)}
        return [label for label in self.placed if label in near]

    @property
    def separated(self) -> int:
        """The number of pairs of placed methods that can be told apart."""
        return len(self._distinct)

    def detectable(self) -> float:
        """The difference that a typical pair's t test finds 4 times in 5, at 0.05 for that pair."""
        from scipy.special import stdtrit

        gaps = (gap for pair in combinations(self.placed, 2) if (gap := self.gap(*pair)))
        least = [gap.margin() + gap.error * stdtrit(gap.freedom, 0.8) for gap in gaps]
        return float(np.median(least)) if least else math.nan

    @cached_property
    def blind(self) -> list[str]:
        """The controls that never look at the target, best first."""
        groups = self.study.by_label()
        return [label for label in self.means if groups[label][0].control is True]

    def not_above(self, control: str) -> list[str]:
        """The placed methods that do not clearly beat it."""
        gaps = {label: self.gap(label, control) for label in self.placed}
        return [
            k for k, gap in gaps.items() if not (gap and gap.value > 0 and gap.p_value() < _LEVEL)
        ]

    @cached_property
    def _by_design(self) -> dict[str, np.ndarray]:
        """For each design, the placed methods' values on their shared trials: (methods, trials)."""
        found = {}
        for design in self.samples[self.first]:
            own = [self.samples[label][design] for label in self.placed]
            if trials := sorted(_shared(own)):
                found[design] = np.array([[sample[k] for k in trials] for sample in own])
        return found

    def _beaten(self, label: str, means: bool) -> dict[str, float]:
        """On each design, how many others it beats: by their means, or in an average trial."""
        row, found = self.placed.index(label), {}
        for design, values in self._by_design.items():
            own = np.round(values.mean(axis=1, keepdims=True) if means else values, 9)
            found[design] = float(np.mean(np.sum(1 + np.sign(own[row] - own), axis=0) - 1) / 2)
        return found

    def mean_rank(self, label: str) -> Estimate:
        ranks = {d: len(self.placed) - beaten for d, beaten in self._beaten(label, True).items()}
        return replace(over_designs(self.study, ranks), bounds=(1, len(self.placed)))

    def win_rate(self, label: str) -> Estimate:
        others = max(len(self.placed) - 1, 1)
        rates = {d: beaten / others for d, beaten in self._beaten(label, False).items()}
        return replace(over_designs(self.study, rates), bounds=(0, 1))

    @property
    def ranked(self) -> bool:
        """Whether there are methods to rank, and trials that they share."""
        return len(self.placed) > 1 and bool(self._by_design)

    def verdict(self) -> str:
        where = "one dataset" if self.designs == 1 else f"{self.designs} datasets"
        name, value = self.measure.name, f"{self.means[self.first].text()} over {where}"
        aside = f" Run only in part, and so not placed: {listing(sorted(self.partial))}."
        aside *= bool(self.partial)
        if len(self.placed) < 2:
            return f"{self.first} has a mean {name} of {value}.{aside}"
        if self.level:
            return (
                f"No method clearly {self.measure.best}. {self.first} has the highest mean {name}, "
                f"{value}, but is within noise of {listing(self.level)}.{aside}"
            )
        if self.shaken_by:
            return (
                f"No method clearly {self.measure.best}. {self.first} has the highest mean {name}, "
                f"{value}, but without {' or '.join(self.shaken_by)} it is not clearly ahead of "
                f"{listing(self.contenders)}.{aside}"
            )
        firm = len(set(map(self.study.family, self.samples[self.first]))) > 1
        return (
            f"{self.first} {self.measure.best}, by more than noise"
            f"{', also with any one family left out' * firm}: its mean {name} is {value}.{aside}"
        )


def _shared(samples: Iterable[Sample]) -> set[int]:
    return set.intersection(*map(set, samples))


def _covers(own: Trials, fullest: Trials) -> bool:
    """Whether a method has the same designs, and on each half of the trials, or else ten."""
    enough = (len(own[d]) >= min(len(fullest[d]) / 2, 10) for d in own)
    return own.keys() == fullest.keys() and all(enough)


def in_part(samples: dict[str, Trials]) -> set[str]:
    fullest = max(samples.values(), key=lambda own: (len(own), sum(map(len, own.values()))))
    return {label for label, own in samples.items() if not _covers(own, fullest)}


def _cut(sample: Sample, trials: set[int]) -> Sample:
    kept = Bounded("")
    kept.bounds = mean(sample).bounds
    kept.update((k, value) for k, value in sample.items() if k in trials)
    return kept or sample


def standings(study: Study, measure: Measure = AUC) -> Standings | None:
    """Where the study has families, the placed methods are held to the trials that all share."""
    groups = study.by_label()
    found = {k: {s.design: x for s in own if (x := measure.of(s))} for k, own in groups.items()}
    if not (samples := {label: own for label, own in found.items() if own}):
        return None
    controls = {label for label in samples if groups[label][0].control}
    partial = in_part(samples) - controls
    placed = [label for label in samples if label not in partial | controls]
    for design in samples[placed[0]] if study.families and placed and measure.shared else ():
        trials = _shared(samples[label][design] for label in placed)
        for label in placed:
            samples[label][design] = _cut(samples[label][design], trials)
    means = {label: combined(study, own) for label, own in samples.items()}
    order = sorted(means, key=lambda k: (k in controls, k in partial, -means[k].value))
    return Standings(study, measure, samples, {k: means[k] for k in order}, partial, controls)


def within(parts: dict[str, Study]) -> dict[str, Standings]:
    return {name: order for name, part in parts.items() if (order := standings(part))}
