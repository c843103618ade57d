"""Everything that is written into a results folder from its stored results."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from benchmarks._core.disk import write_atomically
from benchmarks._harness.store import Results

from . import _paper, _series
from ._board import leaderboard
from ._page import render
from ._provenance import problems, provenance
from ._sections import SECTIONS
from ._sections.base import Section
from ._summary import summary
from ._table import Table, latex, markdown


def _section(study: _series.Study) -> Section:
    if any(series.samples for series in study.series):
        return SECTIONS[study.name][1](study)
    return Section(study.name, "No task of this study gave a result.")


def _files(
    studies: Mapping[str, _series.Study], sections: Mapping[str, Section]
) -> Iterator[tuple[str, str | bytes]]:
    for name, section in sections.items():
        # The leaderboard holds times, so it stays out of the folder of reproducible tables.
        stem = f"tables/{name}" if name in studies else name
        if name in studies:
            yield f"{stem}.csv", summary(studies[name], SECTIONS[name][0])
        yield f"{stem}.md", "\n".join(map(markdown, section.tables))
        yield f"{stem}.tex", "\n".join(map(latex, section.tables))
        for chart in section.charts:
            yield f"figures/{chart.name}.svg", chart.svg
            yield f"figures/{chart.name}.pdf", chart.pdf()


def write(results: Results, folder: Path) -> list[Table]:
    """Write the tables, figures and page, and return the tables for the terminal."""
    studies, manifest = _series.studies(results), results.manifest
    sections = {name: _section(study) for name, study in studies.items()}
    wanted = any(run["configuration"]["leaderboard"] for run in manifest["runs"])
    board = leaderboard(results) if wanted else None
    every = sections | ({"leaderboard": board} if board else {})
    for name, content in _files(studies, every):
        encoded = content.encode(errors="replace") if isinstance(content, str) else content
        write_atomically(folder / name, encoded)
    checks, trouble = _paper.checks(studies), problems(studies, manifest)
    page = render(
        "report.html",
        board=board,
        opening=None if board else sections.get("null-bias"),
        sections=sections,
        problems=trouble,
        warnings=results.warnings,
        paper=_paper.table(checks),
        differing=_paper.table([check for check in checks if check.verdict == "differs"]),
        tally=_paper.tally(checks),
        provenance=provenance(studies, manifest),
    )
    write_atomically(folder / "report.html", page)
    shown = [board] if board and results.rivals else every.values()
    return [*(table for section in shown for table in section.tables), *trouble]


def verify(results: Results) -> tuple[Table, bool]:
    """The paper's figures beside ours, and whether any differs."""
    checks = _paper.checks(_series.studies(results))
    return _paper.table(checks), any(check.verdict == "differs" for check in checks)
