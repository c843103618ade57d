"""The commands around the stored leaderboards: `compare` reads them, and `pack` writes them."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from benchmarks._core.errors import InputError, listing, unknown

from . import options, running
from .output import say

if TYPE_CHECKING:
    from benchmarks._harness.run.plan import Plan
    from benchmarks._harness.run.suite import Suite

Board = Annotated[str, Option("--suite", metavar="outside|field", help="The leaderboard.")]


def _suite(name: str) -> "Suite":
    from benchmarks._harness import boards
    from benchmarks._harness.run.suite import preset

    if name not in boards.SUITES:
        raise unknown("suite with a stored leaderboard", name, boards.SUITES)
    return replace(preset(name), engine=boards.ENGINE)


def compare(
    methods: Annotated[list[str], Argument(metavar="SPEC...", show_default=False)],
    name: Board = "field",
    designs: options.Designs = None,
    trials: Annotated[int | None, Option(min=1, metavar="N", help="At most so many.")] = None,
    ipss: Annotated[
        bool, Option("--ipss", help="Select by IPSS, 100 calls a trial, if a method has no test.")
    ] = False,
    rerun: Annotated[
        bool, Option("--rerun", help="Run the rivals again on data that differ from theirs.")
    ] = False,
    jobs: options.Jobs = None,
    timeout: options.Timeout = None,
    out: options.Out = Path("results"),
    data_dir: options.DataDir = None,
    offline: options.Offline = False,
    plugin: options.Plugins = None,
) -> None:
    """Run only these methods, and place them among the stored results of all the others."""
    from benchmarks._core.source import data_folder
    from benchmarks._harness import boards
    from benchmarks._harness.run.plan import Planner, Request

    suite = _suite(name).only(designs) if designs else _suite(name)
    setup, registry = running.prepare(out, plugin, timeout)
    folder, rivals = data_folder(data_dir, offline), boards.read(name)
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
    for series in plan.series.values() if trials else ():
        series.trials = {point: min(n, trials or n) for point, n in series.trials.items()}
    running.announce(plan)
    running.carry_out(plan, out, running.configuration(name, suite, jobs), setup, rivals=rivals)


def _all(designs: set[str]) -> str:
    return listing(sorted(designs), len(designs))


def _leave_out_moved(plan: "Plan", moved: set[str]) -> None:
    """A comparison with results from other data would be unfair."""
    reason = "from those behind the stored results. Add --rerun to run the other methods there too."
    for series in [s for s in plan.series.values() if s.about["dataset"] in moved]:
        del plan.series[series.key]
        skip = {"study": series.study.name, "name": series.about["dataset"]}
        if (skip := skip | {"reason": f"its data differ {reason}"}) not in plan.skipped:
            plan.skipped.append(skip)
    if not plan.series:
        raise InputError(f"The data of {_all(moved)} differ {reason}")


def _leave_out_ipss(plan: "Plan") -> None:
    slow = [s for s in plan.series.values() if s.study.uses_ipss(s.adapter, s.template.options)]
    for series in slow:
        del plan.series[series.key]
    if slow:
        names = listing(dict.fromkeys(series.about["method"] for series in slow))
        say(f"Selection is left out for {names}. Add --ipss to select by IPSS, which is slow.")


def pack(
    folder: Annotated[
        Path, Argument(metavar="DIR", help="A run of the suite, with --engine fast.")
    ],
    name: Board = "field",
    method: Annotated[
        list[str] | None, Option("--method", "-m", metavar="NAME", help="Only this. Repeatable.")
    ] = None,
    data_dir: options.DataDir = None,
    offline: options.Offline = False,
) -> None:
    """Replace the package's stored results, which `compare` reads, with those of a run."""
    from benchmarks._core.source import data_folder
    from benchmarks._harness import boards, store
    from benchmarks._harness.run.plan import Planner, Request

    suite, results = _suite(name), store.read(folder)
    members = dict.fromkeys(text for section in suite.sections for text in section.methods)
    for text in set(method or ()) - set(members):
        raise unknown(f"method of {name}", text, members)
    plan = Planner(suite, options.registry(None), data_folder(data_dir, offline)).make(Request())
    rough = {design for design, own in suite.families.items() if own[0] in suite.approximate}
    packed = {
        text: [
            boards.pack(series, results, series.about["dataset"] in rough)
            for series in plan.series.values()
            if series.about["method"] == text
        ]
        for text in method or members
    }
    if absent := [text for text, series in packed.items() if not series]:
        raise InputError(f"{listing(absent)} cannot run here. Name the others with -m.")
    for text, series in packed.items():
        print(boards.write(name, text, series))
