"""The figures of the `rank` page."""

from typing import Any

import numpy as np

from benchmarks._analysis.ranking import Ranking
from benchmarks._core.data import Array, Dataset

from .._canvas import COLOURS, GUIDE, label_rows, legend, logarithmic, panels, short
from .table import order, ranks_by_seed, records

_PLOTTED, _LEADING, _BINS, _LEVELS, _CLASSES = 30, 6, 10, 12, 6
_LEAST_MISSING = 5


def bars(ranking: Ranking, method: str) -> Any:
    rows, seeds = records(ranking)[:_PLOTTED], ranks_by_seed(ranking)[:, :_PLOTTED]
    figure, (left, right) = panels(["", ""], 0.5 + 0.24 * len(rows), "", sharey=True)
    places, own = np.arange(len(rows)), np.array([row["rank"] for row in rows])
    colours = [COLOURS[1] if row["importance"] > ranking.noise else "#BBBBBB" for row in rows]
    left.barh(places, [row["importance"] for row in rows], color=colours, height=0.7)
    noise = left.axvline(ranking.noise, **GUIDE | {"zorder": 3})
    reach = [own - seeds.min(axis=0), seeds.max(axis=0) - own]
    ours = right.errorbar(own, places, xerr=reach, fmt="o", color=COLOURS[1])
    (plain,) = right.plot([row["rf_rank"] for row in rows], places, "x", color=COLOURS[0])
    for axis, name in ((left, "importance"), (right, "rank")):
        label_rows(axis, [row["feature"] for row in rows])
        axis.set_xlabel(name)
    right.locator_params(axis="x", integer=True)
    if right.get_xlim()[1] > 2 * _PLOTTED:
        logarithmic(right, "x")
    legend(figure, [noise, ours, plain], ["noise level", method, "plain random forest"])
    return figure


def leading(ranking: Ranking) -> list[int]:
    """The dataset's columns for the best features, a group by its first."""
    return [int(ranking.features.columns[k][0]) for k in order(ranking)[:_LEADING]]


def _series(data: Dataset, target: str) -> dict[str, Array]:
    if data.task == "regression":
        return {f"mean {target}": data.y}
    codes = (
        [1]
        if len(data.classes) == 2
        else np.argsort(-np.bincount(data.y), kind="stable")[:_CLASSES]
    )
    return {f"share of {data.classes[k]}": 1.0 * (data.y == k) for k in codes}


def _cells(data: Dataset, j: int, y: Array) -> tuple[Array, Array, list[str] | None]:
    """Each row's point, or -1; where the points go; and their labels, if they are levels."""
    x = data.X[:, j]
    if not data.categorical[j]:
        seen = np.ones(len(x), bool) if data.missing is None else ~data.missing[:, j]
        edges = np.unique(np.quantile(x[seen], np.arange(1, _BINS) / _BINS))
        cell = np.full(len(x), -1)
        cell[seen] = np.unique(np.searchsorted(edges, x[seen]), return_inverse=True)[1]
        return cell, np.array([np.median(x[cell == k]) for k in range(cell.max() + 1)]), None
    codes = x.astype(int)
    counts = np.bincount(codes)
    shown = np.sort(np.argsort(-counts, kind="stable")[: min(_LEVELS, np.count_nonzero(counts))])
    if data.unordered is not None and data.unordered[j]:
        shown = shown[np.argsort(np.bincount(codes, y)[shown] / counts[shown], kind="stable")]
    place, labels = np.full(len(counts), -1), (data.labels or {}).get(data.names[j])
    place[shown] = np.arange(len(shown))
    return (
        place[codes],
        np.arange(len(shown)),
        [short(labels[k] if labels else str(k), 14) for k in shown],
    )


def effects(ranking: Ranking, target: str) -> Any:
    """The target against each leading column, with no adjustment for the others."""
    data, columns, series = ranking.data, leading(ranking), _series(ranking.data, target)
    side = short(next(iter(series)), 28) if len(series) == 1 else "share of rows"
    figure, axes = panels([data.names[j] for j in columns], 2.3, "", side, columns=3, sharey=True)
    handles = {}
    for axis, j in zip(axes, columns, strict=True):
        cell, places, labels = _cells(data, j, next(iter(series.values())))
        for colour, (name, y) in zip(COLOURS[1:], series.items(), strict=False):
            parts = [y[cell == k] for k in range(len(places))]
            errors = [1.96 * part.std() / np.sqrt(len(part)) for part in parts]
            style = {"fmt": "o" if labels else "o-", "color": colour, "elinewidth": 0.8}
            handles[name] = axis.errorbar(places, [part.mean() for part in parts], errors, **style)
            if labels is None and np.count_nonzero(cell < 0) >= _LEAST_MISSING:
                handles["where missing"] = axis.axhline(
                    y[cell < 0].mean(), **GUIDE | {"color": colour}
                )
        if labels:
            crowded = len(labels) * max(map(len, labels)) > 28
            tilt = {"rotation": 45, "ha": "right"} if crowded else {}
            axis.set_xticks(places, labels, **tilt)
            axis.set_xlim(-0.5, len(places) - 0.5)
    if len(handles) > 1:
        legend(figure, list(handles.values()), list(handles))
    return figure
