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
from .estimates import combined, differences
from .measures import AUC
from .series import Series, Study, studies_of
from .sheet import BIASES, Sheet, part_of, seconds

_BY_FAMILY = ("ranking", "selection")  # The other studies have one family each.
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
        roles = [self.role(s) for own in self.whole.values() for s in own.series if self.role(s)]
        wanted: str | None = self.board.get("headline")
        return wanted and (wanted if wanted in roles else next(iter(roles), None))

    @cached_property
    def _other_budgets(self) -> set[str]:
        return set(self.board.get("budgets", ())) - set(self.newcomers)

    def _of_headline(self, series: Series) -> bool:
        return not self.headline or self.role(series) in ("", self.headline)

    def _is_main(self, series: Series) -> bool:
        return self.family(series) not in self.apart

    def _studies(self, wanted: Callable[[Series], bool]) -> dict[str, Study]:
        def counts(series: Series) -> bool:
            return series.label not in self._other_budgets and wanted(series)

        found = {name: study.where(counts) for name, study in self.whole.items()}
        return {name: own for name, own in found.items() if any(s.records for s in own.series)}

    def _sheets(self, part: Callable[[Series], str], means_alone: bool = False) -> dict[str, Sheet]:
        """A sheet for each name that `part` gives a series; an empty name is no part."""
        groups: dict[str, dict[str, list[Series]]] = {}
        for name, study in self._studies(lambda series: True).items():
            for series in study.series:
                groups.setdefault(part(series), {}).setdefault(name, []).append(series)
        return {
            key: Sheet({k: replace(self.whole[k], series=v) for k, v in own.items()}, means_alone)
            for key, own in groups.items()
            if key
        }

    @cached_property
    def sheet(self) -> Sheet:
        """On the designs behind the overall means."""
        return Sheet(self._studies(lambda each: self._is_main(each) and self._of_headline(each)))

    @cached_property
    def families(self) -> dict[str, Sheet]:
        def family(series: Series) -> str:
            counts = series.about["study"] in _BY_FAMILY and self._of_headline(series)
            return self.family(series) if counts else ""

        return self._sheets(family)

    @cached_property
    def designs(self) -> dict[str, Sheet]:
        """Where there are no families, the designs stand for them, and place the methods too."""
        return self._sheets(
            lambda series: series.design if self._of_headline(series) else "", bool(self.families)
        )

    @cached_property
    def roles(self) -> dict[str, Sheet]:
        """Tuning, and then confirming."""
        found = self._sheets(lambda series: self.role(series) if self._is_main(series) else "")
        found |= {self.headline: self.sheet} if self.headline in found else {}
        return dict(sorted(found.items(), reverse=True))

    @cached_property
    def sorts_of_table(self) -> dict[str, Sheet]:
        """Ranking, by the table's task and by its number of rows."""
        if not (study := self.sheet.studies.get("ranking")):
            return {}
        parts: dict[str, set[tuple[str, int]]] = {}
        for series in study.series:
            listed = {} if series.design in study.drawn else study.datasets[series.about["dataset"]]
            for record in series.records:
                known = record["detail"] if "task" in record["detail"] else listed
                if "task" in known:
                    size = next(name for name, most in _SIZES.items() if known["rows"] < most)
                    for part in (f"task={known['task']}", f"rows={size}"):
                        parts.setdefault(part, set()).add((series.design, record["trial"]))
        names = ["task=regression", "task=classification", *(f"rows={size}" for size in _SIZES)]
        return {k: Sheet({"ranking": study.of_tables(parts[k])}) for k in names if k in parts}

    @cached_property
    def parts(self) -> dict[str, Part]:
        """By their names in the tidy tables. The whole has an empty one."""
        sheets = {
            "": self.sheet,
            **{f"designs={k}": own for k, own in self.roles.items() if own is not self.sheet},
            **{f"family={name}": own for name, own in self.families.items()},
            **self.sorts_of_table,
            **{f"design={name}": own for name, own in self.designs.items()},
        }
        parts = {name: sheet.part for name, sheet in sheets.items()}
        parts |= {name: part_of(figures) for name, figures in self.biases.items()}
        at_budgets = [
            figure for pairs in self.budgets.values() for pair in pairs for figure in pair
        ]
        return parts | ({"budgets": part_of(at_budgets)} if at_budgets else {})

    @cached_property
    def budgets(self) -> dict[str, list[tuple[Figure, Figure]]]:
        """For each entry that ran at other budgets: their seconds and AUC.

        They ran on few tables, so each is the entry's own figure, moved by their paired gap.
        """
        if not self._other_budgets or "ranking" not in self.sheet.studies:
            return {}
        study = self.whole["ranking"].where(lambda s: self._is_main(s) and self._of_headline(s))
        newcomers_first = sorted(
            self.sheet.figures("auc"), key=lambda label: label not in self.newcomers
        )
        entries = {label.partition("[")[0]: label for label in newcomers_first}
        aucs, groups, found = samples_of(study, AUC), study.by_label(), dict[str, list[Any]]()

        def log_seconds(label: str) -> dict[str, dict[int, float]]:
            return {
                s.design: {k: math.log(t) for k, t in seconds(s).items()} for s in groups[label]
            }

        for label in (label for label in aucs if label in self._other_budgets):
            entry = entries.get(label.partition("[")[0])
            if entry and (gaps := differences(aucs[label], aucs[entry])):
                gap = combined(study, gaps)
                ratio = combined(study, differences(log_seconds(label), log_seconds(entry)))
                time, auc = (self.sheet.figures(name)[entry].value for name in ("seconds", "auc"))
                low, high = (auc + end for end in gap.ends())
                found.setdefault(entry, []).append(
                    (
                        Figure("seconds", label, time * math.exp(ratio.value), trials=gap.n),
                        Figure("auc", label, auc + gap.value, low, high, gap.n),
                    )
                )
        return found

    @cached_property
    def biases(self) -> dict[str, list[Figure]]:
        """The measures of bias on each trait's trials, and for each kind of column."""
        sheet, found = self.sheet, dict[str, list[Figure]]()
        for measure in BIASES:
            for trait in sheet.traits:
                found.setdefault(f"trait={trait}", []).extend(
                    sheet.of_trait(measure, trait).values()
                )
            for kind in KINDS:
                found.setdefault(f"kind={kind}", []).extend(sheet.of_kind(measure, kind).values())
        return {part: own for part, own in found.items() if own}


