"""What the parts of the board read."""

import statistics
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from benchmarks._results import Results

from .. import _fdr, _series
from .._estimates import Estimate, combined, mean
from .._fairness import Fairness, fairness
from .._null_bias import NullBias
from .._sections.selection import TPR
from .._sections.usefulness import SKILL
from .._series import Series, Study
from .._standings import Standings, standings, within


def _parts(study: Study, of: Callable[[Series], str]) -> dict[str, Study]:
    names = dict.fromkeys(filter(None, map(of, study.series)))
    return {k: replace(study, series=[s for s in study.series if of(s) == k]) for k in names}


@dataclass(frozen=True)
class Field:
    whole: Mapping[str, Study]  # on every design
    split: Mapping[str, tuple[str, str]]  # each dataset's family, and whether it is for tuning
    apart: Mapping[str, str]  # why a family is left out of the overall means
    wanted: str | None  # the role of the designs that the suite places its methods on

    @cached_property
    def headline(self) -> str | None:
        """That role; or the other, if only its designs were run."""
        roles = [self.role(s) for own in self.whole.values() for s in own.series if self.role(s)]
        return self.wanted and (self.wanted if self.wanted in roles else next(iter(roles), None))

    def _counts(self, series: Series) -> bool:
        return not self.headline or self.role(series) in ("", self.headline)

    def _main(self, study: str) -> Study:
        return self.whole[study].where(lambda each: self.family(each) not in self.apart)

    @cached_property
    def studies(self) -> dict[str, Study]:
        """On the designs behind the overall means."""
        found = {name: self._main(name).where(self._counts) for name in self.whole}
        return {name: own for name, own in found.items() if any(s.records for s in own.series)}

    @cached_property
    def ranking(self) -> Standings | None:
        return standings(self.studies["ranking"]) if "ranking" in self.studies else None

    @cached_property
    def usefulness(self) -> Standings | None:
        asked = "usefulness" in self.studies
        return standings(self.studies["usefulness"], SKILL) if asked else None

    @cached_property
    def verdicts(self) -> dict[str, _fdr.Verdict]:
        """On each method's FDR, where the truth is exact."""
        asked = "selection" in self.studies
        return _fdr.verdicts(self.studies["selection"].exact()) if asked else {}

    @cached_property
    def power(self) -> Standings | None:
        """It counts only where the FDR is not known to fail."""
        if "selection" not in self.studies:
            return None
        study = self.studies["selection"].exact()
        return standings(study.where(lambda each: self.verdicts.get(each.label) != "fails"), TPR)

    @property
    def contests(self) -> dict[str, Standings]:
        """By their column of the glance."""
        found = {"AUC": self.order, "usefulness": self.usefulness, "TPR": self.power}
        return {name: order for name, order in found.items() if order and order.placed}

    @property
    def scope(self) -> list[str]:
        """A sentence on the designs behind the figures, where the suite has roles."""
        said = f"Every figure is from the {self.headline} designs alone, unless it says otherwise."
        warning = " Methods were tuned on them, so claim nothing from this board."
        return [said + warning * (self.headline == "tuning")] * bool(self.headline)

    @property
    def order(self) -> Standings:
        if self.ranking is None:
            raise LookupError("A board needs results of the ranking study.")
        return self.ranking

    @cached_property
    def members(self) -> dict[str, list[Series]]:
        """Each method's series in the ranking study, best method first."""
        groups = self.studies["ranking"].by_label()
        return {label: groups[label] for label in self.order.means}

    def name(self, label: str) -> str:
        partial, control = label in self.order.partial, label in self.order.controls
        return label + " (in part)" * partial + " (control)" * control

    def family(self, series: Series) -> str:
        return self.split.get(series.about["dataset"], ("", ""))[0]

    def role(self, series: Series) -> str:
        return self.split.get(series.about["dataset"], ("", ""))[1]

    def by_family(self, study: str) -> dict[str, Study]:
        return _parts(self.whole[study].where(self._counts), self.family)

    @cached_property
    def family_orders(self) -> dict[str, Standings]:
        """Ranking within each family."""
        return within(self.by_family("ranking"))

    def by_role(self, study: str) -> dict[str, Study]:
        return dict(sorted(_parts(self._main(study), self.role).items(), reverse=True))

    def seconds(self, label: str) -> float:
        """The geometric mean over designs of the median ranking task."""
        times = ([record["seconds"] for record in each.records] for each in self.members[label])
        return statistics.geometric_mean(max(statistics.median(t), 1e-6) for t in times if t)

    def same(self, label: str, study: str) -> list[Series]:
        """The same method's series in another study."""
        like = self.members[label][0].about
        every = self.studies[study].series if study in self.studies else []
        own = [each for each in every if each.about["method"] == like["method"]]
        return [each for each in own if each.about["engine"] == like["engine"]] or own

    @cached_property
    def fairness(self) -> dict[str, Fairness]:
        return {k: own for k in self.members if (own := fairness(self.same(k, "fairness")))}

    @cached_property
    def null_bias(self) -> dict[str, NullBias]:
        found = {k: [s for s in self.same(k, "null-bias") if s.records] for k in self.members}
        return {label: NullBias(own) for label, own in found.items() if own}

    def elsewhere(self, label: str, study: str, metric: str, setting: str = "") -> list[Estimate]:
        """The same method in another study: its mean, then each design's."""
        own = {s.design: x for s in self.same(label, study) if (x := s.sample(metric, setting))}
        return [combined(self.studies[study], own), *map(mean, own.values())] if own else []


def field_of(results: Results, asked: list[dict[str, Any]]) -> Field:
    """The results, as the configurations of their runs arrange them."""
    split = {
        design: (family, role)
        for each in asked
        for design, (family, role) in each.get("families", {}).items()
    }
    apart = {family: why for each in asked for family, why in each.get("apart", {}).items()}
    wanted = next((each.get("headline") for each in reversed(asked) if each["leaderboard"]), None)
    studies = _series.studies(results)
    for name, study in studies.items() if wanted else ():
        families = {
            s.design: split[d][0] for s in study.series if (d := s.about["dataset"]) in split
        }
        studies[name] = replace(study, families=families or None)
    return Field(studies, split, apart, wanted)
