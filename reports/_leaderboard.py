"""One row for each method: ranking quality, null bias, FDR control and cost."""

import statistics
from collections.abc import Mapping
from typing import Any

from ._canvas import Chart, logarithmic, method_legend, panels, style
from ._estimates import Estimate, decimals, pooled
from ._sections.base import Section
from ._sections.selection import ALPHA
from ._series import Series, Study
from ._standings import Standings, standings
from ._table import Table

_HEADER = (
    "method", "engine", "AUC", "gap to the first", "null bias", "FDR", "TPR", "seconds", "trials",
)  # fmt: skip


def _seconds(members: list[Series]) -> float:
    """The geometric mean over designs of the median ranking task."""
    times = [[record["seconds"] for record in each.records] for each in members if each.records]
    return statistics.geometric_mean(max(statistics.median(each), 1e-6) for each in times)


def _elsewhere(
    study: Study | None, like: Series, metric: str, setting: str = ""
) -> Estimate | None:
    """The same method's mean in another study, on the same engine if it ran on both."""
    own = [s for s in (study.series if study else ()) if s.about["method"] == like.about["method"]]
    own = [each for each in own if each.about["engine"] == like.about["engine"]] or own
    samples = [found for each in own if (found := each.sample(metric, setting))]
    return pooled(samples) if samples else None


def _row(label: str, order: Standings, studies: Mapping[str, Study]) -> list[str]:
    members = studies["ranking"].by_label()[label]
    series, gap, seconds = members[0], order.gaps.get(label), _seconds(members)
    bias = _elsewhere(studies.get("null-bias"), series, "cardinality_bias")
    fdr, tpr = (_elsewhere(studies.get("selection"), series, m, ALPHA) for m in ("fdr", "tpr"))
    return [
        label + (" (in part)" if label in order.partial else ""),
        series.about["engine"],
        order.means[label].text(),
        gap.interval(order.comparisons) if gap else "",
        bias.text(2, "+") if bias else "",
        fdr.text(2) if fdr else "",
        tpr.text(2) if tpr else "",
        f"{seconds:.{decimals(seconds, 2)}f}",
        str(order.means[label].n),
    ]


def _quality_against_time(study: Study, order: Standings) -> Any:
    figure, (axis,) = panels([""], 3.8, "seconds for one ranking", "mean AUC")
    figure.set_figwidth(8)
    groups = study.by_label()
    for label, auc in order.means.items():
        mark = style(groups[label][0]) | {"markersize": 7}
        axis.errorbar(_seconds(groups[label]), auc.value, yerr=auc.margin(), **mark)
    logarithmic(axis, "x")
    method_legend(figure, [groups[label][0] for label in order.means])
    return figure


def leaderboard(studies: Mapping[str, Study]) -> Section | None:
    order = standings(studies["ranking"]) if "ranking" in studies else None
    if order is None:
        return None
    caption = (
        "Means ± half of the 95% interval; datasets weigh equally. Gaps are paired on shared "
        f"trials; their intervals hold together at 95% (Bonferroni, {order.comparisons} pairs). "
        "Null bias is 0 when fair. FDR and TPR are IPSS's at a target of 0.1. Seconds are typical "
        "of a ranking task while other tasks run. A method marked (in part) lacks datasets or most "
        "trials, so read its gap and not its AUC."
    )
    chart = Chart(
        "leaderboard",
        "Quality against time, with 95% intervals. Up and to the left is better. Compare times "
        "only within an engine.",
        lambda: _quality_against_time(studies["ranking"], order),
    )
    rows = [_row(label, order, studies) for label in order.means]
    table = Table("Leaderboard", _HEADER, rows, caption)
    return Section("Leaderboard", "", [order.verdict()], [table], [chart])
