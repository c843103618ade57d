"""The commands around the stored leaderboard: `compare` reads it, and `pack` writes it."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from benchmarks._core.errors import InputError, listing, unknown

from . import options, results

Board = Annotated[str, Option("--suite", metavar="outside|field", help="The leaderboard.")]


def compare(
    methods: Annotated[list[str], Argument(metavar="SPEC...", show_default=False)],
    name: Board = "field",
    dataset: Annotated[
        list[str] | None,
        Option("--dataset", "-d", metavar="SPEC", help="Only this, or this family. Repeatable."),
    ] = None,
    designs: options.Designs = None,
    trials: Annotated[int | None, Option(min=1, metavar="N", help="At most so many.")] = None,
    sweep: options.Sweep = None,
    ipss: Annotated[
        bool, Option("--ipss", help="Select by IPSS, 100 calls a trial, if a method has no test.")
    ] = False,
    rerun: Annotated[
        bool, Option("--rerun", help="Run the rivals again on data that differ from theirs.")
    ] = False,
    jobs: options.Jobs = None,
    timeout: options.Timeout = None,
    out: options.Out = None,
    data_dir: options.DataDir = None,
    offline: options.Offline = False,
    plugin: options.Plugins = None,
) -> None:
    """Run only these methods, and place them among the stored results of all the others."""
    from benchmarks._harness.api import compared

    work = compared(
        methods,
        suite=name,
        designs=designs,
        trials=trials,
        ipss=ipss,
        rerun=rerun,
        jobs=jobs,
        timeout=timeout,
        out=out,
        data_dir=data_dir,
        offline=offline,
        plugins=plugin,
        datasets=dataset,
        sweep=options.sweep(sweep),
    )
    results.carry_out(work)


def pack(
    folder: Annotated[
        Path, Argument(metavar="DIR", help="A run of the suite, with --engine fast.")
    ],
    name: Annotated[str, Option("--suite", metavar="outside", help="The board.")] = "outside",
    method: Annotated[
        list[str] | None, Option("--method", "-m", metavar="NAME", help="Only this. Repeatable.")
    ] = None,
    data_dir: options.DataDir = None,
    offline: options.Offline = False,
) -> None:
    """Replace the package's stored results, which `compare` reads, with those of a run."""
    from benchmarks._core.source import data_folder
    from benchmarks._harness import boards, comparing
    from benchmarks._harness.run.plan import Planner, Request
    from benchmarks._store import store

    if name != boards.WHOLE:
        raise InputError(f"Only {boards.WHOLE} has stored results. Pack a run of that suite.")
    suite = comparing.board_suite(name)
    stored = store.read(folder)
    members = dict.fromkeys(text for section in suite.sections for text in section.methods)
    for text in set(method or ()) - set(members):
        raise unknown(f"method of {name}", text, members)
    plan = Planner(suite, options.registry(None), data_folder(data_dir, offline)).make(Request())
    entries = {
        text: [series for series in plan.series.values() if series.about["method"] == text]
        for text in method or members
    }
    if absent := [text for text, series in entries.items() if not series]:
        raise InputError(f"{listing(absent)} cannot run here. Name the others with -m.")
    for path in boards.write(entries, stored, afresh=not method):
        print(path)
