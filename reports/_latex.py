"""Tables as LaTeX floats that need no package, and fit the text of a plain article.

Every column has a share of the line's width, and a table spans both columns of a page that has
two. Columns that do not fit go
on below, under the same names, and rows that do not fit go on in another float.
"""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby

from benchmarks.kit import fitting

from ._latex_text import text
from ._table import Table

# Lengths are in points, at \footnotesize in an article of 10.
_LINE, _GAP, _WIDEST = 345, 6, 110
_SIZES = {"footnotesize": 1.0, "scriptsize": 0.94}
_LETTERS = {**dict.fromkeys(" .,:;'!il[]()-fjtr", 3.1), **dict.fromkeys("mwMW±%@&+=<>#", 7.4)}
_LINES = 55  # in one float, with its caption's
_WAITING = 12  # floats. LaTeX gives up when some fifty wait for a page.
_WORDS = re.compile(r"[^\s:,\[=/_-]{1,9}[:,\[=/_-]?|.")


def _width(words: str) -> float:
    return 1 + sum(_LETTERS.get(each, 6.6 if each.isupper() else 4.5) for each in words)


def _cell(words: str, room: float) -> str:
    """A long name may break at its punctuation."""
    if max(map(_width, words.split()), default=0) <= room:
        return text(words)
    return r"\allowbreak{}".join(map(text, _WORDS.findall(words)))


def _widths(table: Table) -> list[float]:
    """A heading may take several lines, and so may a long cell."""
    found = []
    for j, name in enumerate(table.header):
        cells = [
            _width(row[j]) * (1 + 0.15 * ((k, j) in table.marks))
            for k, row in enumerate(table.rows)
        ]
        found.append(min(max([1.0, *cells, *map(_width, name.split())]), _WIDEST))
    return found


def _tabular(table: Table, rows: Sequence[int], widths: dict[int, float]) -> list[str]:
    def line(cells: Sequence[str], k: int) -> str:
        own = {j: _cell(cells[j], room) for j, room in widths.items()}
        own |= {j: rf"\{table.marks[k, j]}{{{own[j]}}}" for j in widths if (k, j) in table.marks}
        return " & ".join(rf"\raggedright {cell}" for cell in own.values()) + r" \tabularnewline"

    columns = rf"@{{\hspace{{{_GAP / _LINE:.4f}\linewidth}}}}".join(
        rf"p{{{room / _LINE - 0.0002:.4f}\linewidth}}" for room in widths.values()
    )
    body = [line(table.rows[k], k) for k in rows]
    head = [rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}", r"\hline", line(table.header, -1)]
    return [*head, r"\hline", *body, r"\hline", r"\end{tabular}"]


def _lines(share: float) -> int:
    """Of a cell with so many times its column's width. Ragged lines are not full."""
    return 1 if share <= 1 else math.ceil(1.4 * share)


def _below_caption(table: Table) -> int:
    """How many lines of a float are left for the table."""
    return _LINES - len(table.caption) // 50


def _parts(table: Table) -> Iterator[tuple[str, list[str], float]]:
    """Each tabular's type size, its source, and how many lines it takes."""
    natural, keys = _widths(table), min(table.names + 1, 2)
    room = _LINE - _GAP * (len(natural) - 1)
    size = next((k for k, own in _SIZES.items() if own * sum(natural) <= room), "footnotesize")
    natural = [own * _SIZES[size] for own in natural]
    for run in fitting(natural, keys, _LINE, _GAP):
        spare = _LINE - sum(natural[j] + _GAP for j in run) + _GAP
        wrapped = [j for j in run if natural[j] >= _WIDEST]
        widths = {j: natural[j] + (spare / len(wrapped) if j in wrapped else 0) for j in run}
        lines = [
            max(_lines(_width(row[j]) * _SIZES[size] / widths[j]) for j in run)
            for row in table.rows
        ]
        ends, most = list(accumulate(lines)), _below_caption(table) - 4
        for _, own in groupby(range(len(lines)), lambda k: ends[k] // max(most, 10)):  # noqa: B023
            rows = list(own)
            yield size, _tabular(table, rows, widths), 4 + sum(lines[k] for k in rows)


def _floats(table: Table, label: str) -> Iterator[str]:
    pages: list[list[str]] = []
    used = math.inf
    for size, source, lines in _parts(table):
        if (used := used + lines) > _below_caption(table):
            pages.append([r"\begin{table*}[htbp]", rf"\centering\{size}"])
            used = lines
        pages[-1] += [*source, r"\par\medskip"]
    for k, page in enumerate(pages):
        caption = f"{table.title} (continued)." if k else f"{table.title}. {table.caption}".strip()
        end = [rf"\caption{{{text(caption)}}}", rf"\label{{tab:{label}{f'-{k + 1}' * bool(k)}}}"]
        yield "\n".join([*page, *end, r"\end{table*}", ""])


def tables(name: str, every: Sequence[Table]) -> str:
    """Their labels are tab:NAME, then tab:NAME:2 and so on."""
    name = re.sub(r"[^A-Za-z0-9]+", "-", name)
    labels = [name, *(f"{name}:{k}" for k in range(2, len(every) + 1))]
    floats = [own for pair in zip(every, labels, strict=False) for own in _floats(*pair)]
    return "\n".join(own + "\\clearpage\n" * (k % _WAITING == 0) for k, own in enumerate(floats, 1))
