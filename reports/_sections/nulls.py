"""Sections on how scores treat predictors that are known not to matter."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks._core.errors import listing
from benchmarks._harness.studies.columns import LEVEL_BINS

from .. import _plots
from .._canvas import GUIDE, Chart, legend, method_legend, panels
from .._series import Study
from .._table import Table
from .base import MEANS, Section, cell, cross, extremes, grid, overall

LEVEL_COLOURS = ("#FEE391", "#FEB24C", "#FC6E33", "#CE1226", "#67000D")
_MOST_PREDICTORS = 12


def _strips(study: Study) -> Any:
    from matplotlib.colors import to_rgba_array
    from matplotlib.patches import Patch

    colours = to_rgba_array(["#DDDDDD", *LEVEL_COLOURS])
    figure, places = _plots.rows_by_method(study, "rank")
    for axis, row, series in places:
        kinds = [list(map(int, record["detail"]["by_rank"])) for record in series.records]
        p = min(map(len, kinds))
        strip = colours[np.array([each[:p] for each in kinds])].mean(axis=0)[None]
        extent, rows = (0.5, p + 0.5, row + 0.4, row - 0.4), axis.get_ylim()
        axis.imshow(strip, extent=extent, aspect="auto", interpolation="none")
        axis.axvline(p / 2 + 0.5, **GUIDE | {"zorder": 3, "color": "black"})
        axis.set_ylim(rows)
        axis.grid(False)
    names = ["real predictor", *(f"null, {name} values" for name in LEVEL_BINS)]
    legend(figure, [Patch(color=colour) for colour in colours], names)
    return figure


def null_ranks(study: Study) -> Section:
    metric = "nulls_in_top_half"
    caption = "What holds each rank, averaged over trials. Nulls belong right of the dashed line."
    return Section(
        "Ranks of nulls",
        "Each predictor gets a permuted copy, and all are ranked together. Copies in the top half "
        "have displaced real predictors, though some real ones may not matter either.",
        extremes(study, metric, "The mean number of useless copies in the top half", 1),
        grid(study, "null-ranks: nulls in the top half", lambda s: cell(s.sample(metric), 1)),
        [Chart("null-ranks", caption, lambda: _strips(study))],
    )


def _leads(study: Study) -> Any:
    designs = study.by_design()
    figure, axes = panels(
        list(designs), 2.8, "distinct values", "lead over a fair rank", sharey=True
    )
    for axis, members in zip(axes, designs.values(), strict=True):
        for series in members:
            _plots.curve(axis, series, "rank_lead", lambda s: LEVEL_BINS.index(s.partition("=")[2]))
        axis.axhline(0, **GUIDE)
        axis.set_xticks(range(len(LEVEL_BINS)), LEVEL_BINS)
    method_legend(figure, study.series)
    return figure


def _mean_ranks(study: Study) -> Iterator[Table]:
    for design, members in study.by_design().items():
        p = max(len(each.settings("mean_rank")) for each in members)
        if p <= _MOST_PREDICTORS:
            yield from cross(
                f"null-bias: mean ranks in {design}",
                ["method"],
                {
                    ((each.label,), setting.partition("=")[2]): cell(
                        each.sample("mean_rank", setting), 2
                    )
                    for each in members
                    for setting in each.settings("mean_rank")
                },
                f"A fair method gives each {(p + 1) / 2:g}. {MEANS}",
            )


def bias_findings(study: Study) -> list[str]:
    means, where = overall(study.where(lambda each: not each.control), "cardinality_bias")
    groups: dict[str, list[str]] = {}
    for label, bias in means.items():
        side = "a preference for many values" if bias.value > 0 else "a preference for few values"
        clear = abs(bias.value) > bias.margin(len(means))
        groups.setdefault(side if clear else "no clear bias", []).append(
            f"{label} ({bias.text(2, '+')})"
        )
    return [
        f"With no signal, {where}, there is {k} in {listing(v, 14)}." for k, v in groups.items()
    ]


def bias_tables(study: Study) -> list[Table]:
    return grid(study, "null-bias: bias", lambda s: cell(s.sample("cardinality_bias"), 2))


def null_bias(study: Study) -> Section:
    caption = (
        "How far ahead of a fair rank predictors are, as a share of all ranks, with 95% bands."
    )
    return Section(
        "Bias with no signal",
        "The target is permuted, so no predictor deserves a better rank than another. Bias is the "
        "rank correlation of the predictors' scores with their numbers of values: 0 is fair.",
        bias_findings(study),
        [*bias_tables(study), *_mean_ranks(study)],
        [Chart("null-bias", caption, lambda: _leads(study))],
    )
