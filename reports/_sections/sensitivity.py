"""The section on the jitter's strength."""

from collections.abc import Iterator

from .._canvas import Chart
from . import plots
from .base import Section, Subject, by_setting

FIGURES = ("sensitivity",)


def _findings(subject: Subject) -> Iterator[str]:
    for method in subject.own.methods:
        rows = subject.own.by_setting(subject.own.whole, method, "auc").values()
        if len(aucs := [row.value for row in rows]) > 1:
            yield (
                f"At every strength, the mean AUC of {subject.methods.name(method)} lies between "
                f"{min(aucs):.3f} and {max(aucs):.3f}."
            )


def section(subject: Subject) -> Section:
    chart = Chart(
        "sensitivity",
        "Mean AUC against the jitter's strength, with 95% bands.",
        lambda: plots.over_settings(subject, "auc", "delta", "AUC")[0],
    )
    return Section(
        "Jitter strength",
        "Jitter is slight noise on a categorical column, and delta is its strength. A method that "
        "has no jitter of its own is given jittered data. AUC is the chance that a column that "
        "matters outranks one that does not.",
        list(_findings(subject)),
        by_setting(subject, "AUC by strength", "auc", 3),
        [chart],
    )
