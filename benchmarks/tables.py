"""The tidy tables of a results folder, as `reports/` is given them.

Every figure is worked out before it gets here. docs/results.md describes the CSV files.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

ALPHA = "alpha=0.10"  # the setting at which methods are held to their false discovery rate
LEVEL_BINS = ("2", "3-4", "5-8", "9-20", "21+")  # of a column's number of values
# For each measure of bias, the figure up to which a method is fair.
FAIR_LIMITS = {"handicap": 1.25, "useless_bias": 0.60, "null_useless_bias": 0.60}
BIAS_TRIALS = 20  # With fewer there is no measure of bias.
NEGLIGIBLE = 0.05  # Where both errors are smaller, their ratio is mostly noise.


class Mean(NamedTuple):
    """A row of tables/STUDY.csv."""

    dataset: str
    method: str
    engine: str
    setting: str
    metric: str
    value: float
    sd: float
    n: int


class Estimate(NamedTuple):
    """A row of estimates.csv. With no dataset, it is over all the study's."""

    study: str
    dataset: str
    method: str
    setting: str
    metric: str
    value: float
    low: float
    high: float
    trials: int


class Figure(NamedTuple):
    """A row of leaderboard.csv: one method on one measure. An end that is not known is NaN."""

    measure: str
    method: str
    value: float
    low: float = math.nan
    high: float = math.nan
    trials: int = 0
    place: int | None = None
    standing: str = ""  # why it has no place
    verdict: str = ""
    favoured: str = ""  # kind of column
    slighted: str = ""
    design: str = ""  # the one behind a worst figure; or the family that a lead over it rests on

    @property
    def is_control(self) -> bool:
        return self.standing in ("control", "cheat")


class Gap(NamedTuple):
    """A row of leaderboard-gaps.csv: one method less another, on the trials that they share."""

    measure: str
    method: str
    other: str
    value: float
    low: float
    high: float
    error: float
    trials: int
    clear: bool

    def turned(self) -> "Gap":
        negated = self._replace(value=-self.value, low=-self.high, high=-self.low)
        return negated._replace(method=self.other, other=self.method)


class Check(NamedTuple):
    """A row of paper.csv: a published figure or claim, beside ours."""

    source: str
    what: str
    paper: str
    ours: str
    tolerance: str
    trials: str
    verdict: str


@dataclass(frozen=True)
class Part:
    """The rows of the two leaderboard files for one set of designs."""

    figures: Mapping[str, Mapping[str, Figure]] = field(default_factory=dict)  # measure, method
    gaps: Mapping[tuple[str, str, str], Gap] = field(default_factory=dict)  # each pair once

    def of(self, measure: str) -> Mapping[str, Figure]:
        """By method. The best comes first, where the measure has a best, and the controls last."""
        return self.figures.get(measure, {})

    def first(self, measure: str) -> str:
        return next(iter(self.of(measure)))

    def placed(self, measure: str) -> list[str]:
        return [method for method, figure in self.of(measure).items() if figure.place]

    def gap(self, measure: str, method: str, other: str) -> Gap | None:
        if behind := self.gaps.get((measure, other, method)):
            return behind.turned()
        return self.gaps.get((measure, method, other))

    def level_with(self, measure: str, method: str) -> list[str]:
        """The placed methods that the trials cannot tell from it."""
        gaps = {other: self.gap(measure, method, other) for other in self.placed(measure)}
        return [other for other, gap in gaps.items() if other != method and not (gap and gap.clear)]


class Entry(NamedTuple):
    """A method, under the label that the tables give it."""

    spec: str
    engine: str
    description: str
    baseline: str | None  # the label of the method that it is a remedy for
    colour: int  # its place in a palette
    procedure: str = ""  # what selects for it in the study `selection`
    machine: str = ""  # that its stored times are from
    budget_of: str = ""  # the entry that it repeats at another effort
    is_blind: bool = False  # whether it is a control that never looks at the target
    is_newcomer: bool = False  # whether `compare` ran it


class Cell(NamedTuple):
    """What ran of one method on one dataset, in one study."""

    dataset: str  # as estimates.csv names it
    method: str
    source: str  # the dataset's spec
    swept: Mapping[str, Any]
    options: Mapping[str, Any]
    how: Mapping[str, Any]  # any procedure, B, ipss_delta and known predictor
    trials: int
    failures: Mapping[str, int]  # by message
    warnings: Sequence[str]
    engine: str
    requested_engine: str
    is_outdated: bool  # whether its adapter has been edited since


@dataclass(frozen=True)
class Study:
    """The folder's own results of one study."""

    name: str
    headline: str  # its main metric
    question: str | None  # the docstring of a researcher's study
    cells: Sequence[Cell]
    means: Sequence[Mean]
    estimates: Sequence[Estimate]


@dataclass(frozen=True)
class Scope:
    """What the standings rest on."""

    designs: int = 0  # behind the first method's AUC
    has_families: bool = False  # whether families weigh equally, with intervals over designs
    role: str | None = None  # of the designs: "tuning" or "confirming"
    version: int | None = None  # of the board
    seed: int = 0
    note: str = ""
    apart: Mapping[str, str] = field(default_factory=dict)  # why the whole leaves a family out
    warnings: Sequence[str] = ()
    wants_board: bool = False  # whether a suite asked for the leaderboard's own files


@dataclass(frozen=True)
class Tables:
    """All that a report shows."""

    parts: Mapping[str, Part]  # "" is the whole; the others are as in "family=wide"
    entries: Mapping[str, Entry]
    scope: Scope
    manifest: Mapping[str, Any]  # run.json
    studies: Mapping[str, Study] = field(default_factory=dict)
    checks: Sequence[Check] = ()
    warnings: Sequence[str] = ()
    uses_ipss: bool = False

    @property
    def whole(self) -> Part:
        return self.parts[""]

    @property
    def newcomers(self) -> list[str]:
        return [label for label, entry in self.entries.items() if entry.is_newcomer]

    def parts_by(self, kind: str) -> dict[str, Part]:
        """For "family", each family's part by its name."""
        start = f"{kind}="
        return {
            name.removeprefix(start): part
            for name, part in self.parts.items()
            if name.startswith(start)
        }

    def figure(self, measure: str, label: str) -> Figure | None:
        """On the whole. Only a study that has a method on both engines names the engine."""
        entry = self.entries[label]
        labels = label, f"{entry.spec} ({entry.engine})", entry.spec
        figures = self.whole.of(measure)
        return next((figures[name] for name in labels if name in figures), None)

    def figure_rows(self) -> Iterator[tuple[object, ...]]:
        """leaderboard.csv, from its header on."""
        yield "part", *Figure._fields
        for name, part in self.parts.items():
            for figures in part.figures.values():
                yield from ((name, *figure) for figure in figures.values())

    def gap_rows(self) -> Iterator[tuple[object, ...]]:
        """leaderboard-gaps.csv, from its header on."""
        yield "part", *Gap._fields
        for name, part in self.parts.items():
            yield from ((name, *gap) for gap in part.gaps.values())
