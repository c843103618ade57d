"""Everything that is written into a results folder from its tidy tables."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from benchmarks import InputError
from benchmarks.tables import FAIR_LIMITS, Check, Estimate, Mean, Tables

from . import _citations, _latex, _provenance, _published
from ._answer import Answer
from ._board import explorer, figures, newcomers, overall
from ._board.paper_table import paper_table
from ._canvas import Chart
from ._methods import Methods
from ._page import render
from ._scope import scope
from ._sections import bias, catalogue
from ._sections.base import STANDINGS, Section
from ._table import Table, as_csv, markdown

File = tuple[str, str | bytes]

_OF_EVERY_FOLDER = ["report.html", "references.bib", "estimates.csv", "paper.csv"]
_OF_EVERY_FOLDER += ["leaderboard.csv", "leaderboard-gaps.csv"]
_OF_A_BOARD = ["leaderboard.md", "leaderboard.tex", "leaderboard.html", "paper-table.tex"]


def file_names(studies: Collection[str]) -> set[str]:
    """Every file that a report of these studies could write."""
    charts = ["bias", *catalogue.board_figure_names()]
    charts += [name for study in studies for name in catalogue.figure_names(study)]
    return {
        *_OF_EVERY_FOLDER,
        *_OF_A_BOARD,
        *(f"tables/{study}.{form}" for study in studies for form in ("csv", "md", "tex")),
        *(f"figures/{name}.{form}" for name in charts for form in ("svg", "pdf")),
    }


def _csv_files(tables: Tables) -> Iterator[File]:
    """Only those under tables/ are the same on every run, as the others hold times."""
    for name, study in tables.studies.items():
        yield f"tables/{name}.csv", as_csv([Mean._fields, *study.means])
    estimates = (row for study in tables.studies.values() for row in study.estimates)
    yield "estimates.csv", as_csv([Estimate._fields, *estimates])
    yield "leaderboard.csv", as_csv(tables.figure_rows())
    yield "leaderboard-gaps.csv", as_csv(tables.gap_rows())
    yield "paper.csv", as_csv([Check._fields, *tables.checks])


class _Report:
    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.methods = Methods(tables)
        self.answer = Answer(tables, self.methods)
        self.opening = self.answer.charts()
        self.sections: Mapping[str, Section] = catalogue.sections(tables, self.methods)
        self.notes = [*scope(tables), *tables.scope.warnings]
        self.has_board = tables.scope.wants_board and bool(tables.whole.of("auc"))

    @property
    def charts(self) -> dict[str, Chart]:
        of_sections = (chart for section in self.sections.values() for chart in section.charts)
        return {chart.name: chart for chart in [*self.opening, *of_sections]}

    def _board_files(self) -> Iterator[File]:
        """Programs read the first table, so that is the one whose columns never change."""
        sections = [section for name, section in self.sections.items() if name in STANDINGS]
        findings = [*self.answer.findings(), *(text for s in sections for text in s.findings)]
        rest = [table for section in sections for table in section.tables]
        first = markdown(overall.table(self.tables), [*findings, *self.notes])
        yield "leaderboard.md", "\n".join([first, *map(markdown, rest)])
        every = [overall.table(self.tables, self.methods.name), *rest]
        yield "leaderboard.tex", _latex.tables("leaderboard", every)
        charts = [*bias.chart("bias", self.tables, self.methods, FAIR_LIMITS)]
        charts += [self.charts[name] for name in ("ranking", "leaderboard")]
        yield "leaderboard.html", explorer.page(self.tables, self.methods, charts)

    def _page(self) -> bytes:
        tables = self.tables
        return render(
            "report.html",
            answer=self.answer,
            opening=self.opening,
            notes=[*self.notes, *filter(None, [overall.stored_times(tables)])],
            of_newcomers=newcomers.details(tables, self.methods),
            has_board=self.has_board,
            warnings=tables.warnings,
            problems=_provenance.failures(tables),
            sections=self.sections,
            unfolded=catalogue.unfolded(list(self.sections)),
            paper=_published.by_verdict(tables.checks),
            tally=_published.tally(tables.checks),
            provenance=[
                *_provenance.skips(tables),
                *_provenance.provenance(tables, self.methods),
                _citations.table(tables),
            ],
        )

    def files(self, rows: Sequence[str]) -> Iterator[File]:
        if self.has_board or rows:
            yield "paper-table.tex", paper_table(self.tables, rows)
        yield from _csv_files(self.tables)
        for name in self.tables.studies:
            yield f"tables/{name}.md", "\n".join(map(markdown, self.sections[name].tables))
            yield f"tables/{name}.tex", _latex.tables(name, self.sections[name].tables)
        if self.has_board:
            yield from self._board_files()
        for name, chart in self.charts.items():
            yield f"figures/{name}.svg", chart.svg
            yield f"figures/{name}.pdf", chart.pdf()
        yield "references.bib", _citations.bibtex(self.tables)
        yield "report.html", self._page()

    def for_a_terminal(self) -> list[Table]:
        failures = _provenance.failures(self.tables)
        board = [overall.table(self.tables, self.methods.name)] if self.has_board else []
        if board and self.methods.newcomers:  # The rest of a compare's board is on its page.
            return [*board, *failures, *newcomers.details(self.tables, self.methods)]
        shown = [table for section in self.sections.values() for table in section.tables]
        return [*shown, *board, *failures]


def drawn(tables: Tables, rows: Sequence[str] = ()) -> tuple[dict[str, bytes], list[Table]]:
    """The folder's files by name, and the tables for the terminal.

    `rows` are the methods of the table for a paper.
    """
    report = _Report(tables)
    files = {
        name: content.encode(errors="replace") if isinstance(content, str) else content
        for name, content in report.files(rows)
    }
    return files, report.for_a_terminal()


def figure(tables: Tables, name: str) -> Any:
    """A study's main figure; or with "leaderboard", that of the mean ranks."""
    methods = Methods(tables)
    if name == "leaderboard":
        charts: Sequence[Chart] = figures.mean_ranks(tables, methods)
    else:
        charts = catalogue.section(tables, methods, name).charts
    if not charts:
        raise InputError(f"There is nothing to draw of {name}. See failures(), or add methods.")
    return charts[0].figure()
