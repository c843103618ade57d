"""Methods in order of a measure, and which of them chance cannot tell apart."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from benchmarks._core.data import Array
from benchmarks.tables import Figure, Gap

from .estimates import Estimate, combined, differences, mean, over_designs
from .measures import Measure
from .series import Bounded, Sample, Study

Trials = dict[str, Sample]  # by design
Pair = tuple[str, str]

_LEVEL = 0.05
_MANY = 20  # designs, with fewer than which a test by ranks cannot survive a correction
_FAMILIES = 10  # about as many as a board has, over which a leak is tested
_ROLES = {True: "control", "positive": "control", "cheat": "cheat"}


@dataclass(frozen=True)
class Contest:
    study: Study
    measure: Measure
    samples: dict[str, Trials]
    means: dict[str, Estimate]  # best first; then those that have no place, the controls last
    unplaced: dict[str, str]  # with the reason
    _differences: dict[Pair, Estimate | None] = field(default_factory=dict)

    @property
    def first(self) -> str:
        return next(iter(self.means))

    @cached_property
    def placed(self) -> list[str]:
        return [label for label in self.means if label not in self.unplaced]

    @property
    def designs(self) -> int:
        """Each trial of a drawn family counts as one."""
        own = self.samples[self.first].items()
        return sum(len(sample) if design in self.study.drawn else 1 for design, sample in own)

    @property
    def families(self) -> list[str]:
        return list(dict.fromkeys(map(self.study.family, self.samples[self.first])))

    @property
    def comparisons(self) -> int:
        """For Bonferroni's intervals. Every pair counts, as the data chose the first."""
        return 1 if self.study.families else max(1, math.comb(len(self.placed), 2))

    @property
    def by_ranks(self) -> bool:
        return self.measure.lopsided and len(self.samples[self.first]) >= _MANY

    @cached_property
    def _pairs(self) -> set[Pair]:
        """Each once, with the one that comes first in front."""
        return set(combinations(self.means, 2))

    def _difference(self, label: str, other: str) -> Estimate | None:
        if (label, other) not in self._differences:
            gaps = differences(self.samples[label], self.samples[other])
            self._differences[label, other] = combined(self.study, gaps) if gaps else None
        return self._differences[label, other]

    def _p_value(self, label: str, other: str) -> float:
        """Of Student's paired test, or of Wilcoxon's, which must side with the means."""
        from scipy.stats import rankdata, wilcoxon

        if not (gap := self._difference(label, other)):
            return 1.0
        if not self.by_ranks:
            return gap.p_value()
        own = differences(self.samples[label], self.samples[other]).values()
        gaps = np.array([value for each in own if (value := round(mean(each).value, 9))])
        agrees = gap.value * (np.sign(gaps) @ rankdata(np.abs(gaps))) > 0
        return float(wilcoxon(gaps).pvalue) if agrees else 1.0

    @cached_property
    def _told_apart(self) -> dict[Pair, bool]:
        """For each pair of placed methods, by a paired test that is corrected for all the pairs.

        With families the correction is Benjamini and Hochberg's; else Bonferroni's.
        """
        from scipy.stats import false_discovery_control

        pairs = list(combinations(self.placed, 2))
        p = np.array([self._p_value(*pair) for pair in pairs])
        adjusted = false_discovery_control(p) if self.study.families and pairs else p * len(p)
        return {pair: bool(q < _LEVEL) for pair, q in zip(pairs, adjusted, strict=True)}

    def gap(self, label: str, other: str) -> Gap | None:
        """None if they share no trial. With one that has no place, the test stands by itself."""
        if (other, label) in self._pairs:
            return (gap := self.gap(other, label)) and gap.turned()
        if (label, other) not in self._pairs or not (found := self._difference(label, other)):
            return None
        both_placed = label in self.placed and other in self.placed
        clear = self._told_apart[label, other] if both_placed else found.p_value() < _LEVEL
        low, high = found.ends(self.comparisons)
        names = self.measure.name, label, other
        return Gap(*names, found.value, low, high, found.error, found.n, clear)

    @cached_property
    def gaps(self) -> list[Gap]:
        return [gap for pair in combinations(self.means, 2) if (gap := self.gap(*pair))]

    def level_with(self, label: str) -> list[str]:
        others = (other for other in self.placed if other != label)
        return [other for other in others if not ((gap := self.gap(label, other)) and gap.clear)]

    @cached_property
    def shaken_by(self) -> dict[str, list[str]]:
        """For each family, the placed methods that the first does not clearly beat without it.

        The first must pass every one of these tests, so they need no correction.
        """
        found: dict[str, list[str]] = {}
        for other in self.placed[1:] if len(self.families) > 1 else ():
            gaps = differences(self.samples[self.first], self.samples[other])
            for family in self.families:
                rest = {d: gap for d, gap in gaps.items() if self.study.family(d) != family}
                lead = combined(self.study, rest) if rest else None
                if not (lead and lead.value > 0 and lead.p_value() < _LEVEL):
                    found.setdefault(family, []).append(other)
        return found

    @cached_property
    def contenders(self) -> list[str]:
        """Those that the first does not clearly beat, on all the families or with one left out."""
        near = {*self.level_with(self.first), *(k for own in self.shaken_by.values() for k in own)}
        return [label for label in self.placed if label in near]

    @property
    def separated(self) -> int:
        """The number of pairs of placed methods that can be told apart."""
        return sum(self._told_apart.values())

    def detectable(self) -> float:
        """The difference that a typical pair's t test finds 4 times in 5, at 0.05 for that pair."""
        from scipy.special import stdtrit

        gaps = filter(None, (self._difference(*pair) for pair in combinations(self.placed, 2)))
        least = [gap.margin() + gap.error * stdtrit(gap.freedom, 0.8) for gap in gaps]
        return float(np.median(least)) if least else math.nan

    @cached_property
    def blind(self) -> list[str]:
        """The controls that never look at the target, best first."""
        groups = self.study.by_label()
        return [label for label in self.means if groups[label][0].control is True]

    def _verdict(self, label: str) -> str:
        if label in self.blind and self.measure.name == "auc":
            return "leaks" if self.means[label].ends(len(self.blind) * _FAMILIES)[0] > 0.5 else ""
        if label not in self.placed or len(self.placed) < 2:
            return ""
        if label == self.first and not self.contenders:
            return "first"
        return "level" if label in (self.first, *self.contenders) else "behind"

    def _rests_on(self, label: str) -> str:
        """A family without which the first would lose its clear lead over that method."""
        if label in self.level_with(self.first):
            return ""
        return next((family for family, near in self.shaken_by.items() if label in near), "")

    def sharpness(self) -> list[Figure]:
        """What these trials can tell apart. The figures are no method's."""
        if not self.ranked:
            return []
        values = {
            "pairs": math.comb(len(self.placed), 2),
            "pairs_told_apart": self.separated,
            "detectable": self.detectable(),
        }
        return [Figure(f"{self.measure.name}_{name}", "", value) for name, value in values.items()]

    @cached_property
    def figures(self) -> dict[str, Figure]:
        places = {label: place for place, label in enumerate(self.placed, 1)}
        return {
            label: estimate.as_figure(self.measure.name, label)._replace(
                place=places.get(label),
                standing=self.unplaced.get(label, ""),
                verdict=self._verdict(label),
                design=self._rests_on(label),
            )
            for label, estimate in self.means.items()
        }

    @cached_property
    def _by_design(self) -> dict[str, Array]:
        """For each design, the placed methods' values on their shared trials: (methods, trials)."""
        found = {}
        for design in self.samples[self.first] if self.placed else ():
            own = [self.samples[label][design] for label in self.placed]
            if trials := sorted(_shared(own)):
                found[design] = np.array([[sample[k] for k in trials] for sample in own])
        return found

    @property
    def ranked(self) -> bool:
        """Whether there are methods to rank, and trials that they share."""
        return len(self.placed) > 1 and bool(self._by_design)

    def _ranks(self, of_means: bool) -> dict[str, Estimate]:
        """Each placed method's mean rank: in a trial, or by a listed design's mean."""
        from scipy.stats import rankdata

        drawn, ranks = self.study.drawn >= self._by_design.keys(), {}
        for design, values in self._by_design.items():
            own = values.mean(axis=1, keepdims=True) if of_means and not drawn else values
            ranks[design] = rankdata(-np.round(own, 9), axis=0)

        def of(row: int) -> Estimate:
            if drawn:
                return combined(self.study, {d: dict(enumerate(r[row])) for d, r in ranks.items()})
            return over_designs(self.study, {d: float(r[row].mean()) for d, r in ranks.items()})

        bounds = (1, len(self.placed))
        return {label: replace(of(row), bounds=bounds) for row, label in enumerate(self.placed)}

    @cached_property
    def mean_ranks(self) -> dict[str, Figure]:
        ranks = self._ranks(of_means=True) if self.ranked else {}
        return {k: own.as_figure(f"{self.measure.name}_mean_rank", k) for k, own in ranks.items()}

    @cached_property
    def win_rates(self) -> dict[str, Figure]:
        """The share of the other placed methods that each beats in a trial."""
        found, last = {}, len(self.placed)
        for label, rank in self._ranks(of_means=False).items() if self.ranked else ():
            value, error = (last - rank.value) / (last - 1), rank.error / (last - 1)
            rate = replace(rank, value=value, error=error, bounds=(0, 1))
            found[label] = rate.as_figure(f"{self.measure.name}_win_rate", label)
        return found


