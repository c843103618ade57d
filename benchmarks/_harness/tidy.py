"""Stored trials in; the tidy tables that every report shows out."""

from collections import Counter
from dataclasses import replace
from functools import cached_property

from benchmarks import tables
from benchmarks._standings.field import Field, field_of
from benchmarks._standings.series import Series, Study, studies_of
from benchmarks._standings.summary import summarised, summary_of
from benchmarks._store.store import Results

from . import paper

_HOW = ("procedure", "B", "ipss_delta", "known")  # what a report tells of a trial's detail


def _cell(series: Series, results: Results) -> tables.Cell:
    about = series.about
    detail = series.records[0]["detail"] if series.records else {}
    notes = (note for record in series.records for note in record.get("notes", ()))
    method = results.manifest["methods"][about["method"]]
    return tables.Cell(
        dataset=series.design,
        method=series.label,
        source=about["dataset"],
        swept=series.swept,
        options=about["options"],
        how={name: detail[name] for name in _HOW if name in detail},
        trials=len(series.records),
        failures=Counter(record["message"] for record in series.failures),
        warnings=list(dict.fromkeys(notes)),
        engine=about["engine"],
        requested_engine=about.get("requested_engine", about["engine"]),
        is_outdated=about.get("code") != method.get("code"),
    )


def _procedure(series: Series) -> str:
    """A record of selection that does not say is from IPSS."""
    return str(series.records[0]["detail"].get("procedure", "ipss")) if series.records else ""


def _entry(series: Series, field: Field) -> tables.Entry:
    about = series.about
    engine_note = series.label.removeprefix(about["method"])
    return tables.Entry(
        spec=about["method"],
        engine=about["engine"],
        description=series.description,
        baseline=series.baseline and series.baseline + engine_note,
        colour=series.colour,
        machine=about.get("machine", ""),
        is_blind=series.control is True,
        is_newcomer=about["method"] in field.newcomers,
    )


def _scope(field: Field) -> tables.Scope:
    by_auc = field.sheet.contest("auc")
    return tables.Scope(
        designs=by_auc.designs if by_auc else 0,
        has_families=any(study.families for study in field.whole.values()),
        role=field.headline,
        version=field.board.get("version"),
        seed=field.board.get("seed", 0),
        note=field.board.get("note", ""),
        apart=field.apart,
        warnings=field.warnings,
        wants_board=bool(field.board),
    )


class Tidy:
    """The tables of some results. Each is worked out when it is first wanted.

    Parameters
    ----------
    results : Results
        As `store.read` or `boards.read` returns them.
    """

    def __init__(self, results: Results) -> None:
        self.results = results
        self.series = studies_of(results)
        self._studies: dict[str, tables.Study] = {}

    @cached_property
    def _field(self) -> Field:
        return field_of(self.results)

    def study(self, name: str) -> tables.Study:
        if name not in self._studies:
            study = self.series[name]
            cells = [_cell(series, self.results) for series in study.series]
            question = study.series[-1].about.get("question")
            headline = summary_of(study).headline
            self._studies[name] = tables.Study(name, headline, question, cells, *summarised(study))
        return self._studies[name]

    def _every_study(self) -> list[Study]:
        """The standings' and the folder's own. Those of ranking lead, as their times are shown."""
        studies = [*self._field.whole.values(), *self.series.values()]
        return sorted(studies, key=lambda study: study.name != "ranking")

    def _entries(self) -> dict[str, tables.Entry]:
        entries: dict[str, tables.Entry] = {}
        for study in self._every_study():
            for label, of_label in study.by_label().items():
                series = of_label[0]
                entry = entries.setdefault(label, _entry(series, self._field))
                if study.name == "selection" and not entry.procedure:
                    entries[label] = entry._replace(procedure=_procedure(series))
        return entries

    @cached_property
    def overall(self) -> tables.Tables:
        """With the whole's standings alone, which is quick."""
        uses_ipss = any(
            series.records[0]["detail"].get("procedure") == "ipss"
            for study in self._every_study()
            for series in study.series
            if series.records
        )
        return tables.Tables(
            parts={"": self._field.sheet.part},
            entries=self._entries(),
            scope=_scope(self._field),
            manifest=self.results.manifest,
            warnings=self.results.warnings,
            uses_ipss=uses_ipss,
        )

    @cached_property
    def standings(self) -> tables.Tables:
        """With every part of the standings."""
        entries = dict(self.overall.entries)
        for label, budgets in self._field.budgets.items():
            for seconds, _ in budgets:
                entries[seconds.method] = entries[seconds.method]._replace(budget_of=label)
        return replace(self.overall, parts=self._field.parts, entries=entries)

    @cached_property
    def checks(self) -> list[tables.Check]:
        return paper.checks(self.series)

    @cached_property
    def everything(self) -> tables.Tables:
        studies = {name: self.study(name) for name in self.series}
        return replace(self.standings, studies=studies, checks=self.checks)
