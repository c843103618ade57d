"""The section on predictive accuracy."""

from collections.abc import Iterator
from typing import Any

from benchmarks.tables import NEGLIGIBLE, Estimate

from .._canvas import GUIDE, ROW, Chart, label_rows, panels
from . import plots
from .base import Section, Subject, grid

FIGURES = ("accuracy", "accuracy-ratio")
Ratios = dict[str, list[Estimate]]  # each remedy's median and quartiles over the datasets


def _ratios(subject: Subject) -> Ratios:
    metrics = [f"error_ratio_{part}" for part in ("median", "q1", "q3")]
    return {
        method: [row for metric in metrics if (row := subject.own.get("", method, metric))]
        for method in subject.own.by_method("", metrics[0])
    }


def _boxes(subject: Subject, ratios: Ratios) -> Any:
    figure, (axis,) = panels([""], 0.4 + 1.5 * ROW * len(ratios), "error over the baseline's")
    for row, (method, quartiles) in enumerate(ratios.items()):
        plots.box(axis, row, quartiles, subject.methods.style(method))
    label_rows(axis, list(map(subject.methods.name, ratios)), subject.methods.rows_of(ratios))
    axis.axvline(1, **GUIDE)
    return figure


def _findings(subject: Subject, ratios: Ratios) -> Iterator[str]:
    for method, (median, *_) in ratios.items():
        baseline = subject.methods.name(subject.tables.entries[method].baseline or "")
        over = f", as a median over {median.trials} datasets" * (median.trials > 1)
        yield (
            f"The error of {subject.methods.name(method)} is {median.value:.2f} times that of "
            f"{baseline}{over}."
        )


def section(subject: Subject) -> Section:
    ratios = _ratios(subject)
    caption = f"Mean error, with 95% intervals.{subject.own.left_out('error')}"
    charts = [Chart("accuracy", caption, lambda: plots.dots(subject, "error", "error"))]
    if ratios:
        caption = (
            "Each remedy's error over that of its baseline, the method that it is a remedy for: "
            "the median and quartiles over the datasets. Below 1, the remedy helps. Datasets on "
            f"which both errors are under {NEGLIGIBLE} are left out."
        )
        boxes = Chart("accuracy-ratio", caption, lambda: _boxes(subject, ratios))
        charts.insert(0 if subject.own.left_out("error") else 1, boxes)
    return Section(
        "Accuracy",
        "Does a remedy cost accuracy? The error is the share of held-out rows that are "
        "misclassified, or their mean squared error. Folds share training rows, so the intervals "
        "are approximate.",
        list(_findings(subject, ratios)),
        [
            *grid(subject, "Error", "error", None),
            *grid(subject, "Error over the baseline's", "error_ratio", 2),
        ],
        charts,
    )
