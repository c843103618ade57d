"""Finds the stored series that stands for one of the paper's."""

from collections.abc import Callable, Mapping
from typing import Any

from benchmarks._standings.series import Sample, Series, Study


def _usable(study: Study) -> list[Series]:
    """A study's series with the default options, and of one seed."""
    usable = [series for series in study.series if not series.about["options"]]
    if study.name == "timing":
        usable = [series for series in usable if series.about["engine"] == "library"]
    # Seeds are never mixed: the one with the most results speaks for the study.
    seeds = [series.about["seed"] for series in usable for _ in series.records]
    seed = max(sorted(set(seeds)), key=seeds.count, default=None)
    return [series for series in usable if series.about["seed"] == seed]


class Stored:
    """The series that ran as the paper's did, by study, dataset and method."""

    def __init__(self, studies: Mapping[str, Study]) -> None:
        self.datasets: dict[str, Any] = next((study.datasets for study in studies.values()), {})
        self._candidates: dict[tuple[str, str, str], list[Series]] = {}
        for study in studies.values():
            for series in _usable(study):
                key = (study.name, series.about["dataset"], series.about["method"])
                self._candidates.setdefault(key, []).append(series)

    def series(self, study: str, dataset: str, method: str) -> Series | None:
        """The one with the most trials; the library's if the engines have as many."""
        return max(
            self._candidates.get((study, dataset, method), []),
            key=lambda series: (len(series.records), series.about["engine"] == "library"),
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
