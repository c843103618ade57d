"""The studies by name."""

from benchmarks._core.errors import InputError
from benchmarks._core.registry import Registry, installed

from ._base import Study
from ._declared import as_study

_PARTS_OF_A_REPORT = ("leaderboard", "answer", "problems", "paper", "provenance", "bias")


def built_in() -> dict[str, Study]:
    """Those with a trial of their own, and not a function under `@benchmarks.study`."""
    return {name: study for name, study in installed().studies.items() if isinstance(study, Study)}


def known(registry: Registry) -> dict[str, Study]:
    """The built-in studies, then the others. A study's name is also that of its files."""
    studies = built_in()
    taken = {*studies, *_PARTS_OF_A_REPORT}
    for name, question in registry.studies.items():
        if isinstance(question, Study):
            continue
        if name.lower() in taken:
            raise InputError(f"The name {name!r} is taken. Give your study another.")
        studies[name] = as_study(question)
    return studies
