"""Suites: TOML files of `[[study]]` sections. The presets are such files."""

import tomllib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks._core.errors import InputError, unknown
from benchmarks._core.parameters import whole, within
from benchmarks._core.registry import Registry, installed
from benchmarks._core.spec import parse
from benchmarks._selection import procedure
from benchmarks.studies._base import Study
from benchmarks.studies._catalogue import known

from .sweep import Sweep, checked

PRESETS = {
    path.stem: path for path in sorted((Path(__file__).parents[2] / "suites").glob("*.toml"))
}
ROLES = ("tuning", "confirming")
_EVERYWHERE = ("blind", "one_fit")  # options that a suite may set for all its sections
_KEYS = (
    "study",
    "seed",
    "engine",
    "leaderboard",
    "family",
    "lineup",
    "tunes",
    "headline",
    "version",
    "note",
    *_EVERYWHERE,
)
_SECTION_KEYS = ("name", "methods", "datasets", "trials", "default", "guests", "sweep", "budgets")
_FAMILY_FLAGS = ("approximate", "drawn", "on_request")
_FAMILY_KEYS = (*ROLES, "apart", *_FAMILY_FLAGS)


@dataclass(frozen=True)
class Section:
    """One `[[study]]` table: a study, and the methods and datasets that it runs on."""

    study: str
    methods: tuple[str, ...]
    datasets: tuple[str, ...]
    trials: int
    options: Mapping[str, Any]
    default: bool  # runs when no study is named
    guests: bool  # takes in methods that it does not name
    sweep: Sweep = field(default_factory=dict)
    budgets: bool = False  # whether its methods are the board's entries at other efforts


@dataclass(frozen=True)
class Suite:
    """A suite's sections, and how its results are arranged on a leaderboard."""

    sections: tuple[Section, ...]
    seed: int = 0
    engine: str = "library"
    leaderboard: bool = False
    families: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # design: family, role
    apart: Mapping[str, str] = field(default_factory=dict)  # family: why it is not in the mean
    approximate: tuple[str, ...] = ()  # families whose truth is too rough to hold an FDR to
    drawn: tuple[str, ...] = ()  # families whose every trial has a design of its own
    on_request: tuple[str, ...] = ()  # families that `compare` runs only if they are named
    headline: str | None = None  # the role of the designs that place the methods; None for all
    version: int | None = None  # of its board
    note: str = ""  # that its board's pages carry
    lined_up: tuple[str, ...] = ()  # the methods of its lineups, whether or not a section has them

    @property
    def budgets(self) -> list[str]:
        sections = (section for section in self.sections if section.budgets)
        return list(dict.fromkeys(text for section in sections for text in section.methods))

    @property
    def arrangement(self) -> dict[str, Any]:
        """What a leaderboard needs to know of the suite, as a run's configuration holds it."""
        names = ["leaderboard", "families", "apart", "approximate", "drawn", "headline"]
        names += ["budgets", "version", "seed", "note"]
        return {name: getattr(self, name) for name in names}

    def only(self, role: str) -> "Suite":
        """The suite on its designs for tuning, or on those for confirming."""
        role = _role(role)
        wanted = {design for design, (_, its_role) in self.families.items() if its_role == role}
        if not wanted:
            raise InputError(f"This suite has no {role} designs. Use outside or field.")
        return self.on(lambda design: design in wanted or design not in self.families)

    def on(self, wanted: Callable[[str], bool]) -> "Suite":
        """The suite on some of its datasets."""
        kept = [
            replace(section, datasets=tuple(filter(wanted, section.datasets)))
            for section in self.sections
        ]
        return replace(self, sections=tuple(kept))


def _role(value: Any) -> str:
    if value not in ROLES:
        raise unknown("kind of design", str(value), ROLES)
    return str(value)


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}.")
    return value


def _checked_list(name: str, value: Any, check: Callable[[Any], Any]) -> list[Any]:
    """One value or a list of them, as a list of distinct values that have passed `check`."""
    values = value if isinstance(value, list) else [value]
    if not values:
        raise InputError(f"{name} is empty. Give it at least one value.")
    return list(dict.fromkeys(map(check, values)))


def _specs(name: str, value: Any) -> tuple[str, ...]:
    def check(text: Any) -> str:
        if not isinstance(text, str):
            raise InputError(f"{name} must hold specs in quotes, not {text!r}.")
        return parse(text).text

    return tuple(_checked_list(name, value, check))


