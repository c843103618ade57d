"""One row for each method, in columns that never change, as programs read them."""

from collections.abc import Callable

from benchmarks.kit import listing
from benchmarks.tables import Tables

from .._measures import CONDITIONAL, brief, gap_text, meanings
from .._numbers import with_margin
from .._table import Table
from . import families

_HEADER = ["method", "engine", "AUC", "gap to the first", "null bias", "FDR", "TPR", "seconds"]
_HEADER += ["trials", "worst FDR", "worst family"]


def _row(tables: Tables, label: str, name: str) -> list[str]:
    entry = tables.entries[label]
    auc = tables.whole.of("auc")[label]
    worst = tables.figure("worst_fdr", label)
    return [
        f"{name} (in part)" if auc.standing == "apart" else name,
        entry.engine,
        with_margin(auc),
        gap_text(tables.whole.gap("auc", label, tables.whole.first("auc"))),
        with_margin(tables.figure("null_bias", label), 2, "+"),
        with_margin(tables.figure("fdr", label)),
        with_margin(tables.figure("tpr", label)),
        brief(tables.figure("seconds", label)) + ("*" if entry.machine else ""),
        str(auc.trials),
        f"{worst.value:.2f}" if worst else "",
        families.worst(tables, label),
    ]


def stored_times(tables: Tables) -> str:
    """Where the stored times are from, if there are any."""
    machines = sorted({entry.machine for entry in tables.entries.values()} - {""})
    return f"Stored times are from another machine: {listing(machines)}." if machines else ""


def table(tables: Tables, name: Callable[[str], str] = str) -> Table:
    if tables.scope.has_families:
        how = "Families weigh equally, and the intervals are over designs."
    else:
        how = "Datasets weigh equally, and the gaps' intervals hold together (Bonferroni)."
    caption = (
        f"After ± comes half of a 95% interval. {how} A gap is on the tables that both methods "
        "ranked. Null bias is the rank correlation of the scores with the columns' numbers of "
        f"values, when nothing matters. {meanings(['fdr', 'tpr'])} {CONDITIONAL} The worst family "
        f"is where a method trails the best by most. {meanings(['seconds'])} A method marked (in "
        "part) lacks datasets or trials, so read its gap and not its AUC."
    )
    if stored := stored_times(tables):
        caption += f" * {stored}"
    rows = [_row(tables, label, name(label)) for label in tables.whole.of("auc")]
    return Table("Leaderboard", _HEADER, rows, caption)
