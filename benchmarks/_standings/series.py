"""Stored records, regrouped as estimates are made from them."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from benchmarks._store.store import Record, Results
from benchmarks.studies._catalogue import built_in

Sample = dict[int, float]  # by trial
_MERGED = "drawn tables"
# A metric whose name ends in one of these lies from 0 to 1.
_SHARES = (
    "auc",
    "tpr",
    "fdr",
    "share",
    "coverage",
    "order",
    "decoy_rate",
    "decoys_selected",
    "decoys_in_top",
)


class Bounded(Sample):
    """Trials of a metric, which knows the least and the most that the metric can be."""

    def __init__(self, metric: str) -> None:
        self.bounds = (0.0, math.inf)
        if not metric:  # One that a researcher's study named.
            self.bounds = (-math.inf, math.inf)
        elif metric.endswith(_SHARES):
            self.bounds = (0.0, 1.0)
        elif metric.endswith("skill"):
            self.bounds = (-math.inf, 1.0)
        elif metric in ("cardinality_bias", "rank_lead", "first_lead"):
            self.bounds = (-1.0, 1.0)
        elif metric in ("rank", "mean_rank", "kind_rank"):
            self.bounds = (1.0, math.inf)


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
    control: bool | str = False  # True if it never looks at the target; or else its role
    description: str = ""  # the method's docstring

    @property
    def design(self) -> str:
        """Series of one design saw the same data in each trial, so they can be paired."""
        dataset = str(self.about["dataset"])
        return f"{dataset} ({self.variant})" if self.variant else dataset

    @property
    def swept(self) -> dict[str, Any]:
        return _swept(self.about)

    def described(self, setting: str) -> str:
        """A setting as the tables give it."""
        return ",".join(filter(None, (setting, self.variant)))

    def sample(self, metric: str, setting: str = "") -> Sample:
        return self.samples.get((setting, metric), {})

    def settings(self, metric: str) -> list[str]:
        return [setting for setting, name in self.samples if name == metric]


@dataclass(frozen=True)
class Study:
    name: str
    series: list[Series]
    datasets: dict[str, Any]
    approximate: frozenset[str] = frozenset()  # datasets whose truth is too rough for an FDR
    families: Mapping[str, str] | None = None  # each dataset's, where families weigh equally
    drawn: frozenset[str] = frozenset()  # datasets whose every trial has a design of its own

    def where(self, wanted: Callable[[Series], bool]) -> "Study":
        return replace(self, series=list(filter(wanted, self.series)))

    def exact(self) -> "Study":
        """Without the datasets whose truth is only approximate."""
        return self.where(lambda series: series.about["dataset"] not in self.approximate)

    def by_design(self) -> dict[str, list[Series]]:
        return _grouped((series.design, series) for series in self.series)

    def by_label(self) -> dict[str, list[Series]]:
        return _grouped((series.label, series) for series in self.series)

    def samples(self, label: str, metric: str, setting: str = "") -> dict[str, Sample]:
        """One method's trials on each design that has any."""
        return {
            series.design: series.sample(metric, setting)
            for series in self.series
            if series.label == label and series.sample(metric, setting)
        }

    def family(self, design: str) -> str:
        return (self.families or {}).get(design, "")

    def of_tables(self, wanted: Collection[tuple[str, int]]) -> "Study":
        """Those trials, given by design and number. Drawn ones become a single design."""
        if not self.drawn >= self.by_design().keys():
            designs = {design for design, _ in wanted}
            return self.where(lambda series: series.design in designs)
        numbers = {task: number for number, task in enumerate(sorted(wanted))}
        merged = (_merged(members, numbers) for members in self.by_label().values())
        kept = [series for series in merged if series.records]
        return replace(self, series=kept, families={_MERGED: ""}, drawn=frozenset([_MERGED]))


def _merged(members: list[Series], numbers: Mapping[tuple[str, int], int]) -> Series:
    """One method's series as one. `numbers` renumbers the trials to keep, by design and trial."""
    records = [
        record | {"trial": numbers[series.design, record["trial"]]}
        for series in members
        for record in series.records
        if (series.design, record["trial"]) in numbers
    ]
    about = members[0].about | {"dataset": _MERGED}
    samples = _samples(records, built_in=True)
    return replace(members[0], about=about, variant="", records=records, samples=samples)


def _grouped(pairs: Iterable[tuple[str, Series]]) -> dict[str, list[Series]]:
    groups: dict[str, list[Series]] = {}
    for key, series in pairs:
        groups.setdefault(key, []).append(series)
    return groups


