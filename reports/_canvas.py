"""What all figures share: the palette, the grid of panels and the saved forms."""

import io
import math
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from os.path import commonprefix
from typing import Any

import numpy as np

from benchmarks.kit import printable

# In inches. In the text of a plain article, the lettering then keeps over 7 points.
WIDTH = 5.4
ROW = 0.17  # the height of one that has a name
# Okabe and Ito's colours, then Tol's muted ones. Marker shapes back the colours up.
COLOURS = (
    *("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"),
    *("#332288", "#999933", "#882255", "#44AA99", "#117733", "#AA4499", "#CC6677", "#888888"),
)
LEVEL_COLOURS = ("#FEE391", "#FEB24C", "#FC6E33", "#CE1226", "#67000D")  # from few values to many
_OWN_ROW = "#FFE69C"
_TITLE_LETTERS = 60  # across the panels
_TRIES = 3000  # places within a panel that are tried for a name
GUIDE = {"color": "#666666", "linewidth": 0.8, "linestyle": (0, (4, 3)), "zorder": 0}
_STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.markersize": 4,
    "lines.linewidth": 1.2,
    "text.parse_math": False,  # A $ in a user's name is a dollar.
    "svg.fonttype": "none",
    "svg.hashsalt": "debias-bench",
    "pdf.fonttype": 42,
}


def _laid_out(figure: Any) -> Any:
    """Place everything once. With a layout engine, every save would draw the figure twice."""
    for axis in (own for axes in figure.axes for own in (axes.xaxis, axes.yaxis)):
        if not axis.get_label_text():  # Placing even an empty label measures every tick.
            axis.set_label_coords(0.5, 0.5)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    return figure


@dataclass(frozen=True)
class Chart:
    name: str
    caption: str
    draw: Callable[[], Any]  # returns a matplotlib figure

    @contextmanager
    def _styled(self) -> Iterator[None]:
        import matplotlib.style

        with (
            matplotlib.style.context(["default", _STYLE]),
            warnings.catch_warnings(action="ignore"),
        ):
            yield

    def _saved(self, figure: Any, kind: str, date: str) -> bytes:
        file = io.BytesIO()
        figure.savefig(file, format=kind, metadata={date: None})
        return file.getvalue()

    @cached_property
    def _drawn(self) -> tuple[Any, bytes]:
        with self._styled():
            figure = _laid_out(self.draw())
            return figure, self._saved(figure, "svg", "Date")

    def figure(self) -> Any:
        """A figure for the caller to keep."""
        with self._styled():
            return self.draw()

    @property
    def svg(self) -> bytes:
        return self._drawn[1]

    def pdf(self) -> bytes:
        with self._styled():
            return self._saved(self._drawn[0], "pdf", "CreationDate")


def short(text: str, most: int = 44) -> str:
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-most // 2 :]}"


def shorts(texts: Sequence[str], most: int = 44) -> list[str]:
    """Short forms that differ where the texts do: what several share at each end gives way."""
    found, alike = {text: short(text, most) for text in texts}, dict[str, list[str]]()
    for text, own in found.items():
        alike.setdefault(own, []).append(text)
    for group in (own for own in alike.values() if len(own) > 1):
        start, lead = len(commonprefix(group)), most // 4
        start = max(start - lead, group[0].rfind(" ", 0, start), group[0].rfind("_", 0, start))
        rests = [text[max(start, lead) :] for text in group]
        end = max(len(commonprefix([rest[::-1] for rest in rests])) - 3, 0)
        rests = [rest[: len(rest) - end] + "…" * bool(end) for rest in rests]
        for text, rest in zip(
            group, shorts(rests, most - lead) if most > 8 else rests, strict=True
        ):
            found[text] = printable(f"{text[:lead]}…{rest}")
    return [found[text] for text in texts]


