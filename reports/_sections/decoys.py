"""The section on noisy copies of real columns."""

from collections.abc import Iterator
from typing import Any

from benchmarks._results import CORRELATION, TOP
from benchmarks.kit import listing

from .._canvas import GUIDE, Chart, bare, label_rows, panels, style
from .._estimates import Estimate, combined
from .._series import Study
from .._table import Table
from .base import Section

_METRICS = {
    "decoys_in_top": f"share of the leading {TOP}",
    "decoy_rate": "p under 0.05",
    "decoys_selected": "selected at 0.1",
}
Rates = dict[str, dict[str, Estimate]]  # by method and metric


def by_method(study: Study) -> Rates:
    """Those with the fewest decoys among their leaders first, and the controls last."""
    groups = study.by_label()
    found = {
        label: {m: combined(study, own) for m in _METRICS if (own := study.samples(label, m))}
        for label in groups
    }
    ran = [label for label in found if found[label]]
    ran.sort(
        key=lambda label: (bool(groups[label][0].control), found[label]["decoys_in_top"].value)
    )
    return {label: found[label] for label in ran}


def _findings(study: Study, found: Rates) -> Iterator[str]:
    methods = {k: own for k, own in found.items() if not study.by_label()[k][0].control} or found
    shown = [f"{own['decoys_in_top'].text(2)} for {label}" for label, own in methods.items()]
    shares = f"from {shown[0]} to {shown[-1]}" if len(shown) > 2 else " and ".join(shown)
    yield f"The decoys' share of the leading {TOP} places is {shares}."
    rates = {label: own["decoy_rate"] for label, own in methods.items() if "decoy_rate" in own}
    if high := [f"{k} ({v.value:.2f})" for k, v in rates.items() if v.ends()[0] > 0.05]:
        yield f"Clearly more than 1 decoy in 20 has a p-value under 0.05 for {listing(high)}."


def _figure(study: Study, found: Rates) -> Any:
    labels, groups = list(found), study.by_label()
    metrics = [m for m in _METRICS if any(m in own for own in found.values())]
    figure, axes = panels([_METRICS[m] for m in metrics], 0.6 + 0.22 * len(labels), "", sharey=True)
    for axis, metric in zip(axes, metrics, strict=True):
        label_rows(axis, bare(labels))
        axis.axvline(0.05 if metric == "decoy_rate" else 0, **GUIDE)
        for row, label in enumerate(labels):
            if rate := found[label].get(metric):
                axis.errorbar(rate.value, row, xerr=rate.arms(), **style(groups[label][0]))
    return figure


def section(study: Study) -> Section:
    found = by_method(study)
    rows = [
        [label, *(own[m].text() if m in own else "" for m in _METRICS), str(own["decoys_in_top"].n)]
        for label, own in found.items()
    ]
    caption = (
        "Means with 95% intervals; lower is better. The truth is conditional: a decoy is a proxy, "
        "which a method that judges each column alone is right to find."
    )
    return Section(
        "Decoys",
        "A table keeps its own outcome, and gains a decoy of each kind: a real column under "
        f"noise, at a correlation of {CORRELATION}. Given the real columns, decoys tell nothing.",
        list(_findings(study, found)),
        [Table("decoys: noisy copies", ["method", *_METRICS.values(), "trials"], rows, caption)],
        [Chart("decoys", caption, lambda: _figure(study, found))],
    )
