"""The `run` command."""

import math
import sys
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from benchmarks._core.errors import InputError
from benchmarks._core.spec import literal
from benchmarks._core.threads import cores

from . import options, results
from .output import say, show_table

if TYPE_CHECKING:
    from benchmarks._harness.run.plan import Plan
    from benchmarks._harness.run.runner import Pool
    from benchmarks._harness.run.worker import Setup


def run(
    studies: Annotated[list[str] | None, Argument(metavar="[STUDY]...", show_default=False)] = None,
    suite: Annotated[
        str | None, Option(metavar="quick|paper|field|li|real", help="A preset. Default: quick.")
    ] = None,
    config: Annotated[Path | None, Option(metavar="FILE.toml", help="Your own suite.")] = None,
    method: Annotated[
        list[str] | None,
        Option(
            "--method", "-m", metavar="SPEC", help="Such as 'rf[n_estimators=500]'. Repeatable."
        ),
    ] = None,
    dataset: Annotated[
        list[str] | None,
        Option("--dataset", "-d", metavar="SPEC", help="Such as pmlb:saheart. Repeatable."),
    ] = None,
    designs: Annotated[
        str | None, Option(metavar="tuning|confirming", help="Only that part of each family.")
    ] = None,
    trials: Annotated[int | None, Option(min=1, metavar="N", help="Default: the suite's.")] = None,
    seed: Annotated[int | None, Option(min=0, metavar="N", help="Default: 0.")] = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="A study option, as ipss_delta=2. Repeatable."),
    ] = None,
    engine: options.Engine = None,
    jobs: Annotated[int | None, Option(min=1, metavar="N", help="Default: all cores.")] = None,
    timeout: Annotated[
        float | None, Option(metavar="SECONDS", help="Kill a task that takes longer.")
    ] = None,
    out: Annotated[Path, Option(metavar="DIR", help="The results folder.")] = Path("results"),
    data_dir: options.DataDir = None,
    offline: Annotated[bool, Option("--offline", help="Never download.")] = False,
    dry_run: Annotated[
        bool, Option("--dry-run", help="List what would run and what is stored.")
    ] = False,
    plugin: options.Plugins = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler.")] = None,
) -> None:
    """Run studies, then write the reports. Repeat a command to resume it."""
    from benchmarks._core.source import data_folder
    from benchmarks._harness.run import suite as suites
    from benchmarks._harness.run.plan import Planner, Request
    from benchmarks._harness.run.worker import Setup
    from benchmarks._harness.store import read_manifest

    if suite and config:
        raise InputError("--suite and --config both name a suite. Give one.")
    if timeout is not None and not 0 < timeout < math.inf:
        raise InputError(f"--timeout must be a positive number of seconds, not {timeout}.")
    chosen = suites.read(config) if config else suites.preset(suite or "quick")
    chosen = replace(
        chosen, seed=chosen.seed if seed is None else seed, engine=engine or chosen.engine
    )
    chosen = chosen.only(designs) if designs else chosen
    request = Request(studies or (), method or (), dataset or (), trials, _settings(settings or []))
    read_manifest(out, [])  # A folder that cannot be used is refused before any download.
    registry = options.registry(plugin)
    for label, reason in registry.broken.items():
        say(f"Warning: {label} did not load. {reason}")
    plan = Planner(chosen, registry, data_folder(data_dir, offline)).make(request)
    _announce(plan)
    if dry_run:
        return _list_work(plan, out)
    configuration = {
        "arguments": sys.argv[1:],
        "suite": str(config or suite or "quick"),
        "seed": chosen.seed,
        "engine": chosen.engine,
        "jobs": None if scheduler else jobs or cores(),
        "leaderboard": chosen.leaderboard,
        "families": chosen.families,
    }
    setup = Setup(registry.plugins, timeout)
    try:
        failures = _carry_out(plan, out, configuration, setup, scheduler)
    except KeyboardInterrupt:
        say(f"Interrupted. Finished tasks are stored in {out}. Repeat the same command to resume.")
        raise Exit(130) from None
    if failures:
        say(f"{failures} tasks failed. Repeat the same command to run only those again.")
    raise Exit(1 if failures else 0)


def _settings(pairs: list[str]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for pair in pairs:
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not {pair!r}.")
        values = [literal(part.strip()) for part in text.split(",")]
        found[key] = text if key == "known" else values if len(values) > 1 else values[0]
    return found


def _announce(plan: "Plan") -> None:
    for skip in plan.skipped:
        say("Skipped {name} in {study}: {reason}".format(**skip))
    uncovered: dict[str, dict[str, None]] = {}
    for about in (series.about for series in plan.series.values()):
        if (about["engine"], about["requested_engine"]) == ("library", "fast"):
            uncovered.setdefault(about["method"], {})[about["study"]] = None
    for name, where in uncovered.items():
        say(f"The fast engine does not cover {name} in {', '.join(where)}; the library runs it.")


def _list_work(plan: "Plan", out: Path) -> None:
    from benchmarks._harness.run.runner import backlogs

    warnings: list[str] = []
    work = backlogs(plan, out, warnings)
    for warning in warnings:
        say(f"Warning: {warning}")
    names = ["study", "dataset", "method", "engine"]
    rows = [
        [
            *(each.series.about[name] for name in names),
            str(each.total - each.missing),
            str(each.missing),
        ]
        for each in work
    ]
    missing, total = sum(each.missing for each in work), sum(each.total for each in work)
    show_table(
        f"{missing} tasks to run, {total - missing} stored", [*names, "stored", "to run"], rows
    )


def _pool(setup: "Setup", scheduler: str | None, jobs: int) -> "Pool":
    if scheduler:
        from benchmarks._harness.run.cluster import ClusterPool

        return ClusterPool(setup, scheduler)
    from benchmarks._harness.run.local import LocalPool

    return LocalPool(setup, jobs)


def _carry_out(
    plan: "Plan", out: Path, configuration: dict[str, Any], setup: "Setup", scheduler: str | None
) -> int:
    from benchmarks._harness.run import provenance, runner
    from benchmarks._harness.store import Store

    from .progress import Meter

    with Store(out) as store:
        work = runner.backlogs(plan, out, store.warnings)
        for warning in store.warnings:
            say(f"Warning: {warning}")
        missing, total = sum(each.missing for each in work), sum(each.total for each in work)
        say(f"{missing} tasks to run, {total - missing} stored.")
        with closing(_pool(setup, scheduler, configuration["jobs"])) as pool, Meter(work) as meter:
            entry, started = provenance.enter(store.manifest, plan, configuration), time.monotonic()
            store.save_manifest()
            failures = runner.execute(work, store, pool, meter)
        entry |= {"seconds": round(time.monotonic() - started, 1), "tasks": missing}
        store.save_manifest()
        results.draw(out)
    return failures
