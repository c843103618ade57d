"""Methods in order of a measure, and which of them chance cannot tell apart."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from benchmarks._core.data import Array
from benchmarks._store.packing import BOARD_DECIMALS
from benchmarks.tables import Figure, Gap

from .estimates import Estimate, combined, differences, mean, over_designs
from .measures import Measure
from .series import Bounded, Sample, Study

Trials = dict[str, Sample]  # by design
Pair = tuple[str, str]

_LEVEL = 0.05  # of the tests between methods
_POWER = 0.8  # with which a difference must be found, to count as detectable
_CHANCE_AUC = 0.5
_DECIMALS = 9  # Values that agree so far are tied: the rest is rounding error.
_ENOUGH_TRIALS = 10  # on a listed design, for a place, however many the other methods have
_MANY_DESIGNS = 20  # With fewer, a test by ranks cannot survive a correction
_FAMILIES_ON_A_BOARD = 10  # roughly. The test of a leak is corrected for so many.
# Why a method has no place, by what it declares as `control`
_ROLES = {True: "control", "positive": "control", "cheat": "cheat"}


@dataclass(frozen=True)
class Contest:
    """The methods of one study, on one measure. A method is known by its label."""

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
        return sum(
            len(sample) if design in self.study.drawn else 1
            for design, sample in self.samples[self.first].items()
        )

    @property
    def families(self) -> list[str]:
        return list(dict.fromkeys(map(self.study.family, self.samples[self.first])))

    @property
    def comparisons(self) -> int:
        """For Bonferroni's intervals. Every pair counts, as the data chose the first."""
        return 1 if self.study.families else max(1, math.comb(len(self.placed), 2))

    @property
    def by_ranks(self) -> bool:
        return self.measure.lopsided and len(self.samples[self.first]) >= _MANY_DESIGNS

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

        gap = self._difference(label, other)
        if not gap:
            return 1.0
        if not self.by_ranks:
            return gap.p_value()
        by_design = differences(self.samples[label], self.samples[other])
        mean_gaps = [round(mean(sample).value, _DECIMALS) for sample in by_design.values()]
        gaps = np.array([value for value in mean_gaps if value != 0])
        signed_rank_sum = np.sign(gaps) @ rankdata(np.abs(gaps))
        agrees = gap.value * signed_rank_sum > 0
        return float(wilcoxon(gaps).pvalue) if agrees else 1.0

    @cached_property
    def _told_apart(self) -> dict[Pair, bool]:
        """For each pair of placed methods, by a paired test that is corrected for all the pairs.

        With families the correction is Benjamini and Hochberg's; else Bonferroni's.
        """
        from scipy.stats import false_discovery_control

        pairs = list(combinations(self.placed, 2))
        p_values = np.array([self._p_value(*pair) for pair in pairs])
        if self.study.families and pairs:
            adjusted = false_discovery_control(p_values)
        else:
            adjusted = p_values * len(p_values)
        return {pair: bool(q < _LEVEL) for pair, q in zip(pairs, adjusted, strict=True)}

    def gap(self, label: str, other: str) -> Gap | None:
        """One method less another, or None if they share no trial.

        If either has no place, the test is not corrected for the other pairs.
        """
        if (other, label) in self._pairs:
            reverse = self.gap(other, label)
            return reverse.turned() if reverse else None
        if (label, other) not in self._pairs:
            return None
        difference = self._difference(label, other)
        if not difference:
            return None
        if label in self.placed and other in self.placed:
            is_clear = self._told_apart[label, other]
        else:
            is_clear = difference.p_value() < _LEVEL
        low, high = difference.ends(self.comparisons)
        return Gap(
            measure=self.measure.name,
            method=label,
            other=other,
            value=difference.value,
            low=low,
            high=high,
            error=difference.error,
            trials=difference.n,
            clear=is_clear,
        )

    @cached_property
    def gaps(self) -> list[Gap]:
        gaps = (self.gap(*pair) for pair in combinations(self.means, 2))
        return [gap for gap in gaps if gap]

    def _differ_clearly(self, label: str, other: str) -> bool:
        gap = self.gap(label, other)
        return gap is not None and gap.clear

    def level_with(self, label: str) -> list[str]:
        """The other placed methods that cannot be told from this one."""
        others = (other for other in self.placed if other != label)
        return [other for other in others if not self._differ_clearly(label, other)]

    @cached_property
    def shaken_by(self) -> dict[str, list[str]]:
        """For each family, the placed methods that the first does not clearly beat without it.

        The first must pass every one of these tests, so they need no correction.
        """
        if len(self.families) < 2:
            return {}
        unbeaten: dict[str, list[str]] = {}
        for other in self.placed[1:]:
            gaps = differences(self.samples[self.first], self.samples[other])
            for family in self.families:
                rest = {
                    design: gap
                    for design, gap in gaps.items()
                    if self.study.family(design) != family
                }
                lead = combined(self.study, rest) if rest else None
                still_leads = lead and lead.value > 0 and lead.p_value() < _LEVEL
                if not still_leads:
                    unbeaten.setdefault(family, []).append(other)
        return unbeaten

    @cached_property
    def contenders(self) -> list[str]:
        """Those that the first does not clearly beat, on all the families or with one left out."""
        near = set(self.level_with(self.first)).union(*self.shaken_by.values())
        return [label for label in self.placed if label in near]

    @property
    def separated(self) -> int:
        """The number of pairs of placed methods that can be told apart."""
        return sum(self._told_apart.values())

    def detectable(self) -> float:
        """The difference that a typical pair's t test finds 4 times in 5, at 0.05 for that pair."""
        from scipy.special import stdtrit

        gaps = filter(None, (self._difference(*pair) for pair in combinations(self.placed, 2)))
        least = [gap.margin() + gap.error * stdtrit(gap.freedom, _POWER) for gap in gaps]
        return float(np.median(least)) if least else math.nan

    @cached_property
    def blind(self) -> list[str]:
        """The controls that never look at the target, best first."""
        groups = self.study.by_label()
        return [label for label in self.means if groups[label][0].control is True]

    def _verdict(self, label: str) -> str:
        if label in self.blind and self.measure.name == "auc":
            # A method that never sees the target can beat chance only if the design gives it away.
            low, _ = self.means[label].ends(len(self.blind) * _FAMILIES_ON_A_BOARD)
            return "leaks" if low > _CHANCE_AUC else ""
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
        if not self.placed:
            return {}
        values = {}
        for design in self.samples[self.first]:
            samples = [self.samples[label][design] for label in self.placed]
            if trials := sorted(_shared(samples)):
                values[design] = np.array([[sample[k] for k in trials] for sample in samples])
        return values

    @property
    def ranked(self) -> bool:
        """Whether there are methods to rank, and trials that they share."""
        return len(self.placed) > 1 and bool(self._by_design)

    def _ranks(self, of_means: bool) -> dict[str, Estimate]:
        """Each placed method's mean rank: in a trial, or by a listed design's mean."""
        from scipy.stats import rankdata

        if not self.ranked:
            return {}
        all_drawn = self.study.drawn >= self._by_design.keys()
        ranks_by_design = {}
        for design, values in self._by_design.items():
            values = np.round(values, BOARD_DECIMALS)  # or a newcomer would never tie with a rival
            if of_means and not all_drawn:
                values = values.mean(axis=1, keepdims=True)
            ranks_by_design[design] = rankdata(-np.round(values, _DECIMALS), axis=0)

        estimates = {}
        for row, label in enumerate(self.placed):
            its_ranks = {design: ranks[row] for design, ranks in ranks_by_design.items()}
            if all_drawn:
                samples = {design: dict(enumerate(ranks)) for design, ranks in its_ranks.items()}
                estimate = combined(self.study, samples)
            else:
                means = {design: float(ranks.mean()) for design, ranks in its_ranks.items()}
                estimate = over_designs(self.study, means)
            estimates[label] = replace(estimate, bounds=(1, len(self.placed)))
        return estimates

    @cached_property
    def mean_ranks(self) -> dict[str, Figure]:
        return {
            label: rank.as_figure(f"{self.measure.name}_mean_rank", label)
            for label, rank in self._ranks(of_means=True).items()
        }

    @cached_property
    def win_rates(self) -> dict[str, Figure]:
        """The share of the other placed methods that each beats in a trial."""
        n_placed = len(self.placed)
        n_others = n_placed - 1
        figures = {}
        for label, rank in self._ranks(of_means=False).items():
            n_beaten = n_placed - rank.value
            error = rank.error / n_others
            rate = replace(rank, value=n_beaten / n_others, error=error, bounds=(0, 1))
            figures[label] = rate.as_figure(f"{self.measure.name}_win_rate", label)
        return figures


