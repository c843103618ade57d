"""The figures of an explanation: the gains with their intervals, and the curves."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from benchmarks._results import Effects, directions

from .._canvas import COLOURS, GUIDE, Chart, label_rows, short, shorts

_GAINS, _CURVES, _LEVELS, _CLASSES, _RUG = 15, 6, 14, 6, 300
_GREY = "#999999"


def leading(effects: Effects) -> list[int]:
    """The features that were read, by their score."""
    order = np.argsort(-effects.own.spread(effects.fitted.scores, 0.0), kind="stable")
    return [int(k) for k in order if effects.own.present[k]]


def _curved(effects: Effects) -> list[int]:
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


def _draw_gains(axis: Any, effects: Effects) -> None:
    shown = leading(effects)[:_GAINS]
    for place, k in enumerate(shown):
        gain, low, high = effects.gains[:, k]
        colour = COLOURS[1] if effects.selection.selected[k] else _GREY
        axis.errorbar(
            gain, place, xerr=np.nan_to_num([[gain - low], [high - gain]]), fmt="o", color=colour
        )
    label_rows(axis, shorts([str(effects.own.names[k]) for k in shown], 26))
    axis.axvline(0, **GUIDE)
    axis.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    axis.set_xlabel("gain: the share lost without it")


def _draw_curve(axis: Any, effects: Effects, k: int, target: str) -> None:
    data, j = effects.own.once, int(effects.own.columns[k][0])
    frame, curve = effects.frame(j), effects.curve(j)
    named = frame["value"].dtype.kind not in "fiuM"
    several = "class" in frame
    parts = list(frame.groupby("class", sort=False))[:_CLASSES] if several else [("", frame)]
    names, levels = shorts([str(name) for name, _ in parts], 14), telling(frame, "value", "effect")
    for colour, name, (_, part) in zip(COLOURS[1:], names, parts, strict=False):
        if named:  # Unordered levels stand in the order of their effects.
            part = part[part["value"].isin(levels)]
            part = part.sort_values("effect") if effects.by_level(j) and not several else part
            arms = [part["effect"] - part["low"], part["high"] - part["effect"]]
            axis.errorbar(range(len(part)), part["effect"], arms, fmt="o", color=colour, label=name)
            labels = shorts(list(map(str, part["value"])), 14)
            tilt = {"rotation": 45, "ha": "right"} if sum(map(len, labels)) > 24 else {}
            axis.set_xticks(range(len(part)), labels, **tilt)
            axis.set_xlim(-0.5, len(part) - 0.5)
        else:
            axis.plot(
                part["value"],
                part["effect"],
                "o-" if len(part) < 6 else "-",
                color=colour,
                label=name,
            )
            axis.fill_between(
                part["value"], part["low"], part["high"], color=colour, alpha=0.2, lw=0
            )
    if not named:
        seen = np.ones(len(data.y), bool) if data.missing is None else ~data.missing[:, j]
        x = data.X[seen, j]
        rug = x[(x >= curve.values.min()) & (x <= curve.values.max())]
        rug = effects.labels(j, rug[:: 1 + len(rug) // _RUG])
        axis.plot(
            rug, [0.02] * len(rug), "|", c="black", alpha=0.25, transform=axis.get_xaxis_transform()
        )
    if frame["value"].dtype.kind == "M":
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        axis.xaxis.set_major_locator(ticks := AutoDateLocator(minticks=3, maxticks=6))
        axis.xaxis.set_major_formatter(ConciseDateFormatter(ticks))
    if effects.reverses(k):
        axis.set_title("the raw trend runs the other way", color=COLOURS[0], loc="right")
    if several:
        axis.legend(fontsize=7)
    axis.axhline(0, **GUIDE)
    shown = _curved(effects)
    axis.set_xlabel(shorts([str(effects.own.names[own]) for own in shown], 40)[shown.index(k)])
    what = measure(effects, target).replace("the hazard", "the log hazard").removeprefix("the ")
    axis.set_ylabel(short(f"change in {'chance' if data.classes else what}", 28))


def _figure(width: float, height: float) -> Any:
    from .._figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def gains_chart(effects: Effects) -> Chart:
    def draw() -> Any:
        figure = _figure(4.6, 0.8 + 0.26 * min(_GAINS, len(leading(effects))))
        _draw_gains(figure.subplots(), effects)
        return figure

    caption = (
        "What is lost without each leading column, with 95% intervals. Blue ones are selected."
    )
    return Chart("gains", caption, draw)


def curve_charts(effects: Effects, target: str) -> list[Chart]:
    """One small figure for each column, so that they wrap on a narrow screen."""

    def chart(k: int) -> Chart:
        def draw() -> Any:
            figure = _figure(3.4, 2.5)
            _draw_curve(figure.subplots(), effects, k, target)
            return figure

        what = subject(effects, target, k)
        caption = f"{effects.own.names[k]} and {what}: {effects.directions[k]}."
        if higher := effects.remarks["higher"][k]:
            caption += f" It is highest at {higher}."
        if effects.by_level(j := int(effects.own.columns[k][0])):
            count = len(effects.seen(j)[0])
            caption += f" Of {count} levels, these move it most." * (count > _LEVELS)
        caption += " The raw trend runs the other way." * effects.reverses(k)
        return Chart("curve", caption, draw)

    return list(map(chart, _curved(effects)))


def overview(effects: Effects, target: str) -> Any:
    """The gains, beside the leading curves."""
    shown = _curved(effects)[:4]
    rows = max(1, math.ceil(len(shown) / 2))

    def draw() -> Any:
        figure = _figure(9.5, max(2.4 * rows, 0.8 + 0.22 * min(_GAINS, len(leading(effects)))))
        grid = figure.add_gridspec(rows, 3)
        _draw_gains(figure.add_subplot(grid[:, 0]), effects)
        for place, k in enumerate(shown):
            _draw_curve(figure.add_subplot(grid[place // 2, 1 + place % 2]), effects, k, target)
        return figure

    return Chart("overview", "", draw).figure()
