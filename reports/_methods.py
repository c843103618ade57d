"""How a page names, describes and draws each method."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from benchmarks.kit import listing
from benchmarks.tables import Figure, Tables

from ._canvas import COLOURS, label_rows

_LONG_NAME = 30  # characters, past which a name loses its settings
_MARKERS = "osD^vPX"
_STANDINGS = {"apart": " (in part)", "control": " (control)", "cheat": " (cheat)"}
_MARKS_MEAN = {
    "apart": "A method that ran in part lacks datasets or trials.",
    "control": "A control is there to check the measures.",
    "cheat": "A cheat is a control that tries to fool them.",
}


def stem(label: str) -> str:
    """Without its settings."""
    return label.partition("[")[0]


def marks_meaning(figures: Iterable[Figure]) -> str:
    """Of the marks that `Methods.marked` gives these."""
    standings = {figure.standing for figure in figures}
    sentences = [text for standing, text in _MARKS_MEAN.items() if standing in standings]
    return " ".join([*sentences, "None of those takes a place."]) if sentences else ""


class Methods:
    def __init__(self, tables: Tables) -> None:
        self._entries = tables.entries
        self.newcomers = tables.newcomers
        placed = {label for figures in tables.whole.figures.values() for label in figures}
        ran = {cell.method for study in tables.studies.values() for cell in study.cells}
        long = [label for label in placed or ran if len(label) > _LONG_NAME and "[" in label]
        stems = Counter(map(stem, long))
        if tables.scope.version is None:  # Off a board, a bare name is what the user typed.
            stems.update(placed or ran)
        self._names = {label: stem(label) for label in long if stems[stem(label)] == 1}
        self._names |= {name: f"{name} (defaults)" for name in self._names.values()}

    def name(self, label: str) -> str:
        """A long one loses its settings, unless they tell two apart."""
        return self._names.get(label, label)

    def marked(self, figure: Figure) -> str:
        """With a mark if it is a control, or ran only in part."""
        return self.name(figure.method) + _STANDINGS.get(figure.standing, "")

    def listed(self, labels: Iterable[str], most: int = 6) -> str:
        """As in "a, b and c"."""
        names = list(map(self.name, labels))
        if 1 < len(names) <= most:
            return f"{', '.join(names[:-1])} and {names[-1]}"
        return listing(names, most)

    def is_blind(self, label: str) -> bool:
        return self._entries[label].is_blind

    def summary(self, label: str) -> str:
        """The first paragraph of its docstring."""
        return " ".join(self._entries[label].description.split("\n\n")[0].split())

    def style(self, label: str) -> dict[str, Any]:
        """Where a method ran on both engines, the fast one has hollow markers."""
        entry = self._entries[label]
        colour = COLOURS[entry.colour % len(COLOURS)]
        is_hollow = label != entry.spec and entry.engine == "fast"
        return {
            "color": colour,
            "marker": _MARKERS[entry.colour % len(_MARKERS)],
            "markerfacecolor": "white" if is_hollow else colour,
        }

    def rows_of(self, labels: Iterable[str]) -> list[int]:
        """The positions of the newcomers among these."""
        return [row for row, label in enumerate(labels) if label in self.newcomers]

    def label_rows(self, axis: Any, figures: Iterable[Figure]) -> None:
        """A row for each, with the newcomers marked."""
        by_label = {figure.method: self.marked(figure) for figure in figures}
        label_rows(axis, list(by_label.values()), self.rows_of(by_label))