def _shared(samples: Iterable[Sample]) -> set[int]:
    return set.intersection(*map(set, samples))


def unplaced(study: Study, samples: Mapping[str, Trials]) -> dict[str, str]:
    """The controls, and the methods that stand apart for lack of designs or trials.

    On a listed design, a place takes half of the fullest method's trials, or else ten. In a drawn
    family it takes all but one, as a method could otherwise fail on the designs that suit it least.
    """

    def fullness(by_design: Trials) -> tuple[int, int]:
        return len(by_design), sum(map(len, by_design.values()))

    fullest = max(samples.values(), key=fullness)
    needed = {
        design: len(sample) - 1 if design in study.drawn else min(len(sample) / 2, _ENOUGH_TRIALS)
        for design, sample in fullest.items()
    }

    def has_enough(by_design: Trials) -> bool:
        if by_design.keys() != needed.keys():
            return False
        return all(len(sample) >= needed[design] for design, sample in by_design.items())

    groups = study.by_label()
    reasons = {}
    for label, by_design in samples.items():
        if control := groups[label][0].control:
            reasons[label] = _ROLES[control]
        elif not has_enough(by_design):
            reasons[label] = "apart"
    return reasons


def _cut(sample: Sample, trials: set[int]) -> Sample:
    """Those trials of a sample, with its bounds; or the whole sample, if it has none of them."""
    kept = Bounded("")
    kept.bounds = mean(sample).bounds
    kept.update((k, value) for k, value in sample.items() if k in trials)
    return kept or sample


