"""Sections on how scores treat predictors that are known not to matter."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks._results import LEVEL_BINS
from benchmarks.kit import listing

from .. import _null_bias, _plots
from .._canvas import GUIDE, Chart, legend, method_legend, panels
from .._series import Study
from .._table import Table
from .base import MEANS, Section, cell, cross, extremes, grid
from .fairness import rank_table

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
    found = _null_bias.by_method(study.where(lambda each: not each.control))
    groups: dict[str, list[str]] = {}
    for label, own in found.items():
        groups.setdefault(next(iter(own.preferences), own.verdict), []).append(label)
    words = {
        "no clear bias": "there is no clear bias in {}",
        "undecided": "the trials are too few to clear {}",
        "kinds not measured": "neither many values nor few are clearly favoured by {}",
    }
    return [
        f"With no signal, {words.get(k, '{} ' + k).format(listing(labels, 14))}."
        if k in words or len(labels) == 1
        else f"With no signal, each of these {k}: {listing(labels, 14)}."
        for k, labels in groups.items()
    ]


def verdict_table(study: Study) -> Table:
    rows = [
        [label, own.cardinality.text(2, "+"), f"{own.ranks.gap.value:.2f}" if own.ranks else ""]
        + [own.verdict, str(own.cardinality.n)]
        for label, own in _null_bias.by_method(study).items()
    ]
    caption = (
        "Null bias is the rank correlation of the scores with the numbers of values. The null gap "
        "is the largest distance of a kind's mean rank from the fair one, in ranks among "
        f"{_null_bias.AMONG}. A verdict tests those, and each kind's share of first places, over "
        "all designs and on each, at 0.05 for the method."
    )
    header = ["method", "null bias", "null gap", "verdict", "trials"]
    return Table("null-bias: verdicts", header, rows, caption)


def bias_tables(study: Study) -> list[Table]:
    found = {k: own.ranks for k, own in _null_bias.by_method(study).items() if own.ranks}
    kinds = rank_table("null-bias: mean rank of each kind", found, "1 is the highest score.")
    by_design = grid(study, "null-bias: bias", lambda s: cell(s.sample("cardinality_bias"), 2))
    return [verdict_table(study), *[kinds] * bool(found), *by_design]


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
