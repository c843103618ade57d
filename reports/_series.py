"""Stored records, regrouped as reports read them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from benchmarks._harness.store import Record, Results
from benchmarks._harness.studies import STUDIES

Sample = dict[int, float]  # by trial


@dataclass(frozen=True, eq=False)
class Series:
    """Trials that may be averaged: one study, dataset, method, engine, seed and set of options."""

    about: dict[str, Any]
    label: str  # the method, with its engine where a study has both
    variant: str  # the seed, options and data that set it apart in its study
    colour: int  # the method's place in the palette
    baseline: str | None
    records: list[Record]
    failures: list[Record]
    samples: dict[tuple[str, str], Sample]  # by setting and metric

    @property
    def design(self) -> str:
        """Series of one design saw the same data in each trial, so they can be paired."""
        return str(self.about["dataset"]) + (f" ({self.variant})" if self.variant else "")

    def sample(self, metric: str, setting: str = "") -> Sample:
        return self.samples.get((setting, metric), {})

    def settings(self, metric: str) -> list[str]:
        return [setting for setting, name in self.samples if name == metric]


@dataclass(frozen=True)
class Study:
    name: str
    series: list[Series]
    datasets: dict[str, Any]

    def by_design(self) -> dict[str, list[Series]]:
        return _grouped((each.design, each) for each in self.series)

    def by_label(self) -> dict[str, list[Series]]:
        return _grouped((each.label, each) for each in self.series)

    def samples(self, label: str, metric: str, setting: str = "") -> dict[str, Sample]:
        """One method's trials on each design that has any."""
        own = (each for each in self.series if each.label == label)
        return {each.design: found for each in own if (found := each.sample(metric, setting))}


def _grouped(pairs: Iterable[tuple[str, Series]]) -> dict[str, list[Series]]:
    groups: dict[str, list[Series]] = {}
    for key, series in pairs:
        groups.setdefault(key, []).append(series)
    return groups


def number(setting: str) -> float:
    """The value in a setting such as n=1000."""
    return float(setting.partition("=")[2] or 0)


def studies(results: Results) -> dict[str, Study]:
    manifest, found = results.manifest, {}
    colours = {method: k for k, method in enumerate(manifest["methods"])}
    for name in STUDIES:
        stored = {
            key: about
            for key, about in manifest["series"].items()
            if about["study"] == name and results.records[key]
        }
        series = []
        for key, about in stored.items():
            records = sorted(results.records[key], key=lambda record: number(record["setting"]))
            good = [record for record in records if record["status"] == "ok"]
            series.append(
                Series(
                    about,
                    _label(about, stored.values()),
                    _variant(about, list(stored.values()), manifest["datasets"]),
                    colours[about["method"]],
                    manifest["methods"][about["method"]]["baseline"],
                    good,
                    [record for record in records if record["status"] != "ok"],
                    _samples(good),
                )
            )
        if series:
            found[name] = Study(name, series, manifest["datasets"])
    return found


def _samples(records: list[Record]) -> dict[tuple[str, str], Sample]:
    samples: dict[tuple[str, str], Sample] = {}
    for record in records:
        for setting, metrics in record["values"].items():
            for metric, value in metrics.items():
                samples.setdefault((setting, metric), {})[record["trial"]] = value
    return samples


def _label(about: dict[str, Any], others: Iterable[dict[str, Any]]) -> str:
    engines = {other["engine"] for other in others if other["method"] == about["method"]}
    return str(about["method"]) + (f" ({about['engine']})" if len(engines) > 1 else "")


def _variant(about: dict[str, Any], others: list[dict[str, Any]], datasets: dict[str, Any]) -> str:
    parts = []
    if about["seed"] and any(other["seed"] != about["seed"] for other in others):
        parts.append(f"seed={about['seed']}")
    for name, value in sorted(about["options"].items()):
        if any(other["options"].get(name) != value for other in others):
            parts.append(f"{name}={value:g}" if isinstance(value, float) else f"{name}={value}")
    if about["data"] != datasets[about["dataset"]]["checksum"]:  # The file has changed since.
        parts.append(f"data={about['data'][:8]}")
    return ",".join(parts)
