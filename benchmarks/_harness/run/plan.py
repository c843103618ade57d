"""Which tasks a command asks for, and under which keys they are stored."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from benchmarks._core import parameters
from benchmarks._core.adapter import Adapter
from benchmarks._core.data import checksum, signature
from benchmarks._core.errors import InputError, unknown
from benchmarks._core.registry import Registry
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
from .sweep import SIDES, Sweep, points, qualified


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
    series: dict[str, Series] = field(default_factory=dict)
    skipped: list[dict[str, str]] = field(default_factory=list)
    sources: dict[str, str] = field(default_factory=dict)  # each file of code, with its digest


def sections(chosen: Suite, request: Request, registry: Registry) -> Iterator[Section]:
    """The suite's sections, as the request narrows and overrides them."""
    studies = known(registry)
    for name in request.studies:
        if name not in studies:
            raise unknown("study", name, studies)
    picked = [section for section in chosen.sections if section.default]
    picked += [
        suite.fallback(name) for name in request.joining if name not in {s.study for s in picked}
    ]
    if request.studies:
        groups = [[s for s in chosen.sections if s.study == name] for name in request.studies]
        picked = [
            section
            for name, group in zip(request.studies, groups, strict=True)
            for section in group or [suite.fallback(name)]
        ]
    accepted = sorted({name for section in picked for name in studies[section.study].options})
    for name in request.options.keys() - set(accepted):
        raise unknown("option for these studies", name, accepted)
    guests = [name for name in registry.methods if name not in suite.preset_methods()]
    for section in picked:
        siblings = [other for other in picked if other.study == section.study]
        named = {text for other in siblings for text in other.methods}
        names = {parse(text).name for text in named}
        is_open = section.guests or bool(request.methods and not any(s.guests for s in siblings))
        if request.methods:  # A method that the suite places in certain sections stays in those.
            wanted = [parse(text).text for text in request.methods]
            methods = [m for m in wanted if m in section.methods or (is_open and m not in named)]
        else:
            methods = [*section.methods, *(m for m in guests if is_open and m not in names)]
        own = studies[section.study].options
        given = {key: suite.OPTIONS[key](v) for key, v in request.options.items() if key in own}
        yield replace(
            section,
            methods=tuple(methods),
            datasets=tuple(parse(text).text for text in request.datasets) or section.datasets,
            trials=request.trials or section.trials,
            options={**own, **section.options, **given},
            sweep=request.sweep or section.sweep,
        )


