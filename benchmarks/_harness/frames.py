"""Stored trials and tidy tables as pandas frames."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from benchmarks._core.errors import InputError
from benchmarks._standings.series import Series, Study
from benchmarks.tables import FAIR_LIMITS, Tables

_SERIES_COLUMNS = ["dataset", "method", "engine"]
_LEADERBOARD_MEASURES = (
    "auc",
    *FAIR_LIMITS,
    "usefulness",
    "decoys_in_top",
    "fdr",
    "tpr",
    "seconds",
    "null_bias",
)


def frame(rows: Iterable[Sequence[Any]], columns: Iterable[Any]) -> Any:
    import pandas as pd

    return pd.DataFrame(list(rows), columns=list(columns))


def _series_cells(series: Series) -> list[str]:
    return [series.about[name] for name in _SERIES_COLUMNS]


def trials(study: Study) -> Any:
    rows = (
        [*_series_cells(series), series.described(setting), trial, metric, value]
        for series in study.series
        for (setting, metric), sample in series.samples.items()
        for trial, value in sample.items()
    )
    return frame(rows, [*_SERIES_COLUMNS, "setting", "trial", "metric", "value"])


def scores(study: Study) -> Any:
    rows = []
    for series in study.series:
        for record in series.records:
            detail = record["detail"]
            if "scores" not in detail:
                continue
            active = detail.get("active") or [None] * len(detail["scores"])
            columns = zip(
                detail["features"], detail["kinds"], active, detail["scores"], strict=True
            )
            setting = series.described(record["setting"])
            rows += [
                [*_series_cells(series), record["trial"], *column, setting] for column in columns
            ]
    if not rows:
        raise InputError(f"These trials of {study.name} hold no scores. New ones of ranking do.")
    table = frame(
        rows, [*_SERIES_COLUMNS, "trial", "feature", "kind", "active", "score", "setting"]
    )
    return table if any(table["setting"]) else table.drop(columns="setting")


def failures(studies: Mapping[str, Study]) -> Any:
    rows = (
        [
            name,
            *_series_cells(series),
            series.described(task["setting"]),
            task["trial"],
            task["message"],
        ]
        for name, study in studies.items()
        for series in study.series
        for task in series.failures
    )
    return frame(rows, ["study", *_SERIES_COLUMNS, "setting", "trial", "message"])


def _leaderboard_row(tables: Tables, label: str, leading: str) -> dict[str, Any]:
    """One method's figures. Its place is that on the measure `leading`."""
    placed = tables.whole.of(leading)[label]
    row: dict[str, Any] = {"place": placed.place}
    for measure in _LEADERBOARD_MEASURES:
        figure = tables.figure(measure, label)
        if not figure:
            continue
        row[measure] = figure.value
        if measure in ("auc", *FAIR_LIMITS):
            row |= {f"{measure}_low": figure.low, f"{measure}_high": figure.high}
        if measure in ("fdr", *FAIR_LIMITS):
            row[f"{measure}_verdict"] = figure.verdict
    for name in ("mean_rank", "win_rate"):
        if figure := tables.figure(f"auc_{name}", label):
            row[name] = figure.value
    return row


def leaderboard(tables: Tables) -> Any | None:
    """In the order of the first measure that the methods have. None if they have none."""
    import pandas as pd

    leading = next((measure for measure in _LEADERBOARD_MEASURES if tables.whole.of(measure)), None)
    if leading is None:
        return None
    rows = {label: _leaderboard_row(tables, label, leading) for label in tables.whole.of(leading)}
    table = pd.DataFrame.from_dict(rows, "index").rename_axis("method")
    return table.astype({"place": "Int64"}).reindex(list(rows))
