"""Where a command's results go, and what may be replaced there."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from benchmarks._core.disk import writing
from benchmarks._core.ledger import Ledger, refuse
from benchmarks._core.registry import reports
from benchmarks._store import store

from .tidy import Tidy

_DEFAULT = Path("results")
_LEDGER = "written.json"  # It is not hidden, so that it goes wherever the reports are copied.


def default(command: str) -> Path:
    """A command's folder if none is named.

    `run` and `compare` never share one unasked, as each report is of its whole folder.
    """
    holder = "compare" if (_DEFAULT / store.RIVALS).exists() else "run"
    if holder != command and store.read_manifest(_DEFAULT, [])["runs"]:
        return Path(f"{_DEFAULT}-{command}")
    return _DEFAULT


def _reports(folder: Path, studies: Collection[str]) -> set[Path]:
    """Where these studies' reports go."""
    return {folder / name for name in reports().file_names(studies)} if studies else set()


def claim(folder: Path, studies: Collection[str]) -> None:
    """Before any work: stop if a file of the user's is in these studies' way."""
    held = store.studies_of(store.read_manifest(folder, []))
    new_files = [folder / "raw" / f"{study}.jsonl" for study in set(studies) - held]
    if not held:
        new_files.append(folder / store.RIVALS)
    with writing(folder):
        ledger = Ledger(folder, _LEDGER, _reports(folder, held))
        foreign = [path for path in new_files if path.is_file() and not store.is_ours(path)]
        refuse([*foreign, *ledger.foreign(_reports(folder, {*studies, *held}))])
        ledger.write({})


def report(tidy: Tidy, folder: Path, rows: Sequence[str] = ()) -> list[Any]:
    """Write the tables, figures and pages, and return the tables for the terminal.

    Parameters
    ----------
    tidy : Tidy
        The results to report.
    folder : Path
        Where the reports go.
    rows : sequence of str, optional
        The methods of the table for a paper. By default, all.
    """
    files, tables = reports().drawn(tidy.everything, rows)
    with writing(folder):
        ledger = Ledger(folder, _LEDGER, _reports(folder, store.studies_of(tidy.results.manifest)))
        ledger.write(files)
        ledger.remove_all_but(files, folder.glob("figures/*"))  # They would show older results.
    return list(tables)
