"""The figures of an explanation: the gains with their intervals, and the curves."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from benchmarks._results import Effects, directions

from .._canvas import COLOURS, GUIDE, ROW, WIDTH, Chart, label_rows, short, shorts

_GAINS, _CURVES, _LEVELS, _CLASSES, _RUG = 15, 6, 14, 6, 300
_FEW_VALUES = 6  # Each is then marked.
_OF_BLANKS = ("missing", "given")  # what `higher` says where only a blank has an effect
_GREY = "#999999"


def leading(effects: Effects) -> list[int]:
    """The features that were read, by their score."""
    order = np.argsort(-effects.own.spread(effects.fitted.scores, 0.0), kind="stable")
    return [int(k) for k in order if effects.own.present[k]]


def curved(effects: Effects) -> list[int]:
    """The leading single columns: those that matter, or else the first few."""
    single = [k for k in leading(effects) if len(effects.own.columns[k]) == 1]
    return [k for k in single if effects.selection.selected[k]][:_CURVES] or single[:2]


def telling(frame: Any, level: str, effect: str, ends: Sequence[str] = ("low", "high")) -> Any:
    """The levels that surely move the target most, either way; a wide interval counts against."""
    reach = (frame[ends[1]] - frame[ends[0]]).fillna(0) / 2
    sure = (frame[effect].abs() - reach / 2).groupby(frame[level].to_numpy(), sort=False).max()
    return sure.sort_values(ascending=False, kind="stable").index[:_LEVELS]


def measure(effects: Effects, target: str, row: int | None = None) -> str:
    """What a curve is of. `row` is the class, where there are more than two."""
    data = effects.own.data
    if data.design and data.design.event is not None:
        return "the hazard"
    if data.design and data.design.exposure is not None:
        return f"the rate of {target}"
    if not data.classes:
        return target
    if row is None and len(data.classes) > 2:
        return "the chance"
    return f"the chance that {target} is {data.classes[1 if row is None else row]}"


def subject(effects: Effects, target: str, k: int) -> str:
    """What a feature's direction is of."""
    data, curve = effects.own.data, effects.curve(int(effects.own.columns[k][0]))
    graded = data.ordered and len(data.classes) > 2
    return target if graded else measure(effects, target, directions.output(curve))


def _largest_gains(effects: Effects) -> list[int]:
    return sorted(leading(effects), key=lambda k: -effects.gains[0, k])[:_GAINS]


def _draw_gains(axis: Any, effects: Effects) -> None:
    shown = _largest_gains(effects)
    for row, k in enumerate(shown):
        gain, low, high = effects.gains[:, k]
        colour = COLOURS[1] if effects.selection.selected[k] else _GREY
        arms = np.nan_to_num([[gain - low], [high - gain]])
        axis.errorbar(gain, row, xerr=arms, fmt="o", color=colour)
    label_rows(axis, [str(effects.own.names[k]) for k in shown])
    axis.axvline(0, **GUIDE)
    axis.set_xlabel("gain")


def _drawn_levels(effects: Effects, k: int) -> list[Any]:
    """Of the levels with rows enough, the highest and those that move the target most."""
    j = int(effects.own.columns[k][0])
    curve = effects.curve(j)
    frame = effects.frame(j)
    frame = frame[frame["value"].isin(effects.labels(j, curve.values[effects.well_seen(j)]))]
    highest = [level for level in frame["value"] if str(level) == effects.remarks["higher"][k]]
    return list(dict.fromkeys([*highest, *telling(frame, "value", "effect")]))[:_LEVELS]


def _drawn_classes(effects: Effects, k: int) -> list[str]:
    """That of the direction comes first. Two classes have one curve, which has no class."""
    classes = effects.own.data.classes
    if len(classes) <= 2:
        return []
    first = classes[directions.output(effects.curve(int(effects.own.columns[k][0])))]
    return list(dict.fromkeys([effects.remarks["direction_of"][k] or first, *classes]))[:_CLASSES]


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


