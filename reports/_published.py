"""Our results beside the paper's."""

from collections import Counter
from collections.abc import Sequence

from benchmarks.tables import Check

from ._table import Table

_RULE = (
    "A figure differs when the gap exceeds three standard errors of the difference, counting the "
    "Monte Carlo error of both sides, plus half of the last digit that the paper prints. A claim "
    "differs when our result is on its wrong side by more than three standard errors. Times are "
    "compared as ratios, on the library engine only."
)


def tally(checks: Sequence[Check]) -> str:
    counts = Counter(check.verdict for check in checks)
    return f"{counts['agrees']} agree, {counts['differs']} differ, {counts['not run']} not run."


def published(checks: Sequence[Check]) -> Table:
    caption = f"{tally(checks)} {_RULE}"
    return Table("Every published figure and claim", Check._fields, checks, caption)


def by_verdict(checks: Sequence[Check]) -> list[Table]:
    """What differs, and then what agrees."""
    titles = {"differs": "What differs", "agrees": "What agrees"}
    tables = [
        Table(title, Check._fields[:-1], [row[:-1] for row in checks if row.verdict == word], _RULE)
        for word, title in titles.items()
    ]
    return [table for table in tables if table.rows]
