"""The commands that read a results folder: `report` and `verify`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from .output import say, show_table

Folder = Annotated[Path, Argument(metavar="DIR", help="A results folder.")]


def draw(folder: Path) -> None:
    from benchmarks._core import disk, registry
    from benchmarks._harness import store

    results = store.read(folder)
    for warning in results.warnings:
        say(f"Warning: {warning}")
    with disk.writing(folder):
        tables = registry.reports().write(results, folder)
    for table in tables:
        show_table(table.title, table.header, table.rows)
    say(f"Wrote {folder / 'report.html'}")


def report(folder: Folder) -> None:
    """Redraw the reports from stored results."""
    draw(folder)


def verify(folder: Folder) -> None:
    """Compare stored results with the paper's. Exits 1 if any differs."""
    from benchmarks._core import registry
    from benchmarks._harness import store

    results = store.read(folder)
    for warning in results.warnings:
        say(f"Warning: {warning}")
    table, differing = registry.reports().verify(results)
    show_table(table.title, table.header, table.rows)
    print(table.caption)
    raise Exit(1 if differing else 0)
