"""The figures of an explanation: the gains with their intervals, and the curves."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from benchmarks.answers import Effect, Explained, Points, Target

from .._canvas import COLOURS, GUIDE, ROW, WIDTH, Chart, label_rows, short, shorts

# The most of each that are drawn
_GAINS = 15
_CURVES = 6
_LEVELS = 14
_CLASSES = 6

_FEW_VALUES = 6  # Each is then marked.
_OF_BLANKS = ("missing", "given")  # what `higher` says where only a blank has an effect
_GREY = "#999999"


def curved(explained: Explained) -> list[Effect]:
    """The leading single columns: those that matter, or else the first few."""
    single = [effect for effect in explained.effects if not effect.is_group]
    return [effect for effect in single if effect.selected][:_CURVES] or single[:2]


def telling(frame: Any, level: str, effect: str, ends: Sequence[str] = ("low", "high")) -> Any:
    """The levels that surely move the target most, either way; a wide interval counts against."""
    reach = (frame[ends[1]] - frame[ends[0]]).fillna(0) / 2
    sure = (frame[effect].abs() - reach / 2).groupby(frame[level].to_numpy(), sort=False).max()
    return sure.sort_values(ascending=False, kind="stable").index[:_LEVELS]


def measure(target: Target, row: int | None = None) -> str:
    """What a curve is of. `row` is the class, where there are more than two."""
    if target.is_event_time:
        return "the hazard"
    if target.is_rate:
        return f"the rate of {target.name}"
    if not target.classes:
        return target.name
    if row is None and len(target.classes) > 2:
        return "the chance"
    return f"the chance that {target.name} is {target.classes[1 if row is None else row]}"


def subject(explained: Explained, effect: Effect) -> str:
    """What a feature's direction is of."""
    target = explained.target
    if target.ordered and len(target.classes) > 2:
        return target.name
    return measure(target, explained.points(effect).lead_class)


def _largest_gains(explained: Explained) -> list[Effect]:
    return sorted(explained.effects, key=lambda effect: -effect.gain)[:_GAINS]


def _draw_gains(axis: Any, explained: Explained) -> None:
    shown = _largest_gains(explained)
    for row, effect in enumerate(shown):
        colour = COLOURS[1] if effect.selected else _GREY
        arms = np.nan_to_num([[effect.gain - effect.gain_low], [effect.gain_high - effect.gain]])
        axis.errorbar(effect.gain, row, xerr=arms, fmt="o", color=colour)
    label_rows(axis, [effect.name for effect in shown])
    axis.axvline(0, **GUIDE)
    axis.set_xlabel("gain")


def _drawn_levels(effect: Effect, points: Points) -> list[Any]:
    """Of the levels with rows enough, the highest and those that move the target most."""
    frame = points.frame[points.frame["value"].isin(points.well_seen)]
    highest = [level for level in frame["value"] if str(level) == effect.higher]
    return list(dict.fromkeys([*highest, *telling(frame, "value", "effect")]))[:_LEVELS]


def _drawn_classes(target: Target, effect: Effect, points: Points) -> list[str]:
    """That of the direction comes first. Two classes have one curve, which has no class."""
    if len(target.classes) <= 2:
        return []
    first = effect.direction_of or target.classes[points.lead_class]
    return list(dict.fromkeys([first, *target.classes]))[:_CLASSES]


def _draw_levels(axis: Any, part: Any, style: dict[str, Any]) -> None:
    arms = [part["effect"] - part["low"], part["high"] - part["effect"]]
    axis.errorbar(range(len(part)), part["effect"], arms, fmt="o", **style)
    labels = shorts(list(map(str, part["value"])), 14)
    tilt = {"rotation": 45, "ha": "right"} if sum(map(len, labels)) > 24 else {}
    axis.set_xticks(range(len(part)), labels, **tilt)
    axis.set_xlim(-0.5, len(part) - 0.5)


def _draw_line(axis: Any, part: Any, style: dict[str, Any]) -> None:
    axis.plot(part["value"], part["effect"], "o-" if len(part) <= _FEW_VALUES else "-", **style)
    axis.fill_between(
        part["value"], part["low"], part["high"], color=style["color"], alpha=0.2, lw=0
    )


