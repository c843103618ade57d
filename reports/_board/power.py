"""The selection board, on which power counts only where the FDR is held."""

from .. import _fdr
from .._estimates import combined, mean, pooled
from .._fdr import ALPHA
from .._sections import selection
from .._sections.base import Cell, Section, cross
from .._series import Study
from .._table import Table
from .field import Field

_HEADER = (
    "place", "method", "procedure", "FDR", "worst FDR", "worst design", "TPR", "TPR, tuning",
    "TPR, confirming", "trials",
)  # fmt: skip


def _power(study: Study, label: str) -> str:
    samples = study.samples(label, "tpr", ALPHA)
    return combined(study, samples).text() if samples else ""


def _order(study: Study) -> dict[str, bool]:
    """Whether each method earns a place: those that do come first, the most powerful at the top.

    An undecided method earns one only while no method is known to hold its FDR.
    """
    every = {label: study.samples(label, "tpr", ALPHA) for label in study.by_label()}
    most, verdicts = max(map(len, every.values())), _fdr.verdicts(study)
    controls = {each.label for each in study.series if each.control}
    best = "holds" if any(v == "holds" for k, v in verdicts.items() if k not in controls) else None
    keys = {
        label: (
            len(own) == most and label not in controls and verdicts[label] == (best or "undecided"),
            combined(study, own).value,
        )
        for label, own in every.items()
        if own
    }
    return {label: keys[label][0] for label in sorted(keys, key=keys.__getitem__, reverse=True)}


def _places(field: Field) -> Table:
    study, rows = field.studies["selection"], []
    roles = field.by_role("selection")
    parts = [roles.get(role, study.where(lambda each: False)) for role in ("tuning", "confirming")]
    for place, (label, held) in enumerate(_order(study).items(), 1):
        rates = study.samples(label, "fdr", ALPHA)
        worst, overall = max(rates, key=lambda d: mean(rates[d]).value), combined(study, rates)
        rows.append(
            [
                str(place) if held else "none",
                label,
                selection.procedure(study.by_label()[label][0]),
                overall.text(),
                mean(rates[worst]).text(),
                worst,
                *(_power(each, label) for each in (study, *parts)),
                str(overall.n),
            ]
        )
    caption = (
        "A method earns a place if it ran on every design and its FDR holds. Until one does, the "
        f"undecided are placed. {_fdr.CONDITIONAL}"
    )
    return Table("Selection at a target FDR of 0.1", _HEADER, rows, caption)


def _by_family(field: Field) -> list[Table]:
    cells: dict[tuple[tuple[str, ...], str], Cell] = {}
    for family, study in field.by_family("selection").items():
        exact = bool(study.exact().series)
        metrics, digits = (
            (("fdr", "tpr"), 2) if exact else (("active_selected", "others_selected"), 1)
        )
        for label in study.by_label():
            samples = [study.samples(label, metric, ALPHA).values() for metric in metrics]
            if all(samples):
                text = " / ".join(f"{pooled(each).value:.{digits}f}" for each in samples)
                cells[(label,), family if exact else f"{family}, on / off the list"] = text, 0
    caption = (
        "FDR / TPR at a target of 0.1, where the truth is conditional. Where it is an approximate "
        "list, no method is held to an FDR, and the cell counts the columns selected on and off it."
    )
    return cross("Selection by family", ["method"], cells, caption)


def section(field: Field) -> Section:
    study = field.studies["selection"]
    tables = [*selection.verdict_tables(study), _places(field), *_by_family(field)]
    return Section("Selection", "", list(selection.findings(study)), tables)
