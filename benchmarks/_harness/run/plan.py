"""Which tasks a command asks for, and under which keys they are stored."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from benchmarks._core import parameters
from benchmarks._core.adapter import Adapter
from benchmarks._core.data import checksum, signature
from benchmarks._core.errors import InputError, unknown
from benchmarks._core.registry import Registry
from benchmarks._core.requirements import MissingExtra
from benchmarks._core.seeds import digest
from benchmarks._core.source import DataFolder
from benchmarks._core.spec import amended, parse
from benchmarks._core.supply import Supply, open_supply
from benchmarks._harness import fingerprint, libraries
from benchmarks.studies._base import Study
from benchmarks.studies._catalogue import known
from benchmarks.studies._trial import Job

from . import suite
from .suite import Section, Suite
from .sweep import Sweep, points, qualified


@dataclass(frozen=True)
class Request:
    """What the command line adds to a suite."""

    studies: Sequence[str] = ()
    methods: Sequence[str] = ()
    datasets: Sequence[str] = ()
    trials: int | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    sweep: Sweep = field(default_factory=dict)
    joining: Sequence[str] = ()  # studies that run with the suite's, if none is named


@dataclass(eq=False)
class Series:
    """The tasks whose results may be averaged: one study, dataset, method, engine and seed."""

    key: str
    study: Study
    supply: Supply
    adapter: Adapter
    template: Job
    about: dict[str, Any]  # its entry in run.json
    trials: dict[Any, int] = field(default_factory=dict)  # for each point of the study's axis
    follows: "Series | None" = None  # the planned series whose tasks hand this one's a result

    def job(self, point: Any, trial: int) -> Job:
        return replace(self.template, point=point, trial=trial)


@dataclass
class Plan:
    """The series to run, by key, and what was left out with its reason."""

    series: dict[str, Series] = field(default_factory=dict)
    skipped: list[dict[str, str]] = field(default_factory=list)
    extras: dict[str, str] = field(default_factory=dict)  # by reason: the one that would mend it
    sources: dict[str, str] = field(default_factory=dict)  # each file of code, with its digest


class _Table(NamedTuple):
    """A dataset that has been opened, and what a series' version takes from it."""

    supply: Supply
    checksum: str
    simulator: str  # a digest of the code that simulates it


def sections(chosen: Suite, request: Request, registry: Registry) -> Iterator[Section]:
    """The suite's sections, as the request narrows and overrides them."""
    studies = known(registry)
    for name in request.studies:
        if name not in studies:
            raise unknown("study", name, studies)
    picked = _picked_sections(chosen, request)
    accepted = sorted({name for section in picked for name in studies[section.study].options})
    for name in request.options.keys() - set(accepted):
        raise unknown("option for these studies", name, accepted)

    in_presets = suite.preset_methods()
    guests = [name for name in registry.methods if name not in in_presets]
    for section in picked:
        siblings = [other for other in picked if other.study == section.study]
        methods = _methods_of(section, siblings, request.methods, guests)
        defaults = studies[section.study].options
        overrides = {
            name: suite.OPTIONS[name](value)
            for name, value in request.options.items()
            if name in defaults
        }
        yield replace(
            section,
            methods=tuple(methods),
            datasets=tuple(parse(text).text for text in request.datasets) or section.datasets,
            trials=request.trials or section.trials,
            options={**defaults, **section.options, **overrides},
            sweep=request.sweep or section.sweep,
        )


def _picked_sections(chosen: Suite, request: Request) -> list[Section]:
    """The sections of the studies that were named, or else the suite's default ones."""
    if request.studies:
        picked = []
        for name in request.studies:
            of_study = [section for section in chosen.sections if section.study == name]
            picked += of_study or [suite.fallback(name)]
        return picked
    defaults = [section for section in chosen.sections if section.default]
    covered = {section.study for section in defaults}
    return defaults + [suite.fallback(name) for name in request.joining if name not in covered]


def _methods_of(
    section: Section, siblings: Sequence[Section], requested: Sequence[str], guests: Sequence[str]
) -> list[str]:
    """The specs that run in a section. `siblings` are all its study's sections, itself included.

    A method that the suite places in certain sections stays in those. Any other joins the sections
    that take guests. If it was asked for by name and none does, it joins them all.
    """
    placed = {text for sibling in siblings for text in sibling.methods}
    if requested:
        is_open = section.guests or not any(sibling.guests for sibling in siblings)
        specs = [parse(text).text for text in requested]
        return [
            spec for spec in specs if spec in section.methods or (is_open and spec not in placed)
        ]
    if not section.guests:
        return list(section.methods)
    placed_names = {parse(text).name for text in placed}
    return [*section.methods, *(name for name in guests if name not in placed_names)]