def panels(
    titles: Sequence[str], height: float, x: str, y: str = "", columns: int = 2, **shared: Any
) -> tuple[Any, list[Any]]:
    """A figure with one titled panel for each title."""
    from ._figure import Figure

    rows = math.ceil(len(titles) / columns)
    columns = math.ceil(len(titles) / rows)
    figure = Figure(figsize=(WIDTH, rows * height + 0.3), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[len(titles) :]:
        spare.remove()
    for k, (axis, title) in enumerate(zip(axes, titles, strict=False)):
        lines = title.replace(" (", "\n(").split("\n")
        axis.set_title("\n".join(short(line, _TITLE_LETTERS // columns) for line in lines), y=1)
        axis.tick_params(labelbottom=True)
        axis.set_xlabel(x if k >= len(titles) - columns else "")
        axis.set_ylabel("" if k % columns else y)
    return figure, axes[: len(titles)]


def label_rows(axis: Any, labels: Sequence[str], own: Collection[int] = ()) -> None:
    """The rows `own` are marked."""
    axis.set_yticks(range(len(labels)), shorts(labels, 30))
    axis.set_ylim(len(labels) - 0.5, -0.5)
    axis.tick_params(axis="y", length=0)
    axis.grid(axis="x", color="#E5E5E5")
    axis.set_axisbelow(True)
    for row in own:
        axis.axhspan(row - 0.5, row + 0.5, color=_OWN_ROW, linewidth=0, zorder=0)
        mark = {"facecolor": _OWN_ROW, "linewidth": 0, "pad": 1}
        axis.yaxis.get_major_ticks()[row].label1.set(fontweight="bold", bbox=mark)


def logarithmic(axis: Any, which: str) -> None:
    """A log scale with plain numbers at 1, 2 and 5 times each power of ten, as room allows."""
    from matplotlib.ticker import LogLocator, NullLocator

    getattr(axis, f"set_{which}scale")("log")
    low, high = getattr(axis, f"get_{which}lim")()
    steps = (1,) if high > 100 * low else (1, 2, 5) if high > 10 * low else (1, 1.5, 2, 3, 5, 7)
    scale = getattr(axis, f"{which}axis")
    scale.set_major_locator(LogLocator(subs=steps))
    scale.set_minor_locator(NullLocator())
    scale.set_major_formatter("{x:g}")


def legend(figure: Any, handles: Sequence[Any], labels: Sequence[str], title: str = "") -> None:
    width, height = figure.get_size_inches()
    names = shorts(labels)
    inches = [0.55 + 0.062 * len(name) for name in names]
    across = len(names) if sum(inches) < width else max(1, int(width / max(inches)))
    figure.set_size_inches(width, height + 0.2 * math.ceil(len(names) / across))
    figure.legend(handles, names, loc="outside upper center", ncols=across, title=title or None)


def _places() -> Iterator[tuple[int, int]]:
    """Offsets from a point, in points, without end and the nearest first."""
    for ring in count():
        for k in range(ring + 1):
            across, up = 7 + 20 * (k // 2), 10 * (ring - k)
            yield from dict.fromkeys((x, y) for y in (up, -up) for x in (across, -across))


def name_points(axis: Any, points: dict[str, tuple[float, float]]) -> None:
    """Write each name in the nearest place that is clear of all points and of the other names.

    A line leads to one that had to move away. Where the panel has no room left, it goes outside.
    """
    from matplotlib.transforms import Bbox

    _laid_out(axis.figure).draw_without_rendering()
    pixels, panel = axis.figure.dpi / 72, axis.get_window_extent()
    spots = axis.transData.transform(list(points.values())) if points else []
    taken = [Bbox([spot, spot]).padded(4 * pixels) for spot in spots]
    for (name, point), spot in zip(points.items(), spots, strict=True):
        text = axis.annotate(name, point, (0, 0), textcoords="offset points")
        width, height = text.get_window_extent().size
        for tried, (x, y) in enumerate(_places()):
            left, middle = spot + pixels * np.array([x, y]) - [width * (x < 0), 0]
            box = Bbox.from_bounds(left, middle - height / 2, width, height).padded(1)
            inside = tried > _TRIES or all(panel.contains(*corner) for corner in box.corners())
            if inside and not box.count_overlaps(taken):
                break
        text.set(position=(x, y), ha="left" if x > 0 else "right", va="center")
        taken.append(box)
        if (abs(x), y) != (7, 0):
            line = {"arrowstyle": "-", "color": "#999999", "lw": 0.5, "shrinkA": 0, "shrinkB": 3}
            axis.annotate("", point, (x, y), textcoords="offset points", arrowprops=line)
