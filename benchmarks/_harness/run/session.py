"""Carrying out a plan, for `run` and `compare`, from the command line or from Python."""

import math
import sys
import time
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from benchmarks._core import requirements
from benchmarks._core.errors import InputError, listing, say
from benchmarks._core.registry import PluginFile, Registry, reports
from benchmarks._core.spec import parse
from benchmarks._core.threads import cores
from benchmarks._harness import folder
from benchmarks._harness.tidy import Tidy
from benchmarks._store.store import Record, Store, read, read_manifest

from . import provenance, runner
from .local import LocalPool
from .plan import Plan, Series
from .progress import Meter
from .suite import Suite
from .worker import Setup

_LONG_COMPARE = 100  # rankings, from which `compare` gives figures on the way
_MAX_NAMES = 12  # in one message, so that it stays a line or two


@dataclass
class Session:
    """Where and how tasks run, and the methods, sources and studies that they may use."""

    out: Path
    plugins: Iterable[PluginFile] = ()
    jobs: int | None = None
    timeout: float | None = None
    scheduler: str | None = None
    registry: Registry = field(init=False)

    def __post_init__(self) -> None:
        if self.timeout is not None and not 0 < self.timeout < math.inf:
            raise InputError(f"--timeout must be a positive number of seconds, not {self.timeout}.")
        read_manifest(self.out, [])  # A folder that cannot be used is refused before any download.
        self.registry = Registry(self.plugins)
        for label, reason in self.registry.broken.items():
            say(f"Warning: {label} did not load. {reason}")

    def pool(self, plan: Plan) -> runner.Pool:
        setup = Setup(self.registry.plugins, plan.sources, self.timeout)
        if self.scheduler:
            from .cluster import ClusterPool

            return ClusterPool(setup, self.scheduler)
        return LocalPool(setup, self.jobs or cores())


@dataclass(frozen=True)
class Work:
    """A plan, and all that is needed to carry it out."""

    session: Session
    plan: Plan
    name: str  # of the suite, as it was given
    suite: Suite
    rivals: list[Record] | None = None  # the stored series, for `compare`

    def _configuration(self) -> dict[str, Any]:
        return {
            "arguments": sys.argv[1:],
            "suite": self.name,
            "engine": self.suite.engine,
            "jobs": None if self.session.scheduler else self.session.jobs or cores(),
            **self.suite.arrangement,
        }

    def _for_a_first_look(self, work: list[runner.Backlog]) -> list[runner.Backlog]:
        """In a long `compare`, the rankings behind the overall means. Otherwise nothing."""

        def is_in_the_mean(series: Series) -> bool:
            family, _ = self.suite.families.get(series.about["dataset"], ("", ""))
            return series.study.name == "ranking" and family not in self.suite.apart

        if not self.rivals:
            return []
        rankings = [backlog for backlog in work if is_in_the_mean(backlog.series)]
        n_missing = sum(backlog.missing for backlog in rankings)
        return rankings if n_missing >= _LONG_COMPARE else []

    def carry_out(self) -> int:
        """Run what is missing, and return the number of failures."""
        session = self.session
        folder.claim(session.out, {series.study.name for series in self.plan.series.values()})
        with Store(session.out) as store:
            work = runner.backlogs(self.plan, session.out, store.warnings)
            for warning in store.warnings:
                say(f"Warning: {warning}")
            missing = sum(backlog.missing for backlog in work)
            total = sum(backlog.total for backlog in work)
            say(f"{missing} tasks to run, {total - missing} stored.")
            with closing(session.pool(self.plan)) as pool, Meter(work) as meter:
                entry = provenance.enter(
                    store.manifest, self.plan, self._configuration(), session.registry
                )
                started = time.monotonic()
                store.save_manifest()
                if self.rivals is not None:
                    store.save_rivals(self.rivals)
                if ranked := self._for_a_first_look(work):
                    runner.execute_first_tenth(ranked, store, pool, meter)
                    say(reports().first_figures(Tidy(read(session.out)).overall))
                    work = runner.backlogs(self.plan, session.out, [])
                failures = runner.execute(work, store, pool, meter)
            entry |= {"seconds": round(time.monotonic() - started, 1), "tasks": missing}
            store.save_manifest()
        return failures


def _skips(plan: Plan) -> str:
    """One line, with each reason once. The report has a row for each study and name."""
    planned = {
        series.about[kind] for series in plan.series.values() for kind in ("method", "dataset")
    }
    names_by_reason: dict[str, list[str]] = {}
    for skip in plan.skipped:
        name = skip["name"]
        if name in planned:  # It runs elsewhere, so say where it does not.
            name += f" in {skip['study']}"
        names_by_reason.setdefault(skip["reason"], []).append(name)

    # Several missing extras become one reason, with one command that installs them all.
    if len(plan.extras) > 1:
        names = [name for reason in plan.extras for name in names_by_reason.pop(reason)]
        remedy = requirements.how_to_install(plan.extras.values())
        names_by_reason[f"their packages are not installed. {remedy}"] = names
    return " ".join(
        f"Skipped {listing(dict.fromkeys(names), _MAX_NAMES)}: {reason}"
        for reason, names in names_by_reason.items()
    )


def announce(plan: Plan) -> None:
    """Say what is skipped, and which methods fall back from the fast engine to their library."""
    if plan.skipped:
        say(_skips(plan))
    uncovered = [
        parse(series.about["method"]).name
        for series in plan.series.values()
        if series.about["requested_engine"] == "fast" and series.about["engine"] == "library"
    ]
    if uncovered:
        names = listing(dict.fromkeys(uncovered), _MAX_NAMES)
        say(f"The fast engine does not cover {names}, at least in some studies; the library runs.")
