"""The leaderboard: every method's ranking, fairness, selection and cost, side by side."""

from benchmarks._harness.store import Results

from .. import _series
from .._sections.base import Section
from .._standings import standings
from . import families, figures, overall, power
from .field import Field


def leaderboard(results: Results) -> Section | None:
    """The folder's own results, among those that `compare` took from the package."""
    whole = results.among_rivals()
    studies = _series.studies(whole)
    asked = [run["configuration"] for run in results.manifest["runs"]]
    split = {
        design: (family, role)
        for each in asked
        for design, (family, role) in each.get("families", {}).items()
    }
    apart = {family: why for each in asked for family, why in each.get("apart", {}).items()}
    aside = {design for design, (family, _) in split.items() if family in apart}
    main = {k: own.where(lambda s: s.about["dataset"] not in aside) for k, own in studies.items()}
    order = standings(main["ranking"]) if "ranking" in main else None
    if order is None:
        return None
    field = Field({k: own for k, own in main.items() if own.series}, order, split, studies, apart)
    own = [about for key, about in results.manifest["series"].items() if key in whole.records]
    named = {about["method"] for about in own} if results.rivals else set()
    findings = [order.verdict(), *overall.placings(field, named), *power.findings(field)]
    if len(own) < len(results.manifest["series"]):
        findings.append(
            "The board keeps to the designs, seed and settings of the last compare. This folder's "
            "other results appear in the sections below."
        )
    return Section(
        "Leaderboard",
        "",
        findings,
        [overall.table(field), *power.tables(field), *families.tables(field)],
        figures.charts(field),
    )