def _mark_values(axis: Any, effects: Effects, j: int) -> None:
    """Ticks at values that the column can take, and a rug of its rows."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    data, drawn = effects.own.once, effects.curve(j).values
    x = data.X[:, j] if data.missing is None else data.X[~data.missing[:, j], j]
    rug = x[(x >= drawn.min()) & (x <= drawn.max())]
    rug = effects.labels(j, rug[:: 1 + len(rug) // _RUG])
    axis.plot(rug, [0.02] * len(rug), "|", c="k", alpha=0.25, transform=axis.get_xaxis_transform())
    values = effects.labels(j, effects.seen(j)[0])
    if hasattr(values[0], "strftime"):
        ticks = AutoDateLocator(minticks=3, maxticks=6)
        axis.xaxis.set_major_locator(ticks)
        axis.xaxis.set_major_formatter(ConciseDateFormatter(ticks))
    elif len(values) <= _FEW_VALUES:
        axis.set_xticks(values, [f"{value:g}" for value in values])
    elif all(float(value).is_integer() for value in values):
        axis.locator_params(axis="x", integer=True, nbins=5)


def _draw_curve(axis: Any, effects: Effects, k: int, target: str) -> None:
    j = int(effects.own.columns[k][0])
    frame = effects.frame(j)
    has_levels = _has_levels(frame)
    if has_levels:
        frame = frame[frame["value"].isin(_drawn_levels(effects, k))]
    if effects.own.data.classes:  # No chance can change by more.
        frame = frame.assign(low=frame["low"].clip(lower=-1), high=frame["high"].clip(upper=1))
    classes = _drawn_classes(effects, k)
    parts = [frame[frame["class"] == name] for name in classes] or [frame]
    if effects.by_level(j) and not classes:
        parts = [frame.sort_values("effect")]
    for colour, name, part in zip(COLOURS[1:], shorts(classes, 14) or [""], parts, strict=False):
        (_draw_levels if has_levels else _draw_line)(axis, part, {"color": colour, "label": name})
    if not has_levels:
        _mark_values(axis, effects, j)
    if classes:
        axis.legend(fontsize=7)
    axis.axhline(0, **GUIDE)
    shown = curved(effects)
    axis.set_xlabel(shorts([str(effects.own.names[each]) for each in shown], 36)[shown.index(k)])
    what = measure(effects, target).replace("the hazard", "the log hazard").removeprefix("the ")
    axis.set_ylabel(short(f"change in {'chance' if effects.own.data.classes else what}", 28))


def _has_levels(frame: Any) -> bool:
    return frame["value"].dtype.kind not in "fiuM"


def _figure(width: float, height: float) -> Any:
    from .._figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def gains_chart(effects: Effects) -> Chart:
    def draw() -> Any:
        figure = _figure(WIDTH, 0.6 + ROW * len(_largest_gains(effects)))
        _draw_gains(figure.subplots(), effects)
        return figure

    caption = "The largest gains, with 95% intervals. Blue columns are selected, and grey ones not."
    return Chart("gains", caption, draw)


def _caption(effects: Effects, k: int, target: str) -> str:
    j = int(effects.own.columns[k][0])
    name = effects.own.names[k]
    sentences = [f"{name} and {subject(effects, target, k)}: {effects.directions[k]}."]
    higher = effects.remarks["higher"][k]
    if higher in _OF_BLANKS and effects.has_blanks(j):
        sentences.append(f"It is higher where {name} is {higher}; blanks are not drawn.")
    elif higher:
        sentences.append(f"It is highest at {higher}.")
    if _has_levels(effects.frame(j)):
        n_drawn, n_levels = len(_drawn_levels(effects, k)), len(effects.seen(j)[0])
        if n_drawn < n_levels:
            sentences.append(
                f"Of {n_levels} levels, these {n_drawn} have rows enough, and move it most."
            )
    if 0 < (n_drawn := len(_drawn_classes(effects, k))) < len(effects.own.data.classes):
        sentences.append(f"Only {n_drawn} of the classes are drawn.")
    if effects.reverses(k):
        sentences.append("With nothing held fixed, the raw trend runs the other way.")
    return " ".join(sentences)


def curve_charts(effects: Effects, target: str) -> list[Chart]:
    """One small figure for each column, so that they wrap on a narrow screen."""

    def draw(k: int) -> Any:
        figure = _figure(2.9, 2.2)
        _draw_curve(figure.subplots(), effects, k, target)
        return figure

    return [Chart("curve", _caption(effects, k, target), partial(draw, k)) for k in curved(effects)]


def overview(effects: Effects, target: str) -> Any:
    """The gains, above the leading curves."""
    shown = curved(effects)[:4]
    rows = math.ceil(len(shown) / 2)
    heights = [0.5 + ROW * len(_largest_gains(effects)), *[1.9] * rows]

    def draw() -> Any:
        figure = _figure(WIDTH, sum(heights))
        parts = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
        _draw_gains(parts[0].subplots(), effects)
        axes = [axis for part in parts[1:] for axis in part.subplots(1, 2)]
        for axis, k in zip(axes, shown, strict=False):
            _draw_curve(axis, effects, k, target)
        for spare in axes[len(shown) :]:
            spare.remove()
        return figure

    return Chart("overview", "", draw).figure()
