"""The `run` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from benchmarks._core.errors import InputError, say
from benchmarks._core.spec import literal

from . import options, results
from .output import show_table

if TYPE_CHECKING:
    from benchmarks._harness.run.plan import Plan


def run(
    studies: Annotated[list[str] | None, Argument(metavar="[STUDY]...", show_default=False)] = None,
    suite: Annotated[
        str | None,
        Option(metavar="quick|paper|outside|field|li|...", help="A preset. Default: quick."),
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
    designs: options.Designs = None,
    trials: Annotated[int | None, Option(min=1, metavar="N", help="Default: the suite's.")] = None,
    seed: Annotated[int | None, Option(min=0, metavar="N", help="Default: 0.")] = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="A study option, as ipss_delta=2. Repeatable."),
    ] = None,
    sweep: options.Sweep = None,
    engine: options.Engine = None,
    jobs: options.Jobs = None,
    timeout: options.Timeout = None,
    out: options.Out = None,
    data_dir: options.DataDir = None,
    offline: options.Offline = False,
    dry_run: Annotated[
        bool, Option("--dry-run", help="List what would run and what is stored.")
    ] = False,
    plugin: options.Plugins = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler.")] = None,
) -> None:
    """Run studies, then write the reports. Repeat a command to resume it."""
    from benchmarks._harness.api import planned

    work = planned(
        studies,
        suite=suite,
        config=config,
        methods=method,
        datasets=dataset,
        designs=designs,
        trials=trials,
        seed=seed,
        sweep=options.sweep(sweep),
        options=_settings(settings or []),
        engine=engine,
        jobs=jobs,
        timeout=timeout,
        out=out,
        data_dir=data_dir,
        offline=offline,
        plugins=plugin,
        scheduler=scheduler,
    )
    return _list_work(work.plan, work.session.out) if dry_run else results.carry_out(work)


def _settings(pairs: list[str]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for pair in pairs:
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not {pair!r}.")
        values = [literal(part.strip()) for part in text.split(",")]
        if key == "known":  # A column's name is text, whatever it looks like.
            settings[key] = text
        else:
            settings[key] = values if len(values) > 1 else values[0]
    return settings


def _list_work(plan: "Plan", out: Path) -> None:
    from benchmarks._harness.run.runner import backlogs

    warnings: list[str] = []
    work = backlogs(plan, out, warnings)
    for warning in warnings:
        say(f"Warning: {warning}")
    names = ["study", "dataset", "method", "engine"]
    rows = [
        [
            *(backlog.series.about[name] for name in names),
            str(backlog.total - backlog.missing),
            str(backlog.missing),
        ]
        for backlog in work
    ]
    missing = sum(backlog.missing for backlog in work)
    total = sum(backlog.total for backlog in work)
    show_table(
        f"{missing} tasks to run, {total - missing} stored", [*names, "stored", "to run"], rows
    )
