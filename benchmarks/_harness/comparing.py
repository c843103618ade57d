"""What `compare` runs: the newcomers alone, on the terms of a stored leaderboard."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from benchmarks._core.errors import InputError, listing, say, unknown
from benchmarks._core.registry import Registry
from benchmarks._core.source import DataFolder
from benchmarks._core.spec import parse
from benchmarks._core.supply import open_supply
from benchmarks._store import packing
from benchmarks._store.store import Record
from benchmarks.studies._base import BOARD_OPTIONS

from . import boards
from .run import suite as suites
from .run.plan import Plan, Planner, Request
from .run.suite import Suite
from .run.sweep import Sweep

_ELSEWHERE = 20  # trials at most, on a dataset where every method must run


def board_suite(name: str) -> Suite:
    if name not in boards.SUITES:
        raise unknown("suite with a stored leaderboard", name, boards.SUITES)
    return replace(suites.preset(name), engine=boards.ENGINE)


def narrowed(suite: Suite, datasets: Sequence[str], role: str | None) -> tuple[Suite, list[str]]:
    """The suite on those of its designs and families; and the datasets that are not among them.

    A family stands for its designs of that role. With none named, all count but those on request.
    """
    designs = dict.fromkeys(design for section in suite.sections for design in section.datasets)
    family = {design: suite.families.get(design, [""])[0] for design in designs}
    usual = [d for d in designs if not (role and family[d]) or suite.families[d][1] == role]
    if not datasets:
        return suite.on(lambda d: d in usual and family[d] not in suite.on_request), []
    wanted, others = set[str](), []
    for text in datasets:
        if ":" not in text and text not in family.values():
            raise unknown("dataset or family", text, dict.fromkeys(filter(None, family.values())))
        same = {d for d in usual if text == family[d]}
        same |= {d for d in designs if parse(text).identity == parse(d).identity}
        wanted |= same
        others += [text] * (not same)
    alone = {family[design] for design in wanted} <= suite.apart.keys()
    return replace(suite.on(wanted.__contains__), apart={} if alone else suite.apart), others


def _sides(sweep: Sweep, methods: Sequence[str], registry: Registry) -> tuple[Sweep, Sweep]:
    """The sweep of the newcomers' parameters, and the rest, which is of a dataset's."""
    own = {name for text in methods for name in registry.method(parse(text).name).defaults}
    names = {name: name.removeprefix("method.") for name in sweep}
    of_methods = {f"method.{names[k]}": values for k, values in sweep.items() if names[k] in own}
    return of_methods, {k: values for k, values in sweep.items() if names[k] not in own}


def _elsewhere(
    methods: Sequence[str], dataset: str, suite: Suite, registry: Registry, folder: DataFolder,
    sweep: Sweep,
) -> Iterator[Plan]:  # fmt: skip
    """The newcomers, and then the board's methods, on a dataset that has no stored results."""
    say(f"{dataset} has no stored results, so every method runs there.")
    ranking = next(section for section in suite.sections if section.study == "ranking")
    known = open_supply(dataset, registry, folder).example.active is not None
    options = {name: value for name, value in ranking.options.items() if name in BOARD_OPTIONS}
    of_methods, of_datasets = _sides(sweep, methods, registry)
    newcomers = tuple(parse(text).text for text in methods)
    rivals = tuple(text for text in ranking.methods if text not in newcomers)
    for entries, swept in ((newcomers, {**of_datasets, **of_methods}), (rivals, of_datasets)):
        section = replace(
            ranking, study="ranking" if known else "usefulness", datasets=(parse(dataset).text,),
            methods=entries, trials=min(ranking.trials, _ELSEWHERE), options=options, guests=False,
        )  # fmt: skip
        if entries:
            planner = Planner(replace(suite, sections=(section,)), registry, folder)
            yield planner.make(Request(sweep=swept))