def _mark_values(axis: Any, points: Points) -> None:
    """Ticks at values that the column can take, and a rug of its rows."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    heights = [0.02] * len(points.rug)
    axis.plot(points.rug, heights, "|", c="k", alpha=0.25, transform=axis.get_xaxis_transform())
    values = points.values
    if hasattr(values[0], "strftime"):
        ticks = AutoDateLocator(minticks=3, maxticks=6)
        axis.xaxis.set_major_locator(ticks)
        axis.xaxis.set_major_formatter(ConciseDateFormatter(ticks))
    elif len(values) <= _FEW_VALUES:
        axis.set_xticks(values, [f"{value:g}" for value in values])
    elif all(float(value).is_integer() for value in values):
        axis.locator_params(axis="x", integer=True, nbins=5)


def _draw_curve(axis: Any, explained: Explained, effect: Effect) -> None:
    target = explained.target
    points = explained.points(effect)
    frame = points.frame
    if points.has_levels:
        frame = frame[frame["value"].isin(_drawn_levels(effect, points))]
    if target.classes:  # No chance can change by more.
        frame = frame.assign(low=frame["low"].clip(lower=-1), high=frame["high"].clip(upper=1))
    classes = _drawn_classes(target, effect, points)
    parts = [frame[frame["class"] == name] for name in classes] or [frame]
    if points.unordered and not classes:
        parts = [frame.sort_values("effect")]
    draw = _draw_levels if points.has_levels else _draw_line
    for colour, name, part in zip(COLOURS[1:], shorts(classes, 14) or [""], parts, strict=False):
        draw(axis, part, {"color": colour, "label": name})
    if not points.has_levels:
        _mark_values(axis, points)
    if classes:
        axis.legend(fontsize=7)
    axis.axhline(0, **GUIDE)
    names = [shown.name for shown in curved(explained)]
    axis.set_xlabel(shorts(names, 36)[names.index(effect.name)])
    axis.set_ylabel(short(f"change in {_unit(target)}", 28))


def _unit(target: Target) -> str:
    if target.classes:
        return "chance"
    if target.is_event_time:
        return "log hazard"
    return f"rate of {target.name}" if target.is_rate else target.name


def _figure(width: float, height: float) -> Any:
    from .._figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def gains_chart(explained: Explained) -> Chart:
    def draw() -> Any:
        figure = _figure(WIDTH, 0.6 + ROW * len(_largest_gains(explained)))
        _draw_gains(figure.subplots(), explained)
        return figure

    caption = "The largest gains, with 95% intervals. Blue columns are selected, and grey ones not."
    return Chart("gains", caption, draw)


def _caption(explained: Explained, effect: Effect) -> str:
    points = explained.points(effect)
    sentences = [f"{effect.name} and {subject(explained, effect)}: {effect.direction}."]
    if effect.higher in _OF_BLANKS and points.has_blanks:
        sentences.append(
            f"It is higher where {effect.name} is {effect.higher}; blanks are not drawn."
        )
    elif effect.higher:
        sentences.append(f"It is highest at {effect.higher}.")
    if points.has_levels:
        n_drawn = len(_drawn_levels(effect, points))
        n_levels = len(points.values)
        if n_drawn < n_levels:
            sentences.append(
                f"Of {n_levels} levels, these {n_drawn} have rows enough, and move it most."
            )
    n_classes = len(_drawn_classes(explained.target, effect, points))
    if 0 < n_classes < len(explained.target.classes):
        sentences.append(f"Only {n_classes} of the classes are drawn.")
    if effect.reverses:
        sentences.append("With nothing held fixed, the raw trend runs the other way.")
    return " ".join(sentences)


def curve_charts(explained: Explained) -> list[Chart]:
    """One small figure for each column, so that they wrap on a narrow screen."""

    def draw(effect: Effect) -> Any:
        figure = _figure(2.9, 2.2)
        _draw_curve(figure.subplots(), explained, effect)
        return figure

    return [
        Chart("curve", _caption(explained, effect), partial(draw, effect))
        for effect in curved(explained)
    ]


def overview(explained: Explained) -> Any:
    """The gains, above the leading curves."""
    shown = curved(explained)[:4]
    rows = math.ceil(len(shown) / 2)
    heights = [0.5 + ROW * len(_largest_gains(explained)), *[1.9] * rows]

    def draw() -> Any:
        figure = _figure(WIDTH, sum(heights))
        parts = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
        _draw_gains(parts[0].subplots(), explained)
        axes = [axis for part in parts[1:] for axis in part.subplots(1, 2)]
        for axis, effect in zip(axes, shown, strict=False):
            _draw_curve(axis, explained, effect)
        for spare in axes[len(shown) :]:
            spare.remove()
        return figure

    return Chart("overview", "", draw).figure()
