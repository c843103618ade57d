"""A table of text, and the formats in which text must stay text."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from benchmarks.kit import printable


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    marks: Mapping[tuple[int, int], str] = field(default_factory=dict)  # a cell's LaTeX command
    own: Sequence[int] = ()  # the rows of the methods that `compare` ran

    def first(self, count: int) -> "Table":
        return replace(self, rows=self.rows[:count])

    def after(self, count: int) -> "Table":
        return replace(self, rows=self.rows[count:])

    @property
    def names(self) -> int:
        """The column that says whose a row is."""
        return next(
            (j for j, name in enumerate(self.header) if name in ("method", "feature", "column")), 0
        )


def _markdown_text(text: str) -> str:
    text = printable(text).replace("&", "&amp;").replace("<", "&lt;")
    return re.sub(r"[\\`*|~$]|(?<![^\W_])_|_(?![^\W_])|\](?=[(\[:])", r"\\\g<0>", text)


def markdown(table: Table, lead: Sequence[str] = ()) -> str:
    """The sentences of `lead` stand in a list under the title."""
    header, *rows = ([*map(_markdown_text, row)] for row in [table.header, *table.rows])
    lines = [f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows]]
    head = [f"### {_markdown_text(table.title)}", *(f"- {_markdown_text(text)}" for text in lead)]
    parts = ["\n".join(head), "\n".join(lines), _markdown_text(table.caption)]
    return "\n\n".join(filter(None, parts)) + "\n"


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if value != value else f"{value:z.12g}"
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith((*"=+-@\t\r\n",))
    # A leading apostrophe makes a spreadsheet show what it would otherwise evaluate.
    return f"'{value}" if is_formula and not re.fullmatch(r"[+-][\d.]+", str(value)) else value


def as_csv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    for row in rows:
        line = io.StringIO()
        csv.writer(line).writerow(map(_cell, row))  # Its default ending makes it quote a lone \r.
        text.write(line.getvalue().removesuffix("\r\n") + "\n")
    return text.getvalue()