def _rivals(
    name: str, suite: Suite, plan: Plan, registry: Registry, trials: int | None
) -> list[Record]:
    """The stored series on the plan's datasets. Drawn rankings keep to the newcomers' trials."""
    stored = boards.read(name, {series.about["dataset"] for series in plan.series.values()})
    rivals = []
    for key, about in stored.manifest["series"].items():
        drawn = suite.families.get(about["dataset"], [""])[0] in suite.drawn
        records = stored.records[key][: trials if drawn and about["study"] == "ranking" else None]
        description = registry.method(parse(about["method"]).name).description
        rivals.append(packing.packed(about | {"description": description}, records))
    return rivals


def _welcoming(suite: Suite, methods: Sequence[str]) -> Suite:
    """The board's own entries join, as newcomers do, on the designs where they have no place."""
    sections = []
    for section in suite.sections:
        placed = {
            text
            for other in suite.sections
            if other.study == section.study and not set(other.datasets).isdisjoint(section.datasets)
            for text in other.methods
        }
        joining = [text for text in (parse(text).text for text in methods) if text not in placed]
        if section.guests:
            section = replace(section, methods=(*section.methods, *joining))
        sections.append(section)
    return replace(suite, sections=tuple(sections))


def planned(
    methods: Sequence[str], name: str, suite: Suite, registry: Registry, folder: DataFolder, *,
    trials: int | None, ipss: bool, rerun: bool, others: Sequence[str], sweep: Sweep,
) -> tuple[Plan, list[Record]]:  # fmt: skip
    """The plan, and the stored series that it is compared with."""
    of_methods, of_datasets = _sides(sweep, methods, registry)
    if of_datasets and not others:
        raise InputError(
            f"{listing(methods)} has no parameter {listing(of_datasets)}, and the board's designs "
            "are fixed. To sweep a dataset's parameter, name one that is not on the board with -d."
        )
    plan = Plan()
    if any(section.datasets for section in suite.sections):
        planner = Planner(_welcoming(suite, methods), registry, folder)
        plan = planner.make(Request(methods=methods, sweep=of_methods))
    if not ipss:
        _leave_out_ipss(plan)
    rivals = _rivals(name, suite, plan, registry, trials)
    ours = {series.about["dataset"]: series.about["signature"] for series in plan.series.values()}
    moved = {each["dataset"] for each in rivals if each["signature"] != ours[each["dataset"]]}
    if moved and not rerun:
        _leave_out_moved(plan, moved)
        rivals = [each for each in rivals if each["dataset"] not in moved]
    elif moved:
        say(f"The data of {_all(moved)} differ from the stored ones, so every method runs there.")
        stale = {(each["method"], each["dataset"]) for each in rivals if each["dataset"] in moved}
        for key, series in Planner(suite, registry, folder).make(Request()).series.items():
            if (series.about["method"], series.about["dataset"]) in stale:
                plan.series.setdefault(key, series)
    for text in others:
        for more in _elsewhere(methods, text, suite, registry, folder, sweep):
            plan.series |= more.series
            plan.sources = more.sources | plan.sources
            plan.skipped += [skip for skip in more.skipped if skip not in plan.skipped]
    for series in plan.series.values() if trials else ():
        series.trials = {point: min(n, trials or n) for point, n in series.trials.items()}
    return plan, rivals


def _all(designs: set[str]) -> str:
    return listing(sorted(designs), len(designs))


def _leave_out_moved(plan: Plan, moved: set[str]) -> None:
    """A comparison with results from other data would be unfair."""
    reason = "from those behind the stored results. Add --rerun to run the other methods there too."
    for series in [s for s in plan.series.values() if s.about["dataset"] in moved]:
        del plan.series[series.key]
        skip = {"study": series.study.name, "name": series.about["dataset"]}
        if (skip := skip | {"reason": f"its data differ {reason}"}) not in plan.skipped:
            plan.skipped.append(skip)
    if not plan.series:
        raise InputError(f"The data of {_all(moved)} differ {reason}")


def _leave_out_ipss(plan: Plan) -> None:
    slow = [s for s in plan.series.values() if s.study.uses_ipss(s.adapter, s.template.options)]
    for series in slow:
        del plan.series[series.key]
    if slow:
        names = listing(dict.fromkeys(series.about["method"] for series in slow))
        say(f"Selection is left out for {names}. Add --ipss to select by IPSS, which is slow.")