def _entry(about: dict[str, Any]) -> dict[str, Any]:
    """Each value of a method's swept parameter is an entry of its own, on the same designs."""
    swept = dict(about.get("swept", {}))
    return about | {"method": amended(about["method"], swept.pop("method", {})), "swept": swept}


def _by_entry(results: Results) -> Results:
    before = results.manifest["series"]
    series = {key: _entry(about) for key, about in before.items()}
    described = results.manifest["methods"]
    variants = {series[key]["method"]: described[about["method"]] for key, about in before.items()}
    manifest = results.manifest | {"series": series, "methods": described | variants}
    return replace(results, manifest=manifest)


def field_of(results: Results) -> Field:
    """A folder's own results among its rivals, as the configurations of its runs arrange them."""
    asked = [run["configuration"] for run in results.manifest["runs"]]
    split = {
        design: (family, role)
        for each in asked
        for design, (family, role) in each.get("families", {}).items()
    }
    apart = {family: why for each in asked for family, why in each.get("apart", {}).items()}
    drawn = {family for each in asked for family in each.get("drawn", ())}
    board: dict[str, Any] = next((each for each in reversed(asked) if each["leaderboard"]), {})
    among = _by_entry(results.among_rivals())
    found = studies_of(among)
    for name, study in found.items() if board.get("headline") else ():
        listed = (series for series in study.series if series.about["dataset"] in split)
        families = {series.design: split[series.about["dataset"]][0] for series in listed}
        designs = frozenset(design for design, family in families.items() if family in drawn)
        found[name] = replace(study, families=families or None, drawn=designs)
    own = [about for key, about in among.manifest["series"].items() if key in results.records]
    newcomers = dict.fromkeys(about["method"] for about in own if results.rivals)
    warnings = list(among.warnings) if results.rivals else []
    if len(own) < len(results.manifest["series"]):
        warnings.append(
            "The board keeps to the designs, seed and settings of the last compare. This folder's "
            "other results appear by dataset."
        )
    return Field(found, split, apart, board, tuple(newcomers), tuple(warnings))