def _shared(samples: Iterable[Sample]) -> set[int]:
    return set.intersection(*map(set, samples))


def unplaced(study: Study, samples: Mapping[str, Trials]) -> dict[str, str]:
    """The controls, and the methods that stand apart for lack of designs or trials.

    On a listed design, a place takes half of the fullest method's trials, or else ten. In a drawn
    family it takes all but one, as a method could otherwise fail on the designs that suit it least.
    """
    fullest = max(samples.values(), key=lambda own: (len(own), sum(map(len, own.values()))))
    needed = {
        design: len(sample) - 1 if design in study.drawn else min(len(sample) / 2, 10)
        for design, sample in fullest.items()
    }
    found, groups = {}, study.by_label()
    for label, own in samples.items():
        if control := groups[label][0].control:
            found[label] = _ROLES[control]
        elif own.keys() != needed.keys() or any(len(own[d]) < needed[d] for d in own):
            found[label] = "apart"
    return found


def _cut(sample: Sample, trials: set[int]) -> Sample:
    kept = Bounded("")
    kept.bounds = mean(sample).bounds
    kept.update((k, value) for k, value in sample.items() if k in trials)
    return kept or sample


def samples_of(study: Study, measure: Measure) -> dict[str, Trials]:
    """Of each method that has any."""
    groups = study.by_label()
    found = {k: {s.design: x for s in own if (x := measure.of(s))} for k, own in groups.items()}
    return {label: own for label, own in found.items() if own}


def contest(study: Study, measure: Measure, barred: Mapping[str, str] = {}) -> Contest | None:
    """Where the study has families, the placed methods are held to the trials that all share."""
    if not (samples := samples_of(study, measure)):
        return None
    reasons = {k: why for k, why in barred.items() if k in samples} | unplaced(study, samples)
    placed = [label for label in samples if label not in reasons]
    for design in samples[placed[0]] if study.families and placed and measure.shared else ():
        trials = _shared(samples[label][design] for label in placed)
        for label in placed:
            samples[label][design] = _cut(samples[label][design], trials)
    means = {label: combined(study, own) for label, own in samples.items()}
    controls = {label for label, why in reasons.items() if why in _ROLES.values()}
    order = sorted(means, key=lambda k: (k in controls, k in reasons, -means[k].value))
    return Contest(study, measure, samples, {label: means[label] for label in order}, reasons)