def samples_of(study: Study, measure: Measure) -> dict[str, Trials]:
    """A measure's trials, by method and design, wherever there are any."""
    samples: dict[str, Trials] = {}
    for label, members in study.by_label().items():
        for series in members:
            if sample := measure.of(series):
                samples.setdefault(label, {})[series.design] = sample
    return samples


def _keep_shared_trials(methods: list[Trials]) -> None:
    """On each design, cut these methods' samples down to the trials that all of them have."""
    for design in methods[0]:
        trials = _shared(by_design[design] for by_design in methods)
        for by_design in methods:
            by_design[design] = _cut(by_design[design], trials)


def contest(study: Study, measure: Measure, barred: Mapping[str, str] = {}) -> Contest | None:
    """Put a study's methods in order of a measure.

    Where the study has families, the placed methods are held to the trials that all share.

    Parameters
    ----------
    study : Study
    measure : Measure
    barred : mapping, optional
        From a method that may have no place, however many trials it has, to the reason.

    Returns
    -------
    Contest, or None if no method has the measure
    """
    samples = samples_of(study, measure)
    if not samples:
        return None
    reasons = {label: reason for label, reason in barred.items() if label in samples}
    reasons |= unplaced(study, samples)
    placed = [by_design for label, by_design in samples.items() if label not in reasons]
    if study.families and measure.shared and placed:
        _keep_shared_trials(placed)
    means = {label: combined(study, by_design) for label, by_design in samples.items()}
    controls = {label for label, reason in reasons.items() if reason in _ROLES.values()}
    order = sorted(
        means, key=lambda label: (label in controls, label in reasons, -means[label].value)
    )
    return Contest(study, measure, samples, {label: means[label] for label in order}, reasons)
