"""The leaderboard: every method's fairness, ranking, usefulness, selection and cost."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from benchmarks._results import Results

from .._canvas import Chart
from .._sections import contest, ranking, written
from .._sections.base import Section
from .._table import Table
from . import brief, explorer, families, figures, glance, newcomers, overall, power
from .field import Field, field_of

__all__ = ["Board", "board_of", "brief", "explorer", "field_of", "leaderboard"]

_NEWCOMERS = 4  # With more, a table for each is longer than the whole board.


@dataclass(frozen=True)
class Board:
    field: Field
    newcomers: Sequence[str]  # the methods that `compare` ran
    notes: Sequence[str]  # on what the board rests on
    glance: Table | None  # a row for each method, and a column for each question
    overall: Table
    questions: dict[str, Section]  # by study, in the order of the page
    paper: Table

    @cached_property
    def standings(self) -> list[Table]:
        ranked = [label for label in self.newcomers if label in self.field.members]
        if len(ranked) > _NEWCOMERS:
            return []
        return [newcomers.standing(self.field, own) for own in ranked]

    @cached_property
    def opening(self) -> Section | None:
        return newcomers.section(self.field, self.newcomers) if self.newcomers else None

    @property
    def findings(self) -> list[str]:
        sections = filter(None, [*self.questions.values(), self.opening])
        return [*(text for each in sections for text in each.findings), *self.notes]

    @property
    def tables(self) -> list[Table]:
        """As a reader wants them."""
        rest = [table for each in self.questions.values() for table in each.tables]
        return [self.glance, *rest, self.overall] if self.glance else [self.overall, *rest]

    @property
    def charts(self) -> list[Chart]:
        return [chart for each in self.questions.values() for chart in each.charts]


def _as_in_its_study(field: Field, name: str) -> Section:
    section = written(field.studies[name])
    charts = [replace(each, name=f"leaderboard-{each.name}") for each in section.charts]
    return replace(section, charts=charts)


def _ranking(field: Field) -> Section:
    tables = [contest.table("Ranking: active columns against useless ones", field.order)]
    tables += [*ranking.order_tables(field.studies["ranking"]), *families.tables(field)]
    return Section(
        "Ranking",
        "",
        [field.order.verdict(), *families.findings(field)],
        tables,
        [*brief.charts(field), *figures.charts(field)],
    )


def board_of(field: Field, notes: Sequence[str] = (), named: Collection[str] = ()) -> Board:
    questions: dict[str, Callable[[Field, str], Section]] = {
        "fairness": _as_in_its_study,
        "null-bias": lambda field, name: overall.null_bias(field),
        "ranking": lambda field, name: _ranking(field),
        "usefulness": _as_in_its_study,
        "decoys": _as_in_its_study,
        "selection": lambda field, name: power.section(field),
    }
    return Board(
        field,
        [label for label in dict.fromkeys([*field.members, *sorted(named)]) if label in named],
        [*field.scope, *notes],
        glance.table(field)
        if field.studies.keys() & {"fairness", "usefulness", "decoys"}
        else None,
        overall.table(field),
        {name: make(field, name) for name, make in questions.items() if name in field.studies},
        brief.paper_table(field),
    )


def leaderboard(results: Results) -> Board | None:
    """The folder's own results, among those that `compare` took from the package."""
    whole = results.among_rivals()
    field = field_of(whole, [run["configuration"] for run in results.manifest["runs"]])
    if field.ranking is None:
        return None
    own = [about for key, about in results.manifest["series"].items() if key in whole.records]
    named = {about["method"] for about in own} if results.rivals else set()
    notes = []
    if len(own) < len(results.manifest["series"]):
        notes.append(
            "The board keeps to the designs, seed and settings of the last compare. This folder's "
            "other results appear in the sections below."
        )
    return board_of(field, notes, named)
