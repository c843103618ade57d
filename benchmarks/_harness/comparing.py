"""What `compare` runs: the newcomers alone, on the terms of a stored leaderboard."""

from collections.abc import Sequence
from dataclasses import replace

from benchmarks._core.errors import InputError, listing, say, unknown
from benchmarks._core.registry import Registry
from benchmarks._core.source import DataFolder
from benchmarks._core.spec import parse
from benchmarks._core.supply import open_supply

from . import boards
from .run import suite as suites
from .run.plan import Plan, Planner, Request
from .run.suite import Suite
from .store import Record
from .studies.base import SHOWN


def board_suite(name: str) -> Suite:
    if name not in boards.SUITES:
        raise unknown("suite with a stored leaderboard", name, boards.SUITES)
    return replace(suites.preset(name), engine=boards.ENGINE)


def narrowed(suite: Suite, datasets: Sequence[str]) -> tuple[Suite, list[str]]:
    """The suite on those of its designs and families; and the datasets that are not among them."""
    if not datasets:
        return suite, []
    designs = dict.fromkeys(design for section in suite.sections for design in section.datasets)
    family = {design: suite.families.get(design, [""])[0] for design in designs}
    wanted, others = set[str](), []
    for text in datasets:
        if ":" not in text and text not in family.values():
            raise unknown("dataset or family", text, dict.fromkeys(filter(None, family.values())))
        same = {
            d for d in designs if text == family[d] or parse(text).identity == parse(d).identity
        }
        wanted |= same
        others += [text] * (not same)
    alone = {family[design] for design in wanted} <= suite.apart.keys()
    return replace(suite.on(wanted.__contains__), apart={} if alone else suite.apart), others


def _elsewhere(
    methods: Sequence[str], dataset: str, suite: Suite, registry: Registry, folder: DataFolder
) -> Plan:
    """The newcomers and the board's methods, on a dataset that has no stored results."""
    say(f"{dataset} has no stored results, so every method runs there.")
    ranking = next(section for section in suite.sections if section.study == "ranking")
    known = open_supply(dataset, registry, folder).example.active is not None
    options = {name: value for name, value in ranking.options.items() if name in SHOWN}
    section = replace(
        ranking, study="ranking" if known else "usefulness", datasets=(parse(dataset).text,),
        methods=tuple(dict.fromkeys([*(parse(text).text for text in methods), *ranking.methods])),
        options=options, guests=False,
    )  # fmt: skip
    return Planner(replace(suite, sections=(section,)), registry, folder).make(Request())


def planned(
    methods: Sequence[str], name: str, suite: Suite, registry: Registry, folder: DataFolder, *,
    trials: int | None, ipss: bool, rerun: bool, others: Sequence[str] = (),
) -> tuple[Plan, list[Record]]:  # fmt: skip
    """The plan, and the stored series that it is compared with."""
    rivals = [
        each | {"description": registry.method(parse(each["method"]).name).description}
        for each in boards.read(name)
    ]
    plan = Plan()
    if any(section.datasets for section in suite.sections):
        plan = Planner(suite, registry, folder).make(Request(methods=methods))
    if not ipss:
        _leave_out_ipss(plan)
    ours = {series.about["dataset"]: series.about["signature"] for series in plan.series.values()}
    rivals = [each for each in rivals if each["dataset"] in ours]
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
    for more in (_elsewhere(methods, text, suite, registry, folder) for text in others):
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