def number(setting: str) -> float:
    """The value in a setting such as n=1000."""
    return float(setting.partition("=")[2] or 0)


def studies_of(results: Results) -> dict[str, Study]:
    """The studies that have records, by name: the built-in ones, and then researchers' own."""
    manifest = results.manifest
    approximate = _approximate_designs(manifest)
    declared = {about["study"] for about in manifest["series"].values() if "question" in about}
    studies = {}
    for name in [*built_in(), *sorted(declared)]:
        if series := _series_of(results, name, built_in=name not in declared):
            studies[name] = Study(name, series, manifest["datasets"], approximate)
    return studies


def _approximate_designs(manifest: Mapping[str, Any]) -> frozenset[str]:
    designs = set()
    for run in manifest.get("runs", ()):
        configuration = run["configuration"]
        for design, (family, _) in configuration.get("families", {}).items():
            if family in configuration.get("approximate", ()):
                designs.add(design)
    return frozenset(designs)


def _series_of(results: Results, study: str, built_in: bool) -> list[Series]:
    manifest = results.manifest
    stored = {
        key: about
        for key, about in manifest["series"].items()
        if about["study"] == study and results.records[key]
    }
    labels = _labels(stored)
    variants = _variants(stored, manifest["datasets"])
    colours = {method: position for position, method in enumerate(manifest["methods"])}
    members = []
    for key, about in stored.items():
        records = sorted(results.records[key], key=lambda record: number(record["setting"]))
        successes = [record for record in records if record["status"] == "ok"]
        method = manifest["methods"][about["method"]]
        series = Series(
            about=about,
            label=labels[key],
            variant=variants[key],
            colour=colours[about["method"]],
            baseline=method["baseline"],
            records=successes,
            failures=[record for record in records if record["status"] != "ok"],
            samples=_samples(successes, built_in),
            control=method.get("control", False),
            description=method.get("description") or method.get("summary", ""),
        )
        members.append(series)
    return members


def _samples(records: list[Record], built_in: bool) -> dict[tuple[str, str], Sample]:
    samples: dict[tuple[str, str], Sample] = {}
    for record in records:
        for setting, metrics in record["values"].items():
            for metric, value in metrics.items():
                if (setting, metric) not in samples:
                    samples[setting, metric] = Bounded(metric if built_in else "")
                samples[setting, metric][record["trial"]] = value
    return samples


def _labels(stored: Mapping[str, Record]) -> dict[str, str]:
    """The engine is named where a method ran on one dataset with both."""
    engines: dict[tuple[str, str], set[str]] = {}
    for about in stored.values():
        engines.setdefault((about["method"], about["dataset"]), set()).add(about["engine"])
    with_both = {method for (method, _), used in engines.items() if len(used) > 1}
    labels = {}
    for key, about in stored.items():
        method = about["method"]
        labels[key] = f"{method} ({about['engine']})" if method in with_both else method
    return labels


def _swept(about: Record) -> dict[str, Any]:
    """The values of the swept parameters. One that both sides have bears its side's name."""
    by_side = about.get("swept", {})
    names = [name for values in by_side.values() for name in values]
    swept = {}
    for side, values in by_side.items():
        for name, value in values.items():
            shown_name = f"{side}.{name}" if names.count(name) > 1 else name
            swept[shown_name] = value
    return swept


def _variants(stored: Mapping[str, Record], datasets: dict[str, Any]) -> dict[str, str]:
    """For each series, the seed, options and data that not all of the study's share."""
    seeds = {about["seed"] for about in stored.values()}
    names = {name for about in stored.values() for name in about["options"]}
    varied = set()
    for name in names:
        values = {repr(about["options"].get(name)) for about in stored.values()}
        if len(values) > 1:
            varied.add(name)

    def variant(about: Record) -> str:
        parts = [f"seed={about['seed']}"] if about["seed"] and len(seeds) > 1 else []
        for name, value in sorted(about["options"].items()):
            if name in varied:
                parts.append(f"{name}={value:g}" if isinstance(value, float) else f"{name}={value}")
        parts += [f"{name}={value}" for name, value in _swept(about).items()]
        data_have_changed = about["data"] != datasets[about["dataset"]]["checksum"]
        if data_have_changed and "dataset" not in about.get("swept", {}):
            parts.append(f"data={about['data'][:8]}")
        return ",".join(parts)

    return {key: variant(about) for key, about in stored.items()}
