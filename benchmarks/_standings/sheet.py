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
from .pairs import Trial
from .series import Series, Study

Figures = dict[str, Figure]  # by method

# For each measure of bias, the study that it is read from and what is fitted there
BIASES: dict[str, tuple[str, bias.Measure]] = {
    "handicap": ("fairness", "handicap"),
    "useless_bias": ("fairness", "useless_bias"),
    "null_useless_bias": ("null-bias", "useless_bias"),
}
_SHORTEST = 1e-6  # seconds. A time of 0 would have no logarithm.


def seconds(series: Series) -> dict[int, float]:
    return {record["trial"]: max(record["seconds"], _SHORTEST) for record in series.records}


def _details(members: Iterable[Series]) -> list[Trial]:
    return [record["detail"] for series in members for record in series.records]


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
            study = self._study(measure)
            barred = self._barred() if measure == "tpr" else {}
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
            placing = self.contest(measure)
            return placing.figures if placing else {}
        return self._means(measure)

    def _means(self, measure: str) -> Figures:
        study = self._study(measure)
        samples = self._samples(measure)
        if not study or not samples:
            return {}
        reasons = unplaced(study, samples)
        verdicts = fdr.verdicts(study) if measure == "fdr" and not self.means_alone else {}
        figures = {}
        for label, by_design in samples.items():
            figure = combined(study, by_design).as_figure(measure, label)
            figures[label] = figure._replace(
                standing=reasons.get(label, ""), verdict=verdicts.get(label, "")
            )
        return figures

    def _worst_rates(self) -> Figures:
        """Each method's false discovery rate on the design where it is highest."""
        figures = {}
        for label, by_design in self._samples("fdr").items():
            rates = {design: mean(sample) for design, sample in by_design.items()}
            worst = max(rates, key=lambda design: rates[design].value)
            figures[label] = rates[worst].as_figure("worst_fdr", label)._replace(design=worst)
        return figures

    def _seconds(self) -> Figures:
        """The geometric mean over designs. A listed design's time is the median of its trials."""
        study = self.studies.get("ranking")
        if not study:
            return {}
        figures = {}
        for label, members in study.by_label().items():
            times: list[float] = []
            for series in members:
                trial_times = seconds(series).values()
                if series.design in study.drawn:
                    times += trial_times
                elif trial_times:
                    times.append(statistics.median(trial_times))
            if times:
                trials = sum(len(series.records) for series in members)
                value = statistics.geometric_mean(times)
                figures[label] = Figure("seconds", label, value, trials=trials)
        return figures

    def _fits(self, measure: str, trait: str) -> dict[str, list[bias.Bias]]:
        if (measure, trait) not in self._biases:
            name, fitted = BIASES[measure]
            groups = self.studies[name].by_label() if name in self.studies else {}
            fits = {}
            for label, members in groups.items():
                if biases := bias.biases(_details(members), fitted, trait):
                    fits[label] = biases
            self._biases[measure, trait] = fits
        return self._biases[measure, trait]

    def _placed(self, measure: str, biases: Mapping[str, bias.Bias]) -> Figures:
        """The fairest first. One whose scores do not follow the gains has no place.

        One with failed trials is never called fair, as those may be the ones that would expose it.
        """
        if not biases:
            return {}
        study_name, _ = BIASES[measure]
        study = self.studies[study_name]
        # Every trial has a time, so the times serve to count the trials.
        trials = {
            label: {series.design: seconds(series) for series in members}
            for label, members in study.by_label().items()
        }
        reasons = {label: "no figure" for label in biases if math.isnan(biases[label].value)}
        reasons |= unplaced(study, trials)
        controls = {series.label for series in study.series if series.control}
        failing = {series.label for series in study.series if series.failures}

        def order(label: str) -> tuple[bool, bool, float]:
            value = biases[label].value
            return label in controls, label in reasons, math.inf if math.isnan(value) else value

        figures = {}
        for place, label in enumerate(sorted(biases, key=order), 1):
            estimate = biases[label]
            reason = reasons.get(label, "")
            verdict = estimate.verdict
            if verdict == "fair" and label in failing:
                verdict = "undecided"
            figures[label] = Figure(
                measure=measure,
                method=label,
                value=estimate.value,
                low=estimate.low,
                high=estimate.high,
                trials=estimate.trials,
                place=None if reason else place,
                standing=reason,
                verdict=verdict,
                favoured=estimate.favoured if verdict == "biased" else "",
                slighted=estimate.slighted if verdict == "biased" else "",
            )
        return figures

    @cached_property
    def traits(self) -> list[str]:
        studies = (self.studies[name] for name, _ in BIASES.values() if name in self.studies)
        return bias.traits(_details(series for study in studies for series in study.series))

    def of_trait(self, measure: str, trait: str) -> Figures:
        """A measure of bias, on the trials that have the trait."""
        worst_treated = {label: biases[0] for label, biases in self._fits(measure, trait).items()}
        return self._placed(measure, worst_treated)

    def of_kind(self, measure: str, kind: str) -> Figures:
        """A measure of bias, for that kind of column against the best-treated."""
        of_kind = {
            label: estimate
            for label, biases in self._fits(measure, "").items()
            for estimate in biases
            if estimate.kind == kind
        }
        return self._placed(measure, of_kind)

    @cached_property
    def contests(self) -> dict[str, Contest]:
        if self.means_alone:
            return {}
        contests = {name: self.contest(name) for name in MEASURES if MEASURES[name].contested}
        return {name: placing for name, placing in contests.items() if placing}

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