class Planner:
    """Turns a suite and a request into series. It opens the datasets, and runs no method."""

    def __init__(self, chosen: Suite, registry: Registry, folder: DataFolder) -> None:
        self.sources = fingerprint.Sources(registry)
        self.suite = chosen
        self.registry = registry
        self.folder = folder
        self.plan = Plan()
        self.studies = known(registry)
        self._tables: dict[str, _Table] = {}  # by spec
        self._fingerprints: dict[tuple[str, str], tuple[str, dict[str, str]]] = {}

    def make(self, request: Request) -> Plan:
        """The plan. It is an error if a method or a dataset that was named can run nowhere."""
        chosen = list(sections(self.suite, request, self.registry))
        for text in {*request.methods, *(text for section in chosen for text in section.methods)}:
            self.registry.adapter(text, self.suite.engine)  # Find a typo before any download.
        sweepable = self._sweepable(chosen)
        for section in chosen:
            self._add_section(replace(section, sweep=qualified(section.sweep, sweepable)))
        self._require_planned(request)
        self._link_baselines()
        self._link_fits()
        self.plan.sources = self.sources.digests()
        return self.plan

    def _dataset_parameters(self, spec: str) -> set[str]:
        return set(parameters.defaults(self.registry.source(parse(spec).name).function))

    def _method_parameters(self, spec: str) -> set[str]:
        return set(self.registry.method(parse(spec).name).defaults)

    def _sweepable(self, chosen: list[Section]) -> dict[str, set[str]]:
        """The parameters of the datasets, and of the methods, in the sections that sweep."""
        names: dict[str, set[str]] = {"dataset": set(), "method": set()}
        for section in chosen:
            if not section.sweep:
                continue
            for spec in section.datasets:
                names["dataset"] |= self._dataset_parameters(spec)
            for spec in section.methods:
                names["method"] |= self._method_parameters(spec)
        return names

    def _add_section(self, section: Section) -> None:
        if not section.methods:
            return
        for dataset in section.datasets:
            names = self._dataset_parameters(dataset) if section.sweep else set()
            for dataset_values in points(section.sweep, "dataset", names):
                self._add_dataset(section, dataset, dataset_values)

    def _add_dataset(self, section: Section, dataset: str, dataset_values: dict[str, Any]) -> None:
        """Add the series of every method on one dataset, at one point of the dataset's sweep."""
        study = self.studies[section.study]
        supply = self._table(amended(dataset, dataset_values)).supply
        if reason := study.unfit(supply, section.options):
            self._skip(study, dataset, reason)
            return
        options = dict(section.options)
        axis: list[Any] = options.pop(study.axis[1]) if study.axis else [None]
        if study.axis and study.axis[0] == "n" and not supply.resizable:
            axis = sorted({min(n_rows, len(supply.example.y)) for n_rows in axis})
        entries = [
            (method, method_values)
            for method in section.methods
            for method_values in points(section.sweep, "method", self._method_parameters(method))
        ]
        for method, method_values in entries:
            adapter = self.registry.adapter(method, self.suite.engine, method_values)
            adapter = study.fit(adapter.on(supply.example), options)
            if reason := _unfit(study, adapter, supply):
                self._skip(study, method, reason)
                continue
            swept = {"dataset": dataset_values, "method": method_values}
            job = Job(
                study=study.name,
                dataset=dataset,
                method=method,
                engine=adapter.requested_engine,
                seed=self.suite.seed,
                options=options,
                swept={side: values for side, values in swept.items() if values},
            )
            for point in axis:
                series = self._series(study, _at_point(study, adapter, point), job)
                series.trials[point] = max(series.trials.get(point, 0), section.trials)

    def _skip(self, study: Study, name: str, reason: str) -> None:
        skip = {"study": study.name, "name": name, "reason": f"{reason.rstrip('.')}."}
        if isinstance(reason, MissingExtra):
            self.plan.extras[skip["reason"]] = reason.extra
        if skip not in self.plan.skipped:
            self.plan.skipped.append(skip)

    def _table(self, spec: str) -> _Table:
        if spec not in self._tables:
            supply = open_supply(spec, self.registry, self.folder)
            simulator, _ = self.sources.code("", supply.simulate)
            self._tables[spec] = _Table(supply, checksum(supply.example), simulator)
        return self._tables[spec]

    def _fingerprint(self, adapter: Adapter) -> tuple[str, dict[str, str]]:
        """A digest of a method's code, and the versions of its libraries."""
        method = adapter.method
        key = (method.name, adapter.engine)
        if key not in self._fingerprints:
            code, imported = self.sources.code(method.name, *method.functions)
            self._fingerprints[key] = (code, libraries.behind(adapter, imported))
        return self._fingerprints[key]

    def _series(self, study: Study, adapter: Adapter, job: Job) -> Series:
        """The series that a job belongs to. Its key is a digest of what was asked for."""
        changed_options = {
            name: value for name, value in job.options.items() if value != study.options[name]
        }
        identity: dict[str, Any] = {
            "study": job.study,
            "dataset": job.dataset,
            "method": job.method,
            "engine": adapter.engine,
            "seed": job.seed,
            "options": changed_options,
        }
        if job.swept:
            identity["swept"] = job.swept
        key = digest(identity)
        if key not in self.plan.series:
            supply = self._table(job.table).supply
            about = identity | self._versioned(study, adapter, job)
            self.plan.series[key] = Series(key, study, supply, adapter, job, about)
        return self.plan.series[key]

    def _versioned(self, study: Study, adapter: Adapter, job: Job) -> dict[str, Any]:
        """A series' version, and its main parts. A stored task of another version runs again."""
        table = self._table(job.table)
        data_signature = signature(table.supply.example)
        code, library_versions = self._fingerprint(adapter)
        as_named = self.registry.adapter(job.method, job.engine, job.swept.get("method"))
        params = {
            name: _plain(value) for name, value in study.fit(as_named, job.options).params.items()
        }
        baseline = self.registry.baseline(adapter) if study.predicts else None
        baseline_version = (baseline.engine, self._fingerprint(baseline)) if baseline else None
        study_code = None
        if study.question:
            study_code, _ = self.sources.code(study.name, study.question.function)
        version = digest(
            table.checksum,
            data_signature,
            table.simulator,
            code,
            library_versions,
            params,
            baseline_version,
            fingerprint.harness(),
            study_code,
        )
        about = {
            "version": version,
            "requested_engine": job.engine,
            "params": params,
            "data": table.checksum,
            "signature": data_signature,
            "code": code,
            "libraries": library_versions,
        }
        if study.question:
            about["question"] = study.function.__doc__ or ""
        return about

    def _require_planned(self, request: Request) -> None:
        for kind, texts in (("method", request.methods), ("dataset", request.datasets)):
            planned = {series.about[kind] for series in self.plan.series.values()}
            for text in texts:
                spec = parse(text).text
                if spec not in planned:
                    raise self._nothing_for(spec)
        if not self.plan.series:
            raise self._nothing_for("")

    def _nothing_for(self, spec: str) -> InputError:
        """An error with the reason that this spec was skipped, or else with the first reason."""
        skips = sorted(self.plan.skipped, key=lambda skip: skip["name"] != spec)
        if not skips:
            return InputError("There is nothing to run. Name a study.")
        return InputError("{name} cannot run in {study}: {reason}".format(**skips[0]))

    def _link_baselines(self) -> None:
        """A method whose baseline is planned too follows it, so that the baseline fits once."""

        def fit_key(series: Series, adapter: Adapter) -> str:
            job = series.template
            return digest(job.table, job.options, adapter.method.name, repr(adapter.given))

        predicting = [series for series in self.plan.series.values() if series.study.predicts]
        by_fit = {fit_key(series, series.adapter): series for series in predicting}
        for series in predicting:
            if baseline := self.registry.baseline(series.adapter):
                series.follows = by_fit.get(fit_key(series, baseline))

    def _link_fits(self) -> None:
        """Under `one_fit`, a selection by the method's own test follows the same ranking trial."""

        def fit_key(series: Series) -> str:
            job = series.template
            return digest(job.table, job.method, job.options["blind"], series.about["params"])

        sharing = [
            series for series in self.plan.series.values() if series.template.options.get("one_fit")
        ]
        rankings = {fit_key(series): series for series in sharing if not series.study.selects}
        for series in sharing:
            study = series.study
            if study.selects and not study.uses_ipss(series.adapter, series.template.options):
                series.follows = rankings.get(fit_key(series))


