"""Tables of what went wrong, and of where the results came from."""

import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from benchmarks.kit import listing
from benchmarks.tables import Tables

from ._methods import Methods
from ._table import Table

_WHERE = ["study", "dataset", "method"]
_MOST_NOTES = 20


def failures(tables: Tables) -> list[Table]:
    """And the results that predate an edit of their adapter."""
    cells = [(name, cell) for name, study in tables.studies.items() for cell in study.cells]
    failed = [
        [study, cell.dataset, cell.method, message, str(count)]
        for study, cell in cells
        for message, count in cell.failures.items()
    ]
    outdated = [[study, cell.dataset, cell.method] for study, cell in cells if cell.is_outdated]
    retry = "Each mean rests on the tasks that are left. Repeat the command to retry these."
    rerun = "The adapter has been edited since. Run these studies again to replace them."
    every = [
        Table("Failures", [*_WHERE, "message", "tasks"], failed, retry),
        Table("From an earlier version of the adapter", _WHERE, outdated, rerun),
    ]
    return [table for table in every if table.rows]


def skips(tables: Tables) -> list[Table]:
    header = ["study", "name", "reason"]
    rows = [[skip[name] for name in header] for skip in tables.manifest["skipped"]]
    return [Table("Skipped", header, rows)] if rows else []


def _runs(manifest: Mapping[str, Any]) -> Iterator[list[str]]:
    for run in manifest["runs"]:
        yield [
            run["started"],
            shlex.join(["python", "-m", "benchmarks", *run["configuration"]["arguments"]]),
            str(run["seed"]),
            "unfinished" if run["seconds"] is None else f"{run['seconds']:g}",
            "{processor}, {cores} cores, {memory_gib} GiB, {system}".format(**run["hardware"]),
        ]


def _methods(tables: Tables, methods: Methods) -> Iterator[list[str]]:
    engines: dict[str, dict[str, dict[str, None]]] = {label: {} for label in tables.entries}
    warnings: dict[str, dict[str, None]] = {label: {} for label in tables.entries}
    for name, study in tables.studies.items():
        for cell in study.cells:
            engine = cell.engine
            if (engine, cell.requested_engine) == ("library", "fast"):
                engine += ", as fast does not cover it,"
            engines[cell.method].setdefault(engine, {})[name] = None
            warnings[cell.method] |= dict.fromkeys(cell.warnings)
    for label, entry in tables.entries.items():
        if not entry.budget_of:
            ran = "; ".join(f"{k} in {', '.join(studies)}" for k, studies in engines[label].items())
            yield [
                methods.name(label),
                entry.spec,
                ran or entry.engine,
                listing(warnings[label], 3),
            ]


def provenance(tables: Tables, methods: Methods) -> list[Table]:
    manifest = tables.manifest
    counts = ("task", "rows", "continuous", "categorical")
    datasets = [
        [
            name,
            *(str(about[key]) for key in counts),
            about["checksum"][:12],
            " ".join(about["notes"][:_MOST_NOTES]),
        ]
        for name, about in manifest["datasets"].items()
    ]
    versions: dict[str, dict[str, None]] = {}
    for run in manifest["runs"]:
        for name, version in run["versions"].items():
            versions.setdefault(name, {})[version] = None
    engines = "The engine library runs the code that a method names, and fast our own trees."
    header = ["method", "spec", "engine", "warnings"]
    return [
        Table("Methods", header, list(_methods(tables, methods)), engines),
        Table("Datasets", ["dataset", *counts, "SHA-256", "notes"], datasets),
        Table("Runs", ["started", "command", "seed", "seconds", "machine"], list(_runs(manifest))),
        Table("Software", ["name", "version"], [[k, ", ".join(v)] for k, v in versions.items()]),
    ]
