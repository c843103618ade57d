"""The section on where shuffled copies rank."""

from typing import Any

import numpy as np

from benchmarks.tables import LEVEL_BINS

from .._canvas import GUIDE, LEVEL_COLOURS, Chart, legend
from . import plots
from .base import Section, Subject, extremes, grid

FIGURES = ("null-ranks",)
_HOLDERS = {"real": "real predictor"} | {
    f"null_{levels}": f"copy, {levels} values" for levels in LEVEL_BINS
}
_IN_TOP_HALF = "nulls_in_top_half"


def _strips(subject: Subject) -> Any:
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Patch

    colours = np.array([to_rgb(colour) for colour in ("#DDDDDD", *LEVEL_COLOURS)])
    figure, places = plots.rows_by_method(subject, "real", "rank")
    for axis, row, dataset, method in places:
        by_holder = (subject.own.by_setting(dataset, method, holder) for holder in _HOLDERS)
        shares = np.array([[share.value for share in ranks.values()] for ranks in by_holder])
        if not (n_ranks := shares.shape[1]):
            continue
        limits = axis.get_ylim()
        extent = 0.5, n_ranks + 0.5, row + 0.4, row - 0.4
        strip = np.clip(shares.T @ colours, 0, 1)[None]
        axis.imshow(strip, extent=extent, aspect="auto", interpolation="none")
        axis.axvline(n_ranks / 2 + 0.5, **GUIDE | {"zorder": 3, "color": "black"})
        axis.set_ylim(limits)
        axis.grid(False)
    legend(figure, [Patch(color=colour) for colour in colours], list(_HOLDERS.values()))
    return figure


def section(subject: Subject) -> Section:
    caption = (
        "What holds each rank, averaged over trials. Copies belong right of the dashed line."
        + subject.own.left_out("real")
    )
    return Section(
        "Ranks of useless copies",
        "Each predictor gets a shuffled copy, and all are ranked together. Copies in the top half "
        "have displaced real predictors, though some real ones may not matter either.",
        extremes(subject, "The mean number of copies in the top half", _IN_TOP_HALF, 1),
        grid(subject, "Copies in the top half", _IN_TOP_HALF, 1),
        [Chart("null-ranks", caption, lambda: _strips(subject))],
    )
