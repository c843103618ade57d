"""The selection board, on which power counts only where the FDR is held."""

from collections.abc import Iterator

from .._estimates import mean, pooled
from .._sections.base import Cell, cross
from .._sections.selection import ALPHA, holds_fdr, procedure
from .._series import Study
from .._table import Table
from .field import Field

_HEADER = (
    "place", "method", "procedure", "FDR", "worst FDR", "worst design", "TPR", "TPR, tuning",
    "TPR, confirming", "trials",
)  # fmt: skip


def _power(study: Study, label: str) -> str:
    samples = study.samples(label, "tpr", ALPHA)
    return pooled(samples.values()).text() if samples else ""


def _order(study: Study) -> dict[str, bool]:
    """Whether each method earns a place: those that do come first, the most powerful at the top."""
    every = {label: study.samples(label, "tpr", ALPHA) for label in study.by_label()}
    most = max(map(len, every.values()))
    keys = {
        label: (len(own) == most and holds_fdr(study, label), pooled(own.values()).value)
        for label, own in every.items()
        if own
    }
    return {label: keys[label][0] for label in sorted(keys, key=keys.__getitem__, reverse=True)}


def findings(field: Field) -> Iterator[str]:
    if "selection" not in field.studies:
        return
    study = field.studies["selection"]
    if first := next((label for label, held in _order(study).items() if held), None):
        power = _power(study, first)
        yield f"Of the methods that hold an FDR of 0.1, {first} finds the most: a TPR of {power}."
    else:
        yield "No method holds an FDR of 0.1 on every design."


def tables(field: Field) -> list[Table]:
    if "selection" not in field.studies:
        return []
    study, rows = field.studies["selection"], []
    roles = field.by_role("selection")
    parts = [roles.get(role, study.where(lambda each: False)) for role in ("tuning", "confirming")]
    for place, (label, held) in enumerate(_order(study).items(), 1):
        rates = study.samples(label, "fdr", ALPHA)
        worst, overall = max(rates, key=lambda d: mean(rates[d]).value), pooled(rates.values())
        rows.append(
            [
                str(place) if held else "none",
                label,
                procedure(study.by_label()[label][0]),
                overall.text(),
                mean(rates[worst]).text(),
                worst,
                *(_power(each, label) for each in (study, *parts)),
                str(overall.n),
            ]
        )
    caption = (
        "A method earns a place only if it ran on every design, and its FDR is at most 0.1 plus "
        "two standard errors, overall and on each. Few trials make that easier to pass."
    )
    return [Table("Selection at a target FDR of 0.1", _HEADER, rows, caption), *_by_family(field)]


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
        "FDR / TPR at a target of 0.1. Where the truth is an approximate list, no method is held "
        "to an FDR, and the cell counts the columns selected on and off that list."
    )
    return cross("Selection by family", ["method"], cells, caption)
