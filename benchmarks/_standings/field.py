"""A board's results as its suite arranges them: a sheet for the whole, and one for each part."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from benchmarks._core.kinds import KINDS
from benchmarks._core.spec import amended
from benchmarks._store.store import Results
from benchmarks.tables import Figure, Part

from .contest import samples_of
from .estimates import Estimate, combined, differences
from .measures import AUC
from .series import Sample, Series, Study, studies_of
from .sheet import BIASES, Sheet, part_of, seconds

_BY_FAMILY = ("ranking", "selection")  # The other studies have one family each.
# Each class of table, and the number of rows that it stays under
_SIZES = {"under 100": 100, "100 to 499": 500, "500 to 9,999": 10_000, "10,000 or more": math.inf}


@dataclass(frozen=True)
class Field:
    whole: Mapping[str, Study]  # on every design
    split: Mapping[str, tuple[str, str]]  # each dataset's family, and whether it is for tuning
    apart: Mapping[str, str]  # why a family is left out of the overall means
    board: Mapping[str, Any]  # the configuration of the last run that asked for a board
    newcomers: tuple[str, ...] = ()  # the entries that `compare` ran
    warnings: tuple[str, ...] = ()

    def family(self, series: Series) -> str:
        return self.split.get(series.about["dataset"], ("", ""))[0]

    def role(self, series: Series) -> str:
        return self.split.get(series.about["dataset"], ("", ""))[1]

    @cached_property
    def headline(self) -> str | None:
        """The role of the designs that place the methods; or the other, if only those were run."""
        wanted: str | None = self.board.get("headline")
        roles = [self.role(series) for study in self.whole.values() for series in study.series]
        if not wanted or wanted in roles:
            return wanted
        return next(filter(None, roles), None)

    @cached_property
    def _other_budgets(self) -> set[str]:
        return set(self.board.get("budgets", ())) - set(self.newcomers)

    def _of_headline(self, series: Series) -> bool:
        return not self.headline or self.role(series) in ("", self.headline)

    def _is_main(self, series: Series) -> bool:
        return self.family(series) not in self.apart

    def _is_in_the_means(self, series: Series) -> bool:
        return self._is_main(series) and self._of_headline(series)

    def _studies(self, wanted: Callable[[Series], bool]) -> dict[str, Study]:
        """The studies that have trials among those series, without the entries at other budgets."""

        def counts(series: Series) -> bool:
            return series.label not in self._other_budgets and wanted(series)

        narrowed = {name: study.where(counts) for name, study in self.whole.items()}
        return {
            name: study
            for name, study in narrowed.items()
            if any(series.records for series in study.series)
        }

    def _sheets(self, part: Callable[[Series], str], means_alone: bool = False) -> dict[str, Sheet]:
        """A sheet for each name that `part` gives a series; an empty name is no part."""
        groups: dict[str, dict[str, list[Series]]] = {}
        for name, study in self._studies(lambda series: True).items():
            for series in study.series:
                if part_name := part(series):
                    groups.setdefault(part_name, {}).setdefault(name, []).append(series)
        sheets = {}
        for part_name, by_study in groups.items():
            studies = {
                name: replace(self.whole[name], series=members)
                for name, members in by_study.items()
            }
            sheets[part_name] = Sheet(studies, means_alone)
        return sheets

    @cached_property
    def sheet(self) -> Sheet:
        """On the designs behind the overall means."""
        return Sheet(self._studies(self._is_in_the_means))

    @cached_property
    def families(self) -> dict[str, Sheet]:
        def family(series: Series) -> str:
            counts = series.about["study"] in _BY_FAMILY and self._of_headline(series)
            return self.family(series) if counts else ""

        return self._sheets(family)

    @cached_property
    def designs(self) -> dict[str, Sheet]:
        """Where there are no families, the designs stand for them, and place the methods too."""

        def design(series: Series) -> str:
            return series.design if self._of_headline(series) else ""

        return self._sheets(design, means_alone=bool(self.families))

    @cached_property
    def roles(self) -> dict[str, Sheet]:
        """Tuning, and then confirming."""
        sheets = self._sheets(lambda series: self.role(series) if self._is_main(series) else "")
        if self.headline in sheets:
            sheets[self.headline] = self.sheet
        return dict(sorted(sheets.items(), reverse=True))

    @cached_property
    def sorts_of_table(self) -> dict[str, Sheet]:
        """Ranking, by the table's task and by its number of rows."""
        study = self.sheet.studies.get("ranking")
        if not study:
            return {}
        trials: dict[str, set[tuple[str, int]]] = {}  # by part: each design and trial's number
        for series in study.series:
            listed = {} if series.design in study.drawn else study.datasets[series.about["dataset"]]
            for record in series.records:
                table = record["detail"] if "task" in record["detail"] else listed
                if "task" not in table:
                    continue
                size = next(name for name, limit in _SIZES.items() if table["rows"] < limit)
                for part in (f"task={table['task']}", f"rows={size}"):
                    trials.setdefault(part, set()).add((series.design, record["trial"]))
        parts = ["task=regression", "task=classification", *(f"rows={size}" for size in _SIZES)]
        return {
            part: Sheet({"ranking": study.of_tables(trials[part])})
            for part in parts
            if part in trials
        }

    @cached_property
    def parts(self) -> dict[str, Part]:
        """By their names in the tidy tables. The whole has an empty one."""
        sheets = {"": self.sheet}
        for role, sheet in self.roles.items():
            if sheet is not self.sheet:
                sheets[f"designs={role}"] = sheet
        sheets |= {f"family={name}": sheet for name, sheet in self.families.items()}
        sheets |= self.sorts_of_table
        sheets |= {f"design={name}": sheet for name, sheet in self.designs.items()}
        parts = {name: sheet.part for name, sheet in sheets.items()}
        parts |= {name: part_of(figures) for name, figures in self.biases.items()}
        at_budgets = [
            figure for pairs in self.budgets.values() for pair in pairs for figure in pair
        ]
        if at_budgets:
            parts["budgets"] = part_of(at_budgets)
        return parts

    @cached_property
    def budgets(self) -> dict[str, list[tuple[Figure, Figure]]]:
        """For each entry that ran at other budgets: their seconds and AUC.

        They ran on few tables, so each is the entry's own figure, moved by their paired gap.
        """
        if not self._other_budgets or "ranking" not in self.sheet.studies:
            return {}
        study = self.whole["ranking"].where(self._is_in_the_means)
        # Of two entries of one method the later is kept, so that a stored one has the budgets.
        newcomers_first = sorted(
            self.sheet.figures("auc"), key=lambda label: label not in self.newcomers
        )
        entries = {_method_name(label): label for label in newcomers_first}
        aucs = samples_of(study, AUC)
        groups = study.by_label()
        by_entry: dict[str, list[tuple[Figure, Figure]]] = {}
        for label in aucs:
            entry = entries.get(_method_name(label))
            if label not in self._other_budgets or not entry:
                continue
            auc_gaps = differences(aucs[label], aucs[entry])
            if not auc_gaps:
                continue
            log_ratios = differences(_log_seconds(groups[label]), _log_seconds(groups[entry]))
            time_ratio = math.exp(combined(study, log_ratios).value)
            figures = self._moved(entry, label, combined(study, auc_gaps), time_ratio)
            by_entry.setdefault(entry, []).append(figures)
        return by_entry

    def _moved(
        self, entry: str, label: str, auc_gap: Estimate, time_ratio: float
    ) -> tuple[Figure, Figure]:
        """The seconds and the AUC of the budget `label`, from those of its entry."""
        time = self.sheet.figures("seconds")[entry].value
        auc = self.sheet.figures("auc")[entry].value
        low, high = auc_gap.ends()
        return (
            Figure("seconds", label, time * time_ratio, trials=auc_gap.n),
            Figure("auc", label, auc + auc_gap.value, auc + low, auc + high, auc_gap.n),
        )

    @cached_property
    def biases(self) -> dict[str, list[Figure]]:
        """The measures of bias on each trait's trials, and for each kind of column."""
        by_part: dict[str, list[Figure]] = {}
        for measure in BIASES:
            for trait in self.sheet.traits:
                figures = self.sheet.of_trait(measure, trait)
                by_part.setdefault(f"trait={trait}", []).extend(figures.values())
            for kind in KINDS:
                figures = self.sheet.of_kind(measure, kind)
                by_part.setdefault(f"kind={kind}", []).extend(figures.values())
        return {part: figures for part, figures in by_part.items() if figures}


