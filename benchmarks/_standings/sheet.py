"""Every figure, place and verdict of some studies, on one set of designs."""

import math
import statistics
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from benchmarks.tables import Figure, Part

from . import bias, fdr
from .contest import Contest, Trials, contest, samples_of, unplaced
from .estimates import combined, mean
from .measures import MEASURES
from .series import Series, Study

Figures = dict[str, Figure]  # by method

BIASES: dict[str, tuple[str, bias.Measure]] = {
    "handicap": ("fairness", "handicap"),
    "useless_bias": ("fairness", "useless_bias"),
    "null_useless_bias": ("null-bias", "useless_bias"),
}
_SHORTEST = 1e-6  # seconds


def seconds(series: Series) -> dict[int, float]:
    return {record["trial"]: max(record["seconds"], _SHORTEST) for record in series.records}


def part_of(figures: Iterable[Figure], contests: Iterable[Contest] = ()) -> Part:
    by_measure: dict[str, Figures] = {}
    for figure in figures:
        by_measure.setdefault(figure.measure, {})[figure.method] = figure
    gaps = (gap for contest in contests for gap in contest.gaps)
    return Part(by_measure, {(gap.measure, gap.method, gap.other): gap for gap in gaps})


@dataclass(frozen=True)
class Sheet:
    """A figure is worked out when it is first asked for, and only then."""

    studies: Mapping[str, Study]
    means_alone: bool = False  # with no place, gap or verdict
    _contests: dict[str, Contest | None] = field(default_factory=dict)
    _figures: dict[str, Figures] = field(default_factory=dict)
    _biases: dict[tuple[str, str], dict[str, list[bias.Bias]]] = field(default_factory=dict)

    def _study(self, measure: str) -> Study | None:
        study = self.studies.get(MEASURES[measure].study)
        return study.exact() if study and MEASURES[measure].exact else study

    def _samples(self, measure: str) -> dict[str, Trials]:
        study = self._study(measure)
        return samples_of(study, MEASURES[measure]) if study else {}

    def contest(self, measure: str) -> Contest | None:
        if measure not in self._contests:
            study, barred = self._study(measure), self._barred() if measure == "tpr" else {}
            self._contests[measure] = contest(study, MEASURES[measure], barred) if study else None
        return self._contests[measure]

    def _barred(self) -> dict[str, str]:
        """Power earns a place where the FDR holds; and until one does, where it is undecided."""
        rates = self.figures("fdr").values()
        held = any(rate.verdict == "holds" and rate.standing in ("", "apart") for rate in rates)
        enough = "holds" if held else "undecided"
        return {rate.method: f"FDR {rate.verdict}" for rate in rates if rate.verdict != enough}

    def figures(self, measure: str) -> Figures:
        """The best first, where the measure has a best; and the controls last."""
        if measure not in self._figures:
            self._figures[measure] = self._worked_out(measure)
        return self._figures[measure]

    def _worked_out(self, measure: str) -> Figures:
        if measure in BIASES:
            return self.of_trait(measure, "")
        if measure == "seconds":
            return self._seconds()
        if measure == "worst_fdr":
            return self._worst_rates()
        if MEASURES[measure].contested and not self.means_alone:
            return found.figures if (found := self.contest(measure)) else {}
        return self._means(measure)

    def _means(self, measure: str) -> Figures:
        if not ((study := self._study(measure)) and (samples := self._samples(measure))):
            return {}
        reasons = unplaced(study, samples)
        verdicts = fdr.verdicts(study) if measure == "fdr" and not self.means_alone else {}
        return {
            label: combined(study, own)
            .as_figure(measure, label)
            ._replace(standing=reasons.get(label, ""), verdict=verdicts.get(label, ""))
            for label, own in samples.items()
        }

    def _worst_rates(self) -> Figures:
        found = {}
        for label, own in self._samples("fdr").items():
            rates = {design: mean(sample) for design, sample in own.items()}
            worst = max(rates, key=lambda design: rates[design].value)
            found[label] = rates[worst].as_figure("worst_fdr", label)._replace(design=worst)
        return found

    def _seconds(self) -> Figures:
        """The geometric mean over designs. A listed design's time is the median of its trials."""
        study, found = self.studies.get("ranking"), {}
        for label, members in study.by_label().items() if study else ():
            times: list[float] = []
            for series in (each for each in members if each.records):
                own = seconds(series).values()
                times += own if study and series.design in study.drawn else [statistics.median(own)]
            if times:
                trials = sum(len(series.records) for series in members)
                value = statistics.geometric_mean(times)
                found[label] = Figure("seconds", label, value, trials=trials)
        return found

    def _fits(self, measure: str, trait: str) -> dict[str, list[bias.Bias]]:
        if (measure, trait) not in self._biases:
            name, fitted = BIASES[measure]
            groups = self.studies[name].by_label() if name in self.studies else {}
            fits = {
                label: bias.biases([r["detail"] for s in own for r in s.records], fitted, trait)
                for label, own in groups.items()
            }
            self._biases[measure, trait] = {label: own for label, own in fits.items() if own}
        return self._biases[measure, trait]

    def _placed(self, measure: str, biases: Mapping[str, bias.Bias]) -> Figures:
        """The fairest first. One whose scores do not follow the gains has no place.

        One with failed trials is never called fair, as those may be the ones that would expose it.
        """
        if not biases:
            return {}
        study, found = self.studies[BIASES[measure][0]], {}
        trials = {k: {s.design: seconds(s) for s in own} for k, own in study.by_label().items()}
        reasons = {k: "no figure" for k, own in biases.items() if math.isnan(own.value)}
        reasons |= unplaced(study, trials)
        controls = {series.label for series in study.series if series.control}
        failing = {series.label for series in study.series if series.failures}

        def order(label: str) -> tuple[bool, bool, float]:
            value = biases[label].value
            return label in controls, label in reasons, math.inf if math.isnan(value) else value

        for place, label in enumerate(sorted(biases, key=order), 1):
            own, reason = biases[label], reasons.get(label, "")
            kinds = (own.favoured, own.slighted) if own.verdict == "biased" else ("", "")
            numbers = own.value, own.low, own.high, own.trials, None if reason else place
            verdict = "undecided" if own.verdict == "fair" and label in failing else own.verdict
            found[label] = Figure(measure, label, *numbers, reason, verdict, *kinds)
        return found

    @cached_property
    def traits(self) -> list[str]:
        studies = (self.studies[name] for name, _ in BIASES.values() if name in self.studies)
        return bias.traits([r["detail"] for own in studies for s in own.series for r in s.records])

    def of_trait(self, measure: str, trait: str) -> Figures:
        """A measure of bias, on the trials that have the trait."""
        return self._placed(measure, {k: own[0] for k, own in self._fits(measure, trait).items()})

    def of_kind(self, measure: str, kind: str) -> Figures:
        """A measure of bias, for that kind of column against the best-treated."""
        fits = self._fits(measure, "").items()
        return self._placed(
            measure, {k: own for k, all_ in fits for own in all_ if own.kind == kind}
        )

    @cached_property
    def contests(self) -> dict[str, Contest]:
        names = (name for name, own in MEASURES.items() if own.contested and not self.means_alone)
        return {name: found for name in names if (found := self.contest(name))}

    def _all_figures(self) -> Iterator[Figure]:
        measures = [*MEASURES, "seconds"]
        if not self.means_alone:
            measures += ["worst_fdr", *BIASES]
        for measure in measures:
            yield from self.figures(measure).values()
        for placing in self.contests.values():
            yield from placing.mean_ranks.values()
            yield from placing.win_rates.values()
            yield from placing.sharpness()

    @cached_property
    def part(self) -> Part:
        """Its rows of the tidy tables."""
        return part_of(self._all_figures(), self.contests.values())
