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

_MAX_TRIALS_ELSEWHERE = 20  # on a dataset where every method must run


def board_suite(name: str) -> Suite:
    """The preset `name` as its stored results were run. It is an error if it has none."""
    if name not in boards.SUITES:
        raise unknown("suite with a stored leaderboard", name, boards.SUITES)
    return replace(suites.preset(name), engine=boards.ENGINE)


def _family_of(design: str, suite: Suite) -> str:
    """Empty for a design that is in no family."""
    family, _ = suite.families.get(design, ("", ""))
    return family


def narrowed(suite: Suite, datasets: Sequence[str], role: str | None) -> tuple[Suite, list[str]]:
    """The suite on those of its designs and families; and the datasets that are not among them.

    A family stands for its designs of that role. With none named, all count but those on request.
    """
    family_of = {
        design: _family_of(design, suite)
        for section in suite.sections
        for design in section.datasets
    }
    of_role = [
        design
        for design, family in family_of.items()
        if not role or not family or suite.families[design][1] == role
    ]
    if not datasets:
        usual = {design for design in of_role if family_of[design] not in suite.on_request}
        return suite.on(lambda design: design in usual), []

    wanted: set[str] = set()
    others = []
    for text in datasets:
        if ":" not in text and text not in family_of.values():
            families = dict.fromkeys(family for family in family_of.values() if family)
            raise unknown("dataset or family", text, families)
        meant = {design for design in of_role if family_of[design] == text}
        meant |= {design for design in family_of if parse(design).identity == parse(text).identity}
        wanted |= meant
        if not meant:
            others.append(text)
    # Families that are kept out of the mean make it up when nothing else is wanted.
    all_are_apart = {family_of[design] for design in wanted} <= suite.apart.keys()
    apart = {} if all_are_apart else suite.apart
    return replace(suite.on(lambda design: design in wanted), apart=apart), others


def _sides(sweep: Sweep, methods: Sequence[str], registry: Registry) -> tuple[Sweep, Sweep]:
    """The sweep of the newcomers' parameters, and the rest, which is of a dataset's."""
    parameters = {name for text in methods for name in registry.method(parse(text).name).defaults}
    of_methods = {}
    of_datasets = {}
    for name, values in sweep.items():
        bare_name = name.removeprefix("method.")
        if bare_name in parameters:
            of_methods[f"method.{bare_name}"] = values
        else:
            of_datasets[name] = values
    return of_methods, of_datasets


def _elsewhere(
    methods: Sequence[str],
    dataset: str,
    suite: Suite,
    registry: Registry,
    folder: DataFolder,
    sweep: Sweep,
) -> Iterator[Plan]:
    """The newcomers, and then the board's methods, on a dataset that has no stored results."""
    say(f"{dataset} has no stored results, so every method runs there.")
    ranking = next(section for section in suite.sections if section.study == "ranking")
    has_truth = open_supply(dataset, registry, folder).example.active is not None
    options = {name: value for name, value in ranking.options.items() if name in BOARD_OPTIONS}
    of_methods, of_datasets = _sides(sweep, methods, registry)
    newcomers = tuple(parse(text).text for text in methods)
    rivals = tuple(text for text in ranking.methods if text not in newcomers)
    for entries, swept in ((newcomers, {**of_datasets, **of_methods}), (rivals, of_datasets)):
        section = replace(
            ranking,
            study="ranking" if has_truth else "usefulness",
            datasets=(parse(dataset).text,),
            methods=entries,
            trials=min(ranking.trials, _MAX_TRIALS_ELSEWHERE),
            options=options,
            guests=False,
        )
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
        records = stored.records[key]
        if about["study"] == "ranking" and _family_of(about["dataset"], suite) in suite.drawn:
            records = records[:trials]
        description = registry.method(parse(about["method"]).name).description
        rivals.append(packing.packed(about | {"description": description}, records))
    return rivals


def _welcoming(suite: Suite, methods: Sequence[str]) -> Suite:
    """The board's own entries join, as newcomers do, on the designs where they have no place."""
    specs = [parse(text).text for text in methods]
    sections = []
    for section in suite.sections:
        placed = {
            text
            for other in suite.sections
            if other.study == section.study and not set(other.datasets).isdisjoint(section.datasets)
            for text in other.methods
        }
        joining = [spec for spec in specs if spec not in placed]
        if section.guests:
            section = replace(section, methods=(*section.methods, *joining))
        sections.append(section)
    return replace(suite, sections=tuple(sections))


def planned(
    methods: Sequence[str],
    name: str,
    suite: Suite,
    registry: Registry,
    folder: DataFolder,
    *,
    trials: int | None,
    ipss: bool,
    rerun: bool,
    others: Sequence[str],
    sweep: Sweep,
) -> tuple[Plan, list[Record]]:
    """The plan, and the stored series that it is compared with.

    `name` is the board's, `suite` is what `narrowed` has left of it, and `others` are the datasets
    that are not on it. The other keywords are those of `compare`.
    """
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
    changed = _changed_datasets(plan, rivals)
    if changed and rerun:
        names = _listed_in_full(changed)
        say(f"The data of {names} differ from the stored ones, so every method runs there.")
        stale = [rival for rival in rivals if rival["dataset"] in changed]
        _run_again(plan, stale, Planner(suite, registry, folder).make(Request()))
    elif changed:
        _leave_out_changed(plan, changed)
        rivals = [rival for rival in rivals if rival["dataset"] not in changed]
    for text in others:
        for more in _elsewhere(methods, text, suite, registry, folder, sweep):
            plan.series |= more.series
            plan.sources = more.sources | plan.sources
            plan.skipped += [skip for skip in more.skipped if skip not in plan.skipped]
    if trials:
        for series in plan.series.values():
            series.trials = {point: min(count, trials) for point, count in series.trials.items()}
    return plan, rivals


def _changed_datasets(plan: Plan, rivals: Sequence[Record]) -> set[str]:
    """The datasets that differ here from what the stored rivals ran on."""
    here = {series.about["dataset"]: series.about["signature"] for series in plan.series.values()}
    return {rival["dataset"] for rival in rivals if rival["signature"] != here[rival["dataset"]]}


def _run_again(plan: Plan, rivals: Sequence[Record], whole_board: Plan) -> None:
    """Add these rivals' series to the plan, from that of the whole board."""
    wanted = {(rival["method"], rival["dataset"]) for rival in rivals}
    for key, series in whole_board.series.items():
        if (series.about["method"], series.about["dataset"]) in wanted:
            plan.series.setdefault(key, series)


def _listed_in_full(designs: set[str]) -> str:
    return listing(sorted(designs), len(designs))


def _leave_out_changed(plan: Plan, changed: set[str]) -> None:
    """A comparison with results from other data would be unfair."""
    reason = "from those behind the stored results. Add --rerun to run the other methods there too."
    for series in list(plan.series.values()):
        dataset = series.about["dataset"]
        if dataset not in changed:
            continue
        del plan.series[series.key]
        skip = {"study": series.study.name, "name": dataset, "reason": f"its data differ {reason}"}
        if skip not in plan.skipped:
            plan.skipped.append(skip)
    if not plan.series:
        raise InputError(f"The data of {_listed_in_full(changed)} differ {reason}")


def _leave_out_ipss(plan: Plan) -> None:
    slow = [
        series
        for series in plan.series.values()
        if series.study.uses_ipss(series.adapter, series.template.options)
    ]
    for series in slow:
        del plan.series[series.key]
    if slow:
        names = listing(dict.fromkeys(series.about["method"] for series in slow))
        say(f"Selection is left out for {names}. Add --ipss to select by IPSS, which is slow.")