def _method_name(label: str) -> str:
    return label.partition("[")[0]


def _log_seconds(members: list[Series]) -> dict[str, Sample]:
    """One method's times, by design."""
    return {
        series.design: {trial: math.log(time) for trial, time in seconds(series).items()}
        for series in members
    }


def _entry(about: dict[str, Any]) -> dict[str, Any]:
    """Each value of a method's swept parameter is an entry of its own, on the same designs."""
    swept = dict(about.get("swept", {}))
    method_values = swept.pop("method", {})
    return about | {"method": amended(about["method"], method_values), "swept": swept}


def _by_entry(results: Results) -> Results:
    before = results.manifest["series"]
    series = {key: _entry(about) for key, about in before.items()}
    described = results.manifest["methods"]
    variants = {series[key]["method"]: described[about["method"]] for key, about in before.items()}
    manifest = results.manifest | {"series": series, "methods": described | variants}
    return replace(results, manifest=manifest)


def _with_families(study: Study, split: Mapping[str, tuple[str, str]], drawn: set[str]) -> Study:
    """The study, knowing each design's family. `drawn` names the families that are drawn."""
    families = {
        series.design: split[series.about["dataset"]][0]
        for series in study.series
        if series.about["dataset"] in split
    }
    drawn_designs = frozenset(design for design, family in families.items() if family in drawn)
    return replace(study, families=families or None, drawn=drawn_designs)


def field_of(results: Results) -> Field:
    """A folder's own results among its rivals, as the configurations of its runs arrange them."""
    split: dict[str, tuple[str, str]] = {}
    apart: dict[str, str] = {}
    drawn: set[str] = set()
    board: dict[str, Any] = {}
    for run in results.manifest["runs"]:
        configuration = run["configuration"]
        for design, (family, role) in configuration.get("families", {}).items():
            split[design] = (family, role)
        apart.update(configuration.get("apart", {}))
        drawn.update(configuration.get("drawn", ()))
        if configuration["leaderboard"]:
            board = configuration

    among_rivals = _by_entry(results.among_rivals())
    studies = studies_of(among_rivals)
    if board.get("headline"):
        studies = {name: _with_families(study, split, drawn) for name, study in studies.items()}

    ran_here = [
        about for key, about in among_rivals.manifest["series"].items() if key in results.records
    ]
    newcomers: tuple[str, ...] = ()
    warnings = []
    if results.rivals:
        newcomers = tuple(dict.fromkeys(about["method"] for about in ran_here))
        warnings += among_rivals.warnings
    if len(ran_here) < len(results.manifest["series"]):
        warnings.append(
            "The board keeps to the designs, seed and settings of the last compare. This folder's "
            "other results appear by dataset."
        )
    return Field(studies, split, apart, board, newcomers, tuple(warnings))
