"""One row for each method."""

from benchmarks.kit import listing

from .._estimates import decimals
from .._fdr import ALPHA, CONDITIONAL
from .._sections import nulls
from .._sections.base import Section
from .._table import Table
from . import families
from .field import Field

_HEADER = (
    "method", "engine", "AUC", "gap to the first", "null bias", "FDR", "TPR", "seconds", "trials",
    "worst FDR", "worst family",
)  # fmt: skip


def _machines(field: Field, label: str) -> set[str]:
    """Where a method's stored times were measured."""
    return {each.about["machine"] for each in field.members[label] if "machine" in each.about}


def _row(field: Field, label: str, worst: str) -> list[str]:
    order, seconds = field.order, field.seconds(label)
    bias = field.elsewhere(label, "null-bias", "cardinality_bias")
    fdr, tpr = (field.elsewhere(label, "selection", rate, ALPHA) for rate in ("fdr", "tpr"))
    return [
        label + " (in part)" * (label in order.partial),
        field.members[label][0].about["engine"],
        order.means[label].text(),
        gap.interval(order.comparisons) if (gap := order.gaps.get(label)) else "",
        bias[0].text(2, "+") if bias else "",
        fdr[0].text() if fdr else "",
        tpr[0].text() if tpr else "",
        f"{seconds:.{decimals(seconds, 2)}f}" + "*" * bool(_machines(field, label)),
        str(order.means[label].n),
        f"{max(rate.value for rate in fdr):.2f}" if fdr else "",
        worst,
    ]


def table(field: Field) -> Table:
    if field.headline:
        how = (
            "Means ± half of the 95% interval over designs; families weigh equally. Gaps are "
            "paired, and each interval stands by itself."
        )
    else:
        how = (
            "Means ± half of the 95% interval; datasets weigh equally. Gaps are paired on shared "
            "trials; their intervals hold together at 95% (Bonferroni, "
            f"{field.order.comparisons} pairs)."
        )
    caption = (
        f"{how} Null bias is 0 when fair. FDR and TPR are at a target of 0.1. {CONDITIONAL} The "
        "worst family is where a method trails the best by most. Seconds are typical of a ranking "
        "task while other tasks run. A method marked (in part) lacks datasets or most trials, so "
        "read its gap and not its AUC."
    )
    machines = {each for label in field.members for each in _machines(field, label)}
    if machines:
        caption += f" * A stored time, from another machine: {listing(sorted(machines))}."
    worst = families.worst(field)
    rows = [_row(field, label, worst.get(label, "")) for label in field.members]
    return Table("Leaderboard", _HEADER, rows, caption)


def null_bias(field: Field) -> Section:
    study = field.studies["null-bias"]
    return Section("Bias with no signal", "", nulls.bias_findings(study), nulls.bias_tables(study))