def _at_point(study: Study, adapter: Adapter, point: Any) -> Adapter:
    """An axis that is one of the method's parameters can change the engine that runs."""
    if study.axis is None or study.axis[0] != "delta" or "delta" not in adapter.method.defaults:
        return adapter
    return replace(adapter, given={**adapter.given, "delta": point})


def _unfit(study: Study, adapter: Adapter, supply: Supply) -> str | None:
    """Why a method cannot run in a study on these data, or None if it can."""
    if study.predicts and adapter.method.predict is None:
        return "it only scores; an adapter needs predict= for this study"
    covers_gains = adapter.method.intervals and supply.example.gains is not None
    covers_effects = adapter.method.findings and supply.example.truth
    if study.intervals and not (covers_gains or covers_effects):
        return (
            "it has no intervals; an adapter needs intervals= for gains, or findings= for effects"
        )
    if supply.example.task not in adapter.method.tasks:
        return f"it does not do {supply.example.task}, so those datasets are left out"
    if unheeded := adapter.unheeded(supply.example):
        return (
            f"it does not heed {' or '.join(unheeded)}, so datasets with that design are left out"
        )
    return adapter.missing()


def _plain(value: Any) -> Any:
    """A parameter as JSON holds it."""
    is_finite_float = isinstance(value, float) and math.isfinite(value)
    if is_finite_float or isinstance(value, int | str | None):
        return value
    return re.sub(" at 0x[0-9a-f]+", "", repr(value))  # An address would change the key each run.
