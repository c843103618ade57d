"""Which section each study has, and their order."""

from dataclasses import replace

from benchmarks.tables import Tables

from .._methods import Methods
from . import (
    accuracy,
    coverage,
    declared,
    decoys,
    fairness,
    known_rank,
    null_bias,
    null_ranks,
    null_selection,
    ranking,
    real_selection,
    selection,
    sensitivity,
    sweeps,
    theory,
    timing,
    usefulness,
)
from .base import STANDINGS, Section, Subject

_MODULES = {
    "ranking": ranking,
    "null-selection": null_selection,
    "selection": selection,
    "accuracy": accuracy,
    "timing": timing,
    "fairness": fairness,
    "null-bias": null_bias,
    "usefulness": usefulness,
    "decoys": decoys,
    "null-ranks": null_ranks,
    "real-selection": real_selection,
    "known-rank": known_rank,
    "sensitivity": sensitivity,
    "theory": theory,
    "coverage": coverage,
}
_MAIN = ("ranking", "null-selection", "selection", "accuracy", "timing")
_MOST_OPEN = 3  # sections, up to which all show their figures


def figure_names(study: str) -> list[str]:
    """All that its section could have."""
    names = _MODULES[study].FIGURES if study in _MODULES else declared.figure_names(study)
    return [*names, *sweeps.figure_names(study)]


def board_figure_names() -> list[str]:
    """All that the stored rivals could bring."""
    return [name for study in (*STANDINGS, "timing") for name in _MODULES[study].FIGURES]


def _is_placed(tables: Tables, study: str) -> bool:
    if study == "timing":
        return tables.scope.wants_board and bool(tables.whole.of("auc"))
    return study in STANDINGS and bool(tables.whole.of(STANDINGS[study]))


def section(tables: Tables, methods: Methods, study: str) -> Section:
    subject = Subject(tables, methods, study)
    if not (
        _is_placed(tables, study) or (study in tables.studies and tables.studies[study].estimates)
    ):
        return Section(study, "No task of this study gave a result.")
    written: Section = _MODULES.get(study, declared).section(subject)
    return replace(written, charts=[*sweeps.charts(subject), *written.charts])


def sections(tables: Tables, methods: Methods) -> dict[str, Section]:
    """By study. A researcher's own come first, as they are what the run was for."""
    own = [study for study in tables.studies if study not in _MODULES]
    usual = [study for study in _MODULES if study in tables.studies or _is_placed(tables, study)]
    return {study: section(tables, methods, study) for study in own + usual}


def unfolded(studies: list[str]) -> list[str]:
    """Those whose main figure stands open on the page."""
    main = [study for study in studies if study in _MAIN or study not in _MODULES]
    return main if main and len(studies) > _MOST_OPEN else studies
