"""Carrying out a plan, for `run` and `compare`."""

import math
import sys
import time
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from typer import Exit

from benchmarks._core.errors import InputError
from benchmarks._core.threads import cores

from . import options, results
from .output import say

if TYPE_CHECKING:
    from benchmarks._core.registry import Registry
    from benchmarks._harness.run.plan import Plan
    from benchmarks._harness.run.runner import Pool
    from benchmarks._harness.run.suite import Suite
    from benchmarks._harness.run.worker import Setup


def prepare(
    out: Path, plugins: list[Path] | None, timeout: float | None
) -> tuple["Setup", "Registry"]:
    from benchmarks._harness.run.worker import Setup
    from benchmarks._harness.store import read_manifest

    if timeout is not None and not 0 < timeout < math.inf:
        raise InputError(f"--timeout must be a positive number of seconds, not {timeout}.")
    read_manifest(out, [])  # A folder that cannot be used is refused before any download.
    registry = options.registry(plugins)
    for label, reason in registry.broken.items():
        say(f"Warning: {label} did not load. {reason}")
    return Setup(registry.plugins, timeout), registry


def configuration(name: str, suite: "Suite", jobs: int | None) -> dict[str, Any]:
    return {
        "arguments": sys.argv[1:],
        "suite": name,
        "seed": suite.seed,
        "engine": suite.engine,
        "jobs": jobs or cores(),
        **suite.arrangement,
    }


def announce(plan: "Plan") -> None:
    for skip in plan.skipped:
        say("Skipped {name} in {study}: {reason}".format(**skip))
    uncovered: dict[str, dict[str, None]] = {}
    for about in (series.about for series in plan.series.values()):
        if (about["engine"], about["requested_engine"]) == ("library", "fast"):
            uncovered.setdefault(about["method"], {})[about["study"]] = None
    for name, where in uncovered.items():
        say(f"The fast engine does not cover {name} in {', '.join(where)}; the library runs it.")


def _pool(setup: "Setup", scheduler: str | None, jobs: int) -> "Pool":
    if scheduler:
        from benchmarks._harness.run.cluster import ClusterPool

        return ClusterPool(setup, scheduler)
    from benchmarks._harness.run.local import LocalPool

    return LocalPool(setup, jobs)


def carry_out(
    plan: "Plan", out: Path, asked: dict[str, Any], setup: "Setup", scheduler: str | None = None,
    rivals: list[dict[str, Any]] | None = None,
) -> None:  # fmt: skip
    """Run what is missing, write the reports, and exit."""
    from benchmarks._harness.run import provenance, runner
    from benchmarks._harness.store import Store

    from .progress import Meter

    try:
        with Store(out) as store:
            work = runner.backlogs(plan, out, store.warnings)
            for warning in store.warnings:
                say(f"Warning: {warning}")
            missing, total = sum(each.missing for each in work), sum(each.total for each in work)
            say(f"{missing} tasks to run, {total - missing} stored.")
            with closing(_pool(setup, scheduler, asked["jobs"])) as pool, Meter(work) as meter:
                entry, started = provenance.enter(store.manifest, plan, asked), time.monotonic()
                store.save_manifest()
                if rivals is not None:
                    store.save_rivals(rivals)
                failures = runner.execute(work, store, pool, meter)
            entry |= {"seconds": round(time.monotonic() - started, 1), "tasks": missing}
            store.save_manifest()
            results.draw(out)
    except KeyboardInterrupt:
        say(f"Interrupted. Finished tasks are stored in {out}. Repeat the same command to resume.")
        raise Exit(130) from None
    if failures:
        say(f"{failures} tasks failed. Repeat the same command to run only those again.")
    raise Exit(1 if failures else 0)
