"""The board's figures: every method on every design, and quality against time."""

from typing import Any

import numpy as np

from .._canvas import Chart, logarithmic, name_points, panels, short, style
from .._estimates import mean
from .field import Field

_DARKEST = 0.3  # AUC behind the best


def _heat_map(field: Field) -> Any:
    study, labels = field.studies["ranking"], list(field.members)
    families = {design: field.family(own[0]) for design, own in study.by_design().items()}
    first_seen = list(dict.fromkeys(families.values()))
    designs = sorted(families, key=lambda design: first_seen.index(families[design]))
    auc = np.full((len(designs), len(labels)), np.nan)
    for k, label in enumerate(labels):
        for design, sample in study.samples(label, "auc").items():
            auc[designs.index(design), k] = mean(sample).value
    placed = [label not in field.order.partial for label in labels]
    behind = np.nanmax(auc[:, placed], axis=1, keepdims=True) - auc
    figure, (axis,) = panels([""], 1.6 + 0.17 * len(designs), "")
    figure.set_figwidth(10)
    mesh = axis.pcolormesh(behind, cmap="YlOrBr", vmin=0, vmax=_DARKEST)
    axis.set_xticks(np.arange(len(labels)) + 0.5, [short(field.name(k), 30) for k in labels])
    names = [
        short(d.removeprefix("planted:").removeprefix("sim:").replace(",matched=true", ""), 38)
        for d in designs
    ]
    axis.set_yticks(np.arange(len(designs)) + 0.5, names, fontsize=7)
    axis.tick_params(length=0, labeltop=True, labelbottom=False)
    axis.tick_params(axis="x", labelrotation=90)
    axis.invert_yaxis()
    for family in filter(None, first_seen):
        top = [families[design] for design in designs].index(family)
        axis.axhline(top, color="black", linewidth=0.6)
        axis.text(len(labels) + 0.1, top + 0.15, short(family, 20), va="top", fontsize=8)
    figure.colorbar(mesh, location="bottom", label="AUC behind the best", shrink=0.4, aspect=30,
                    fraction=0.03, pad=0.01, extend="max")  # fmt: skip
    return figure


def _quality_against_time(field: Field) -> Any:
    """A method's entries share a mark and are joined by a line; the best bears the name."""
    figure, (axis,) = panels([""], 5.5, "seconds for one ranking", "mean AUC")
    figure.set_figwidth(9)
    entries: dict[str, list[str]] = {}
    for label, own in field.members.items():
        if label in field.order.controls and field.order.placed:
            continue
        entries.setdefault(own[0].about["method"].partition("[")[0], []).append(label)
    points = {label: (field.seconds(label), auc.value) for label, auc in field.order.means.items()}
    for best, *others in entries.values():
        mark = style(field.members[best][0]) | {"markersize": 7, "elinewidth": 0.6}
        mark["markerfacecolor"] = mark["color"]  # Here a hollow mark is a lesser entry.
        axis.errorbar(*points[best], yerr=field.order.means[best].arms(), **mark)
        for label in others:
            axis.plot(*zip(points[best], points[label], strict=True), c=mark["color"], lw=0.5)
            axis.errorbar(*points[label], **mark | {"markerfacecolor": "white", "markersize": 5})
    logarithmic(axis, "x")
    axis.margins(x=0.15)
    name_points(axis, {short(name, 24): points[own[0]] for name, own in entries.items()})
    return figure


def charts(field: Field) -> list[Chart]:
    return [
        Chart(
            "leaderboard-designs",
            "Each method on each design. The darker a cell, the further it trails the best there.",
            lambda: _heat_map(field),
        ),
        Chart(
            "leaderboard",
            "Quality against time, with 95% intervals. Up and to the left is better. A hollow "
            "mark is the same method at other settings. Compare times only within an engine "
            "and a machine.",
            lambda: _quality_against_time(field),
        ),
    ]