# For each option of a study, the function that checks a value and returns it.
OPTIONS: dict[str, Callable[[Any], Any]] = {
    "B": lambda value: whole("B", value, 2),
    "ipss_delta": lambda value: within("ipss_delta", value, 0, 10),
    "fdr": lambda value: within("fdr", value, 0, 1),
    "folds": lambda value: whole("folds", value, 2),
    "complete_rows": lambda value: _flag("complete_rows", value),
    "blind": lambda value: _flag("blind", value),
    "one_fit": lambda value: _flag("one_fit", value),
    "ipss": lambda value: _flag("ipss", value),
    "rows": lambda value: whole("rows", value, 20),
    "classes": lambda value: whole("classes", value, 2),
    "known": str,
    "procedure": procedure.checked,
    "trees": lambda value: whole("trees", value, 1),
    "sizes": lambda value: _checked_list("sizes", value, lambda n: whole("sizes", n, 2)),
    "deltas": lambda value: _checked_list(
        "deltas", value, lambda delta: within("deltas", delta, 0, 1e6)
    ),
}


@cache
def preset(name: str) -> Suite:
    if name not in PRESETS:
        raise unknown("suite", name, PRESETS)
    return read(PRESETS[name])


def read(path: Path, registry: Registry | None = None) -> Suite:
    """Read and check a suite's file.

    Parameters
    ----------
    path : Path
        The TOML file.
    registry : Registry, optional
        Has the studies that the file may name. By default, the installed ones.
    """
    studies = known(registry or installed())
    try:
        document = tomllib.loads(path.read_text("utf-8-sig"))
        if "part_of" in document:
            return _part(document)
        return _suite(document, studies)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise InputError(f"{path} is not valid TOML in UTF-8: {error}. Correct it.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _suite(document: dict[str, Any], studies: Mapping[str, Study]) -> Suite:
    for key in document.keys() - set(_KEYS):
        raise unknown("key", key, _KEYS)
    tables = document.get("study")
    if not (tables and isinstance(tables, list) and _are_tables(tables)):
        raise InputError('It needs a section that starts [[study]], with name = "ranking" or so.')

    family_tables = document.get("family", {})
    families = _families(family_tables)
    if "tunes" in document:
        families |= _tuning_designs(preset(str(document["tunes"])))
    everywhere = {key: OPTIONS[key](document[key]) for key in _EVERYWHERE if key in document}
    lineups = _lineups(document.get("lineup", {}))
    for table in tables:
        if "lineups" in table:
            table["methods"] = _lined_up(table, lineups)
    flagged = {flag: _families_with(flag, family_tables) for flag in _FAMILY_FLAGS}
    apart = {name: str(table["apart"]) for name, table in family_tables.items() if "apart" in table}
    return Suite(
        sections=tuple(_section(table, families, everywhere, studies) for table in tables),
        seed=whole("seed", document.get("seed", 0), 0),
        engine=str(document.get("engine", "library")),
        leaderboard=_flag("leaderboard", document.get("leaderboard", False)),
        families=families,
        apart=apart,
        approximate=flagged["approximate"],
        drawn=flagged["drawn"],
        on_request=flagged["on_request"],
        headline=_role(document["headline"]) if "headline" in document else None,
        version=whole("version", document["version"], 1) if "version" in document else None,
        note=str(document.get("note", "")),
        lined_up=tuple(spec for lineup in lineups.values() for spec in lineup),
    )


def _are_tables(values: Iterable[Any]) -> bool:
    return all(isinstance(value, dict) for value in values)


def _tuning_designs(suite: Suite) -> dict[str, tuple[str, str]]:
    """A suite's tuning designs with their families, and none of its confirming ones."""
    return {
        design: (family, role)
        for design, (family, role) in suite.families.items()
        if role == "tuning"
    }


def _families_with(flag: str, tables: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(name for name, table in tables.items() if _flag(flag, table.get(flag, False)))


def _part(document: dict[str, Any]) -> Suite:
    """A preset, on those of its datasets that match a pattern."""
    for key in document.keys() - {"part_of", "datasets"}:
        raise unknown("key of a suite that is part of another", key, ["part_of", "datasets"])
    patterns = _checked_list("datasets", document.get("datasets", []), str)

    def wanted(design: str) -> bool:
        return any(fnmatchcase(design, pattern) for pattern in patterns)

    part = preset(str(document["part_of"])).on(wanted)
    families = {design: part.families[design] for design in part.families if wanted(design)}
    return replace(part, families=families)


def _families(tables: Any) -> dict[str, tuple[str, str]]:
    """The family and the role of each design in the `[family.NAME]` tables."""
    if not isinstance(tables, dict) or not _are_tables(tables.values()):
        raise InputError("A family starts [family.NAME], and lists tuning and confirming designs.")
    families: dict[str, tuple[str, str]] = {}
    for name, table in tables.items():
        for key, value in table.items():
            if key not in _FAMILY_KEYS:
                raise unknown(f"key of family {name}", key, _FAMILY_KEYS)
            if key in ROLES:
                families |= dict.fromkeys(_specs(key, value), (name, key))
    return families


def _members(wanted: Any, families: Mapping[str, tuple[str, str]]) -> list[str]:
    """The designs of the families that are wanted: a name, a list of names, or "all"."""
    declared = dict.fromkeys(family for family, _ in families.values())
    names = declared if wanted == "all" else _checked_list("families", wanted, str)
    for name in set(names) - set(declared):
        raise unknown("family", name, declared)
    return [design for design, (family, _) in families.items() if family in names]


def _lineups(lists: Any) -> dict[str, tuple[str, ...]]:
    if not isinstance(lists, dict):
        raise InputError('Lists of methods stand under [lineup], as in forests = ["rf", "ufi"].')
    return {name: _specs(name, specs) for name, specs in lists.items()}


def _lined_up(table: dict[str, Any], lineups: Mapping[str, tuple[str, ...]]) -> list[str]:
    """A section's methods: those of the lists that it names, then its own."""
    names = _checked_list("lineups", table.pop("lineups"), str)
    for name in set(names) - set(lineups):
        raise unknown("lineup", name, lineups)
    specs = [spec for name in names for spec in lineups[name]]
    if "methods" in table:
        specs += _specs("methods", table["methods"])
    return specs


def _datasets_of(table: dict[str, Any], families: Mapping[str, tuple[str, str]]) -> list[str]:
    """A section's datasets: the designs of the families that it names, then its own."""
    roles = [_role(table.pop("designs"))] if "designs" in table else ROLES
    members = _members(table.pop("families"), families)
    specs = [design for design in members if families[design][1] in roles]
    if "datasets" in table:
        specs += _specs("datasets", table["datasets"])
    return specs


def _section(
    table: dict[str, Any],
    families: Mapping[str, tuple[str, str]],
    everywhere: Mapping[str, Any],
    studies: Mapping[str, Study],
) -> Section:
    if "families" in table:
        table["datasets"] = _datasets_of(table, families)
    name = str(table.get("name", ""))
    if name not in studies:
        raise unknown("study", name, studies)
    study_options = studies[name].options
    keys = [*_SECTION_KEYS, *study_options]
    for key in sorted(table.keys() - set(keys)):
        raise unknown(f"key of {name}", key, keys)
    # Only a table that leaves something out may ask for the fallback, which reads the quick suite.
    if "methods" not in table:
        table["methods"] = list(fallback(name).methods)
    if "datasets" not in table:
        table["datasets"] = list(fallback(name).datasets)
    if "trials" not in table:
        table["trials"] = fallback(name).trials
    inherited = {key: value for key, value in everywhere.items() if key in study_options}
    table = inherited | table
    return Section(
        study=name,
        methods=_specs("methods", table["methods"]),
        datasets=_specs("datasets", table["datasets"]),
        trials=whole("trials", table["trials"], 1),
        options={key: OPTIONS[key](value) for key, value in table.items() if key in OPTIONS},
        default=_flag("default", table.get("default", True)),
        guests=_flag("guests", table.get("guests", True)),
        sweep=checked(table.get("sweep", {})),
        budgets=_flag("budgets", table.get("budgets", False)),
    )


def fallback(study: str) -> Section:
    """The quick suite fills in what another leaves out. A plugin's study gets that of ranking."""
    first_of = {section.study: section for section in reversed(preset("quick").sections)}
    return first_of.get(study) or replace(first_of["ranking"], study=study)


def preset_methods() -> set[str]:
    """The methods that some preset names. Any other is a guest, and joins the open sections."""
    specs: list[str] = []
    for suite in map(preset, PRESETS):
        specs += suite.lined_up
        for section in suite.sections:
            specs += section.methods
    return {parse(spec).name for spec in specs}
