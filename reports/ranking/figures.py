"""The figure of a ranking."""

from typing import Any

import numpy as np

from benchmarks.answers import Ranked

from .._canvas import COLOURS, GUIDE, ROW, Chart, label_rows, legend, logarithmic, panels

_PLOTTED = 30
_GREY = "#BBBBBB"


def bars(ranked: Ranked) -> Any:
    shown = ranked.places[:_PLOTTED]
    rows = [place.record for place in shown]
    heights = np.arange(len(rows))
    figure, (left, right) = panels(["", ""], 0.5 + ROW * len(rows), "", sharey=True)
    colours = [COLOURS[1] if place.above_noise else _GREY for place in shown]
    left.barh(heights, [row["importance"] for row in rows], color=colours, height=0.7)
    noise = left.axvline(ranked.noise, **GUIDE | {"zorder": 3})
    by_sample = np.array([place.ranks for place in shown])
    ranks = by_sample[:, 0]
    reach = [ranks - by_sample.min(axis=1), by_sample.max(axis=1) - ranks]
    ours = right.errorbar(ranks, heights, xerr=reach, fmt="o", color=COLOURS[1])
    (plain,) = right.plot([row["rf_rank"] for row in rows], heights, "x", color=COLOURS[0])
    for axis, name in ((left, "importance"), (right, "rank")):
        label_rows(axis, [str(row["feature"]) for row in rows])
        axis.set_xlabel(name)
    right.locator_params(axis="x", integer=True)
    if right.get_xlim()[1] > 2 * _PLOTTED:
        logarithmic(right, "x")
    legend(figure, [noise, ours, plain], ["noise level", ranked.method, "plain random forest"])
    return figure


def raw_and_debiased(table: Any) -> Any:
    """Of the columns that lead by either."""
    return Chart("debiased", "", lambda: _side_by_side(table)).figure()


def _side_by_side(table: Any) -> Any:
    from matplotlib.patches import Patch

    lead = table[["raw", "debiased"]].rank(ascending=False, method="first").min(axis=1)
    shown = table.iloc[np.argsort(lead.to_numpy())[:_PLOTTED]].sort_values(
        "debiased", ascending=False
    )
    figure, (left, right) = panels(["", ""], 0.7 + ROW * len(shown), "", sharey=True)
    places, value = np.arange(len(shown)), shown["debiased"]
    key = {"clearly above 0": COLOURS[1], "within chance of 0": _GREY}
    if shown["raw"].isna().all():
        words = "This model has no\nimportances of its own."
        left.text(0.5, 0.5, words, ha="center", va="center", transform=left.transAxes)
        left.set_xticks([])
    else:
        left.barh(places, shown["raw"], color=COLOURS[0], height=0.7)
        key = {"raw": COLOURS[0], **key}
    reach = [value - shown["debiased_low"], shown["debiased_high"] - value]
    colours = np.where(shown["debiased_low"] > 0, COLOURS[1], _GREY)
    intervals = right.barh(places, value, xerr=reach, color=colours, height=0.7).errorbar
    right.axvline(0, **GUIDE)
    for axis, name in (
        (left, "raw:\nthe model's own"),
        (right, "debiased:\nshare of the variance"),
    ):
        label_rows(axis, list(map(str, shown.index)))
        axis.set_xlabel(name)
    patches = [Patch(color=colour) for colour in key.values()]
    legend(figure, [*patches, intervals], [*key, "95% interval"])
    return figure
