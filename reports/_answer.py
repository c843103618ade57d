"""What a report opens with: which methods are biased, towards what, and which rank best."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from benchmarks.tables import FAIR_LIMITS, Figure, Tables

from ._board import newcomers
from ._canvas import Chart
from ._measures import TERMS, VERDICTS, interval, kind_in_words, meanings, towards, verdict
from ._methods import Methods, marks_meaning
from ._sections import bias, contest

_MOST_ROWS = 10
_MOST_NAMED = 5  # in a sentence; more are counted


class Mark(NamedTuple):
    """A cell of the opening table."""

    figure: str
    verdict: str
    towards: str


class Row(NamedTuple):
    name: str
    summary: str
    marks: Sequence[Mark]
    is_own: bool


class Answer:
    def __init__(self, tables: Tables, methods: Methods) -> None:
        self._tables = tables
        self._methods = methods
        whole = tables.whole
        useless = "useless_bias" if whole.of("useless_bias") else "null_useless_bias"
        self._biases = [measure for measure in ("handicap", useless) if whole.of(measure)]
        self._measures = [*self._biases, *["auc"] * bool(whole.of("auc"))]
        figures = [figure for name in self._measures[::-1] for figure in whole.of(name).values()]
        self._figures: dict[str, Figure] = {}  # of each method, the one that gives it its mark
        for figure in sorted(figures, key=lambda figure: figure.is_control):
            self._figures.setdefault(figure.method, figure)

    def _judged(self, measure: str) -> list[Figure]:
        every = list(self._tables.whole.of(measure).values())
        return [figure for figure in every if not figure.is_control] or every

    def _worst(self, measure: str) -> Figure | None:
        biased = (figure for figure in self._judged(measure) if figure.verdict == "biased")
        return max(biased, key=lambda figure: figure.value, default=None)

    def _who(self, measure: str) -> str:
        """Which methods are biased, and which fair."""
        judged = self._judged(measure)
        clauses = []
        for word in ("biased", "fair"):
            labels = [figure.method for figure in judged if figure.verdict == word]
            if len(labels) > _MOST_NAMED:
                clauses.append(f"{len(labels)} of {len(judged)} methods are {word}")
            elif labels:
                verb = "is" if len(labels) == 1 else "are"
                clauses.append(f"{self._methods.listed(labels)} {verb} {word}")
        return "; ".join(clauses) or "the trials are too few to call any method biased or fair"

    def _of_bias(self, measure: str) -> str:
        among = "columns that matter" if measure == "handicap" else "useless columns"
        said = f"Among {among}, {self._who(measure)}."
        if not (worst := self._worst(measure)):
            return said
        favoured, slighted = kind_in_words(worst.favoured), kind_in_words(worst.slighted)
        said += f" At worst, under {self._methods.name(worst.method)}, "
        if measure == "handicap":
            return (
                f"{said}a {slighted} needs {worst.value:.2f} times the effect to rank level with "
                f"a {favoured}."
            )
        return f"{said}a {favoured} outranks a {slighted} with a chance of {worst.value:.2f}."

    def findings(self) -> Iterator[str]:
        for label in self._methods.newcomers:
            if said := " ".join(newcomers.verdicts(self._tables, self._methods, label)):
                yield said
        yield from map(self._of_bias, self._biases)
        if "auc" in self._measures:
            yield contest.verdict(self._tables.whole, "auc", self._methods)

    @property
    def shown(self) -> list[str]:
        """The methods of the opening table: of many, the newcomers, the best and the worst."""
        if len(self._figures) <= _MOST_ROWS:
            labels = [*self._methods.newcomers, *self._figures]
        else:
            best = self._tables.whole.placed(self._measures[-1])[:3]
            worst = filter(None, map(self._worst, self._biases))
            labels = [*self._methods.newcomers, *best, *(figure.method for figure in worst)]
        return [label for label in dict.fromkeys(labels) if label in self._figures]

    @property
    def others(self) -> list[str]:
        """Every other method that the report names."""
        ran = (cell.method for study in self._tables.studies.values() for cell in study.cells)
        return [label for label in dict.fromkeys([*self._figures, *ran]) if label not in self.shown]

    @property
    def header(self) -> list[str]:
        return [TERMS[measure].name for measure in self._measures]

    def rows(self, labels: Sequence[str]) -> Iterator[Row]:
        for label in labels:
            figures = (self._tables.figure(measure, label) for measure in self._measures)
            marks = [Mark(interval(each), verdict(each), towards(each)) for each in figures]
            name = self._methods.name(label)
            if label in self._figures:
                name = self._methods.marked(self._figures[label])
            yield Row(name, self._methods.summary(label), marks, label in self._methods.newcomers)

    @property
    def caption(self) -> str:
        measures = [name.removeprefix("null_") for name in self._measures]
        sentences = [
            "Brackets hold 95% intervals." * bool(measures),
            meanings(measures),
            VERDICTS * bool(self._biases),
            marks_meaning(self._figures.values()),
        ]
        return " ".join(filter(None, sentences))

    def charts(self) -> list[Chart]:
        return bias.chart("bias", self._tables, self._methods, FAIR_LIMITS, self.shown)
