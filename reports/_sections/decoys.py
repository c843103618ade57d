"""The section on noisy copies of real columns."""

from collections.abc import Iterator

from .._canvas import Chart
from .._measures import UNTESTED, interval
from .._numbers import with_ends
from .._table import Table
from . import plots
from .base import Section, Subject, grid

FIGURES = ("decoys",)
_LEADING = "decoys_in_top"
_MEASURES = {
    _LEADING: "share of the\nleading places",
    "decoy_rate": "share with p\nunder 0.05",
    "decoys_selected": "share selected\nat an FDR of 0.1",
}


def _findings(subject: Subject) -> Iterator[str]:
    whole, methods = subject.tables.whole, subject.methods
    every = sorted(whole.of(_LEADING).values(), key=lambda share: share.value)
    shares = [share for share in every if not share.is_control] or every
    said = [f"{interval(share)} for {methods.name(share.method)}" for share in shares]
    span = f"from {said[0]} to {said[-1]}" if len(said) > 2 else " and ".join(said)
    yield f"The decoys' share of the leading places is {span}."
    rates = whole.of("decoy_rate").values()
    if high := [rate.method for rate in rates if rate.low > 0.05 and not rate.is_control]:
        yield f"Clearly over 1 decoy in 20 has a p-value under 0.05 for {methods.listed(high)}."


def section(subject: Subject) -> Section:
    whole = subject.tables.whole
    about = (
        "A real table keeps its own outcome, and gains decoys: real columns under noise. They tell "
        "nothing beyond the real ones, though a method that judges each column alone finds them."
    )
    if not whole.of(_LEADING):
        return Section("Decoys", about, tables=grid(subject, "Decoys in top", _LEADING, 2))
    titles = {measure: title for measure, title in _MEASURES.items() if whole.of(measure)}
    rows = [
        [
            subject.methods.marked(share),
            *(with_ends(whole.of(measure).get(label), 2) or UNTESTED for measure in titles),
            str(share.trials),
        ]
        for label, share in whole.of(_LEADING).items()
    ]
    header = ["method", *(title.replace("\n", " ") for title in titles.values()), "trials"]
    caption = "Means with 95% intervals. Lower is better."
    own = subject.methods.rows_of(whole.of(_LEADING))
    return Section(
        "Decoys",
        about,
        list(_findings(subject)),
        [Table("Decoys", header, rows, caption, own=own)],
        [Chart("decoys", caption, lambda: plots.standings(subject, titles))],
    )