class Planner:
    def __init__(self, chosen: Suite, registry: Registry, folder: DataFolder) -> None:
        self.sources = fingerprint.Sources(registry)
        self.suite, self.registry, self.folder = chosen, registry, folder
        self.plan, self.studies = Plan(), known(registry)
        self._supplies: dict[str, tuple[Supply, str, str]] = {}
        self._code: dict[tuple[str, str], tuple[str, dict[str, str]]] = {}

    def make(self, request: Request) -> Plan:
        chosen = list(sections(self.suite, request, self.registry))
        for text in {*request.methods, *(text for section in chosen for text in section.methods)}:
            self.registry.adapter(text, self.suite.engine)  # Find a typo before any download.
        swept_by = self._parameters(chosen)
        for section in (replace(each, sweep=qualified(each.sweep, swept_by)) for each in chosen):
            for text in section.datasets if section.methods else ():
                for swept in points(
                    section.sweep, "dataset", self._takes(text) if section.sweep else ()
                ):
                    self._add_dataset(section, text, swept)
        for kind, texts in (("method", request.methods), ("dataset", request.datasets)):
            planned = {series.about[kind] for series in self.plan.series.values()}
            for text in texts:
                if parse(text).text not in planned:
                    raise self._nothing_for(parse(text).text)
        if not self.plan.series:
            raise self._nothing_for("")
        self._link_baselines()
        self._link_fits()
        self.plan.sources = self.sources.digests()
        return self.plan

    def _takes(self, dataset: str) -> set[str]:
        return set(parameters.defaults(self.registry.source(parse(dataset).name).function))

    def _parameters(self, chosen: list[Section]) -> dict[str, set[str]]:
        """What could be swept."""
        chosen = [section for section in chosen if section.sweep]
        methods = (
            self.registry.method(parse(text).name) for each in chosen for text in each.methods
        )
        return {
            "dataset": {
                name for each in chosen for text in each.datasets for name in self._takes(text)
            },
            "method": {name for method in methods for name in method.defaults},
        }

    def _link_baselines(self) -> None:
        def place(series: Series, adapter: Adapter) -> str:
            job = series.template
            return digest(job.table, job.options, adapter.method.name, repr(adapter.given))

        every = [series for series in self.plan.series.values() if series.study.predicts]
        found = {place(series, series.adapter): series for series in every}
        for series in every:
            if baseline := self.registry.baseline(series.adapter):
                series.follows = found.get(place(series, baseline))

    def _link_fits(self) -> None:
        """Under `one_fit`, a selection by the method's own test follows the same ranking trial."""

        def place(series: Series) -> str:
            job = series.template
            return digest(job.table, job.method, job.options["blind"], series.about["params"])

        every = [s for s in self.plan.series.values() if s.template.options.get("one_fit")]
        found = {place(series): series for series in every if not series.study.selects}
        for series in (series for series in every if series.study.selects):
            if not series.study.uses_ipss(series.adapter, series.template.options):
                series.follows = found.get(place(series))

    def _nothing_for(self, text: str) -> InputError:
        skips = sorted(self.plan.skipped, key=lambda skip: skip["name"] != text)
        if not skips:
            return InputError("There is nothing to run. Name a study.")
        return InputError("{name} cannot run in {study}: {reason}".format(**skips[0]))

    def _skip(self, study: Study, name: str, reason: str) -> None:
        skip = {"study": study.name, "name": name, "reason": f"{reason.rstrip('.')}."}
        if skip not in self.plan.skipped:
            self.plan.skipped.append(skip)

    def _add_dataset(self, section: Section, dataset: str, swept: dict[str, Any]) -> None:
        study, supply = self.studies[section.study], self._supply(amended(dataset, swept))[0]
        if reason := study.unfit(supply, section.options):
            return self._skip(study, dataset, reason)
        options = dict(section.options)
        axis: list[Any] = options.pop(study.axis[1]) if study.axis else [None]
        if study.axis and study.axis[0] == "n" and not supply.resizable:
            axis = sorted({min(n, len(supply.example.y)) for n in axis})
        entries = [
            (method, own)
            for method in section.methods
            for own in points(
                section.sweep, "method", self.registry.method(parse(method).name).defaults
            )
        ]
        for method, own in entries:
            adapter = self.registry.adapter(method, self.suite.engine, own).on(supply.example)
            adapter = study.fit(adapter, options)
            if reason := _unfit(study, adapter, supply):
                self._skip(study, method, reason)
                continue
            both = {side: at for side, at in zip(SIDES, (swept, own), strict=True) if at}
            job = Job(
                study.name,
                dataset,
                method,
                adapter.requested_engine,
                self.suite.seed,
                options,
                swept=both,
            )
            for point in axis:
                series = self._series(study, _at_point(study, adapter, point), job)
                series.trials[point] = max(series.trials.get(point, 0), section.trials)
        return None

    def _supply(self, text: str) -> tuple[Supply, str, str]:
        """The data, their checksum, and a digest of the code that simulates them."""
        if text not in self._supplies:
            supply = open_supply(text, self.registry, self.folder)
            code = self.sources.code("", supply.simulate)[0]
            self._supplies[text] = supply, checksum(supply.example), code
        return self._supplies[text]

    def _fingerprint(self, adapter: Adapter) -> tuple[str, dict[str, str]]:
        method = adapter.method
        if (method.name, adapter.engine) not in self._code:
            code, imported = self.sources.code(method.name, *method.functions)
            self._code[method.name, adapter.engine] = (
                code,
                libraries.behind(adapter, imported),
            )
        return self._code[method.name, adapter.engine]

    def _series(self, study: Study, adapter: Adapter, job: Job) -> Series:
        options = {key: value for key, value in job.options.items() if value != study.options[key]}
        identity = {
            "study": job.study,
            "dataset": job.dataset,
            "method": job.method,
            "engine": adapter.engine,
            "seed": job.seed,
            "options": options,
            **({"swept": job.swept} if job.swept else {}),
        }
        key = digest(identity)
        if key not in self.plan.series:
            supply, data, simulator = self._supply(job.table)
            code, versions = self._fingerprint(adapter)
            named = self.registry.adapter(job.method, job.engine, job.swept.get("method"))
            params = study.fit(named, job.options).params
            params = {name: _plain(value) for name, value in params.items()}
            baseline = self.registry.baseline(adapter) if study.predicts else None
            twin = baseline and (baseline.engine, self._fingerprint(baseline))
            version = digest(
                data,
                signature(supply.example),
                simulator,
                code,
                versions,
                params,
                twin,
                fingerprint.harness(),
                study.question and self.sources.code(study.name, study.question.function)[0],
            )
            about = identity | {
                "version": version,
                "requested_engine": job.engine,
                "params": params,
                "data": data,
                "signature": signature(supply.example),
                "code": code,
                "libraries": versions,
                **({"question": study.function.__doc__ or ""} if study.question else {}),
            }
            self.plan.series[key] = Series(key, study, supply, adapter, job, about)
        return self.plan.series[key]


def _at_point(study: Study, adapter: Adapter, point: Any) -> Adapter:
    """An axis that is one of the method's parameters can change the engine that runs."""
    if study.axis is None or study.axis[0] != "delta" or "delta" not in adapter.method.defaults:
        return adapter
    return replace(adapter, given={**adapter.given, "delta": point})


def _unfit(study: Study, adapter: Adapter, supply: Supply) -> str | None:
    if study.predicts and adapter.method.predict is None:
        return "it only scores; an adapter needs predict= for this study"
    of_gains = adapter.method.intervals and supply.example.gains is not None
    if study.intervals and not (of_gains or (adapter.method.findings and supply.example.truth)):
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
    finite = isinstance(value, float) and abs(value) < float("inf")
    if finite or isinstance(value, int | str | None):
        return value
    return re.sub(" at 0x[0-9a-f]+", "", repr(value))  # An address would change the key each run.
