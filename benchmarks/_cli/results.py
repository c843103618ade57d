"""The commands around a results folder: `report`, `merge` and `verify`; and the end of a run."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from benchmarks._core.errors import say

from .output import show_table, show_text

if TYPE_CHECKING:
    from benchmarks._harness.run.session import Work
    from benchmarks._harness.tidy import Tidy

Folder = Annotated[Path, Argument(metavar="DIR", help="A results folder.")]


def draw(folder: Path, rows: Sequence[str] = ()) -> None:
    from benchmarks._harness.folder import report

    tidy = _read(folder)
    for table in report(tidy, folder, rows):
        show_table(table.title, table.header, table.rows)
        if tidy.results.rivals and table.caption:
            show_text(table.caption)
    say(f"Wrote {folder / 'report.html'}")


def _read(folder: Path) -> "Tidy":
    from benchmarks._harness.tidy import Tidy
    from benchmarks._store import store

    results = store.read(folder)
    for warning in results.warnings:
        say(f"Warning: {warning}")
    return Tidy(results)


def carry_out(work: "Work") -> None:
    """Run what is missing, write the reports, and exit."""
    out = work.session.out
    try:
        failures = work.carry_out()
        draw(out)
    except KeyboardInterrupt:
        say(f"Interrupted. Finished tasks are stored in {out}. Repeat the same command to resume.")
        raise Exit(130) from None
    if failures:
        say(f"{failures} tasks failed. Repeat the same command to run only those again.")
    raise Exit(1 if failures else 0)


def merge(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Results folders.")],
    out: Annotated[Path, Option(metavar="DIR", help="Where the joined results go.")],
) -> None:
    """Join results folders without changing them. A repeated trial counts once."""
    from benchmarks._harness import merging

    merging.merge(folders, out)
    draw(out)


def report(
    folder: Folder,
    method: Annotated[
        list[str] | None,
        Option("--method", "-m", metavar="NAME", help="A row of paper-table.tex. Repeatable."),
    ] = None,
) -> None:
    """Redraw the reports from stored results."""
    draw(folder, method or ())


def verify(folder: Folder) -> None:
    """Compare stored results with the paper's. Exits 1 if any differs."""
    from benchmarks._core.registry import reports

    checks = _read(folder).checks
    table = reports().published(checks)
    show_table(table.title, table.header, table.rows)
    print(table.caption)
    raise Exit(1 if any(check.verdict == "differs" for check in checks) else 0)
