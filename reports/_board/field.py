"""What the parts of the board read."""

import statistics
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from .._estimates import Estimate, pooled
from .._series import Series, Study
from .._standings import Standings


def _parts(study: Study, of: Callable[[Series], str]) -> dict[str, Study]:
    names = dict.fromkeys(filter(None, map(of, study.series)))
    return {k: replace(study, series=[s for s in study.series if of(s) == k]) for k in names}


@dataclass(frozen=True)
class Field:
    studies: Mapping[str, Study]  # on the designs behind the overall means
    order: Standings
    split: Mapping[str, tuple[str, str]]  # each dataset's family, and whether it is for tuning
    whole: Mapping[str, Study]  # on every design
    apart: Mapping[str, str]  # why a family is left out of the overall means

    @cached_property
    def members(self) -> dict[str, list[Series]]:
        """Each method's series in the ranking study, best method first."""
        groups = self.studies["ranking"].by_label()
        return {label: groups[label] for label in self.order.means}

    def name(self, label: str) -> str:
        return label + (" (in part)" if label in self.order.partial else "")

    def family(self, series: Series) -> str:
        return self.split.get(series.about["dataset"], ("", ""))[0]

    def role(self, series: Series) -> str:
        return self.split.get(series.about["dataset"], ("", ""))[1]

    def by_family(self, study: str) -> dict[str, Study]:
        return _parts(self.whole[study], self.family)

    def by_role(self, study: str) -> dict[str, Study]:
        return _parts(self.studies[study], self.role)

    def seconds(self, label: str) -> float:
        """The geometric mean over designs of the median ranking task."""
        times = ([record["seconds"] for record in each.records] for each in self.members[label])
        return statistics.geometric_mean(max(statistics.median(t), 1e-6) for t in times if t)

    def elsewhere(self, label: str, study: str, metric: str, setting: str = "") -> list[Estimate]:
        """The same method in another study: its mean, then each design's."""
        like = self.members[label][0].about
        every = self.studies[study].series if study in self.studies else []
        own = [each for each in every if each.about["method"] == like["method"]]
        own = [each for each in own if each.about["engine"] == like["engine"]] or own
        samples = [found for each in own if (found := each.sample(metric, setting))]
        return [pooled(samples), *(pooled([sample]) for sample in samples)] if samples else []
