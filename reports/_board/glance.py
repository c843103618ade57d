"""The board's first table: each method's answer to each question."""

from collections.abc import Callable, Sequence

from .. import _fdr
from .._estimates import decimals
from .._sections.fairness import by_method, size_gap
from .._table import Table
from .field import Field


def columns(field: Field) -> dict[str, Callable[[str], str]]:
    """For each question that was asked, a function from a method to its cell."""
    studies, useful, verdicts = field.studies, field.usefulness, field.verdicts

    def value(study: str, metric: str, form: str, setting: str = "") -> Callable[[str], str]:
        return lambda label: "".join(
            f"{each.value:{form}}" for each in field.elsewhere(label, study, metric, setting)[:1]
        )

    def gap(label: str) -> str:
        if not (own := field.fairness.get(label)):
            return ""
        return f"{own.gap.value:.2f}, {own.verdict}"

    def size(label: str) -> str:
        return size_gap(field.fairness[label]) if label in field.fairness else ""

    def null_gap(label: str) -> str:
        if not ((own := field.null_bias.get(label)) and own.ranks):
            return ""
        verdict = "biased" if own.preferences else own.verdict
        return f"{own.ranks.gap.value:.2f}" + f", {verdict}" * (verdict != "no clear bias")

    def skill(label: str) -> str:
        return f"{useful.means[label].value:z.3f}" if useful and label in useful.means else ""

    def fdr(label: str) -> str:
        rate = value("selection", "fdr", ".2f", _fdr.ALPHA)(label)
        return f"{rate}, {verdicts[label]}" if label in verdicts else rate

    every: list[tuple[str, str, Callable[[str], str]]] = [
        ("fairness", "kind gap", gap),
        ("fairness", "size gap", size),
        ("null-bias", "null gap", null_gap),
        ("null-bias", "null bias", value("null-bias", "cardinality_bias", "+z.2f")),
        ("ranking", "AUC", lambda label: f"{field.order.means[label].value:.3f}"),
        ("usefulness", "usefulness", skill),
        ("decoys", "decoys in top", value("decoys", "decoys_in_top", ".2f")),
        ("selection", "FDR", fdr),
        ("selection", "TPR", value("selection", "tpr", ".2f", _fdr.ALPHA)),
        ("ranking", "seconds", lambda label: f"{(t := field.seconds(label)):.{decimals(t, 2)}f}"),
    ]
    return {name: cell for study, name, cell in every if study in studies}


def table(field: Field, shown: Sequence[str] = ()) -> Table:
    fair = by_method(field.studies["fairness"]) if "fairness" in field.studies else {}
    labels = [label for label in dict.fromkeys([*fair, *field.members]) if label in field.members]
    cells = columns(field)
    rows = [[field.name(k), *(cell(k) for cell in cells.values())] for k in shown or labels]
    caption = (
        "The kind gap and the size gap are the bias among equal effects, and the null gap and null "
        "bias are that with no signal. All are 0 when fair. A method that misorders unequal "
        "effects has its gap from noise. The tables that follow have the intervals and the ties."
    )
    if "selection" in field.studies:
        caption += f" FDR and TPR are at a target of 0.1. {_fdr.CONDITIONAL}"
    return Table("At a glance", ["method", *cells], rows, caption)
