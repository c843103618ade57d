"""How a page names, explains and writes each measure of the standings."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from benchmarks.tables import FAIR_LIMITS, Figure, Gap

from ._numbers import decimals, with_ends


class Terms(NamedTuple):
    name: str
    digits: int
    meaning: str


TERMS = {
    "auc": Terms(
        "AUC",
        3,
        "AUC is the chance that a column that matters outranks one that does not; 0.5 is a guess.",
    ),
    "handicap": Terms(
        "handicap",
        2,
        "The handicap is how many times the effect the worst-treated kind of column needs to rank "
        "level with the best-treated kind; 1 is fair.",
    ),
    "useless_bias": Terms(
        "useless bias",
        2,
        "The useless bias is the chance that a useless column of the favoured kind outranks a "
        "useless one of the slighted kind; 0.5 is fair.",
    ),
    "null_useless_bias": Terms(
        "useless bias, no signal",
        2,
        "With no signal the target is shuffled, so that every column is useless.",
    ),
    "order": Terms(
        "order",
        2,
        "Order is the share of pairs of columns that matter in which the stronger ranks higher.",
    ),
    "usefulness": Terms(
        "usefulness",
        3,
        "Usefulness is how well the leading columns of a real table predict other rows, as R².",
    ),
    "decoys_in_top": Terms(
        "decoys in top",
        2,
        "Decoys in top is the share of the leading places that go to noisy copies of real columns.",
    ),
    "fdr": Terms(
        "FDR",
        2,
        "The false discovery rate (FDR) is the share of the selected columns that are useless; its "
        "target is 0.1.",
    ),
    "tpr": Terms(
        "TPR",
        2,
        "The true positive rate (TPR) is the share of the columns that matter that are selected.",
    ),
    "seconds": Terms(
        "seconds",
        2,
        "Seconds are the processor time of one ranking, as a geometric mean over the datasets.",
    ),
}
CONDITIONAL = (
    "A column counts as useless if it tells nothing beyond the others, even where it stands in for "
    "one that matters."
)
VERDICTS = (
    "A method is biased if its whole interval is over a limit, fair if it is all under, and "
    f"undecided if the trials are too few to say. The limits are {FAIR_LIMITS['handicap']:.2f} for "
    f"the handicap and {FAIR_LIMITS['useless_bias']:.2f} for the useless bias."
)
UNTESTED = "not tested"
_KINDS = {
    "binary": "binary column",
    "rare-binary": "binary column with one rare value",
    "few-levels": "category of few levels",
    "many-levels": "category of many levels",
    "ordered": "short ordered scale",
    "count": "count",
    "skewed": "skewed number",
    "continuous": "continuous number",
    "partly-missing": "number with missing cells",
}
_HUGE = 100  # a handicap beyond which no interval says more


def meanings(measures: Iterable[str]) -> str:
    return " ".join(TERMS[measure].meaning for measure in measures)


def kind_in_words(kind: str) -> str:
    """A noun that can follow "a"."""
    return _KINDS[kind]


def kind_in_brief(kind: str) -> str:
    return kind.replace("-", " ")


def towards(figure: Figure | None) -> str:
    """Which kind of column a biased method favours, over which."""
    if figure is None or not figure.favoured:
        return ""
    return f"{kind_in_brief(figure.favoured)} over {kind_in_brief(figure.slighted)}"


def _digits(figure: Figure) -> int:
    digits = TERMS[figure.measure].digits
    return decimals(figure.value, digits) if figure.measure == "seconds" else digits


def bare_value(figure: Figure) -> str:
    return "none" if math.isnan(figure.value) else f"{figure.value:z.{_digits(figure)}f}"


def interval(figure: Figure | None) -> str:
    if figure is None:
        return UNTESTED
    if math.isnan(figure.value):
        return "none"
    if figure.measure == "handicap" and figure.high > _HUGE:
        value = f"over {_HUGE}" if figure.value > _HUGE else f"{figure.value:.2f}"
        return f"{value} [{figure.low:.2f}, over {_HUGE}]"
    return with_ends(figure, _digits(figure))


def verdict(figure: Figure | None) -> str:
    """On a bias or an FDR."""
    if figure is None or math.isnan(figure.value):
        return ""
    return figure.verdict if figure.measure in (*FAIR_LIMITS, "fdr") else ""


def brief(figure: Figure | None) -> str:
    """The value, and any verdict on it."""
    return ", ".join(filter(None, [bare_value(figure), verdict(figure)])) if figure else ""


def in_full(figure: Figure | None) -> str:
    """With its interval too."""
    return ", ".join(filter(None, [interval(figure), verdict(figure)]))


def gap_text(gap: Gap | None) -> str:
    return with_ends(gap, sign="+")
