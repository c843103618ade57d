"""Finds the stored series that stands for one of the paper's."""

from collections.abc import Callable, Mapping
from typing import Any

from benchmarks._standings.series import Sample, Series, Study


class Stored:
    def __init__(self, studies: Mapping[str, Study]) -> None:
        self.datasets: dict[str, Any] = next((each.datasets for each in studies.values()), {})
        self._candidates: dict[tuple[str, str, str], list[Series]] = {}
        for study in studies.values():
            usable = [each for each in study.series if not each.about["options"]]
            if study.name == "timing":
                usable = [each for each in usable if each.about["engine"] == "library"]
            # Seeds are never mixed: the one with the most results speaks for the study.
            seeds = [each.about["seed"] for each in usable for _ in each.records]
            seed = max(sorted(set(seeds)), key=seeds.count, default=None)
            for each in (series for series in usable if series.about["seed"] == seed):
                key = (study.name, each.about["dataset"], each.about["method"])
                self._candidates.setdefault(key, []).append(each)

    def series(self, study: str, dataset: str, method: str) -> Series | None:
        """The one with the most trials; the library's if the engines have as many."""
        return max(
            self._candidates.get((study, dataset, method), []),
            key=lambda each: (len(each.records), each.about["engine"] == "library"),
            default=None,
        )

    def sample(
        self, study: str, dataset: str, method: str, metric: str, setting: str = ""
    ) -> Sample:
        series = self.series(study, dataset, method)
        return series.sample(metric, setting) if series else {}

    def each_trial(
        self, study: str, dataset: str, method: str, of: Callable[[Any], float]
    ) -> Sample:
        """A number worked out from each trial's record."""
        series = self.series(study, dataset, method)
        return {record["trial"]: float(of(record)) for record in series.records} if series else {}
