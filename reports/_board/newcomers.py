"""What `compare` says first: where its own methods stand, and against whom."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations

from benchmarks.tables import FAIR_LIMITS, Part, Tables

from .._measures import TERMS, gap_text, in_full, interval, towards
from .._methods import Methods
from .._table import Table
from . import families

PLACING = ("auc", "usefulness", "tpr")  # the measures that have gaps
_FDR = {
    "holds": "holds its target of 0.1",
    "fails": "fails its target of 0.1",
    "undecided": "is undecided against its target of 0.1, on so few trials",
}
_ALL_PAIRS = 5  # variants, beyond which each is set against the best alone
_MOST_STANDINGS = 4  # With more newcomers, a table for each is longer than the whole board.
_LEADERS = 3


def leaders(whole: Part, measure: str) -> list[str]:
    """The first three, and any other that the first does not clearly beat."""
    level = [label for label, figure in whole.of(measure).items() if figure.verdict == "level"]
    return list(dict.fromkeys([*whole.placed(measure)[:_LEADERS], *level]))


def _against_the_best_rival(tables: Tables, methods: Methods, label: str) -> str:
    rivals = [other for other in tables.whole.placed("auc") if other not in methods.newcomers]
    if not (rivals and (gap := tables.whole.gap("auc", label, rivals[0]))):
        return ""
    return f" Its gap to {methods.name(rivals[0])}, the best of the others, is {gap_text(gap)}."


def _failures(tables: Tables, label: str) -> Counter[str]:
    """A swept entry's are those of the method."""
    failures: Counter[str] = Counter()
    for study in tables.studies.values():
        for cell in study.cells:
            if label == cell.method or (cell.swept and label.startswith(cell.method.rstrip("]"))):
                failures.update(cell.failures)
    return failures


def verdicts(tables: Tables, methods: Methods, label: str) -> Iterator[str]:
    name = methods.name(label)
    if auc := tables.whole.of("auc").get(label):
        where = f"takes place {auc.place} of {len(tables.whole.placed('auc'))} by AUC"
        where = where if auc.place else "lacks some designs or trials, so it has no place"
        yield f"{name} {where}.{_against_the_best_rival(tables, methods, label)}"
        if rate := tables.figure("fdr", label):
            yield f"Its false discovery rate (FDR), {interval(rate)}, {_FDR[rate.verdict]}."
        else:
            yield "Its selection was not tested: give it a test of its own, or add --ipss."
    elif tables.whole.of("auc"):
        yield f"{name} has no ranking, and so no place."
    if failures := _failures(tables, label):
        commonest = failures.most_common(1)[0][0]
        yield f"{failures.total()} tasks of {name} failed, most with: {commonest}"


def _place(whole: Part, methods: Methods, measure: str, label: str) -> list[str]:
    """Its place, those that are clearly ahead, and those that are level."""
    placed = whole.placed(measure)
    if label not in placed or measure not in PLACING:
        return [""] * 3
    level = whole.level_with(measure, label)
    ahead = [other for other in placed[: placed.index(label)] if other not in level]
    place = f"{placed.index(label) + 1} of {len(placed)}"
    return [place, methods.listed(ahead, _LEADERS), methods.listed(level, _LEADERS)]


def _standing(tables: Tables, methods: Methods, label: str) -> Table:
    """Where one method stands on each question, against whom, and where it is weak."""
    rows = [
        [terms.name, in_full(figure), *_place(tables.whole, methods, measure, label)]
        for measure, terms in TERMS.items()
        if measure != "order" and (figure := tables.figure(measure, label))
    ]
    weaknesses = [
        f"By the {TERMS[measure].name}, it favours {kinds}."
        for measure in FAIR_LIMITS
        if (kinds := towards(tables.figure(measure, label)))
    ]
    if family := families.worst(tables, label):
        weaknesses.insert(0, f"Its AUC trails the best by most on {family}.")
    header = ["question", "figure", "place", "clearly behind", "level with"]
    return Table(f"Where {methods.name(label)} stands", header, rows, " ".join(weaknesses))


def _to_the_leaders(whole: Part, methods: Methods) -> Table:
    rows = []
    for measure in PLACING:
        for leader in leaders(whole, measure):
            gaps = [whole.gap(measure, label, leader) for label in methods.newcomers]
            if any(gaps):
                rows.append([methods.name(leader), TERMS[measure].name, *map(gap_text, gaps)])
    caption = (
        "The new method less each leader, on the trials that they share, with a 95% interval. "
        "Above 0, the new method is ahead."
    )
    header = ["leader", "by", *map(methods.name, methods.newcomers)]
    return Table("Gaps to the leaders", header, rows, caption)


def _between_variants(whole: Part, methods: Methods) -> Table:
    rows = []
    for measure in PLACING:
        variants = [label for label in whole.of(measure) if label in methods.newcomers]
        pairs = list(combinations(variants, 2))
        if len(variants) > _ALL_PAIRS:
            pairs = pairs[: len(variants) - 1]
        for gap in filter(None, (whole.gap(measure, *pair) for pair in pairs)):
            clear = "yes" if gap.clear else "no"
            rows.append([gap.method, gap.other, TERMS[measure].name, gap_text(gap), clear])
    caption = "The first less the second, on the same tables, with a 95% interval."
    header = ["ahead", "behind", "by", "gap", "clear"]
    return Table("Gaps between your variants", header, rows, caption)


def details(tables: Tables, methods: Methods) -> list[Table]:
    shown = [_to_the_leaders(tables.whole, methods), _between_variants(tables.whole, methods)]
    if len(methods.newcomers) <= _MOST_STANDINGS:
        shown += [_standing(tables, methods, label) for label in methods.newcomers]
    return [table for table in shown if table.rows]


def first_figures(tables: Tables) -> str:
    """Of a compare that is under way: a line for each newcomer."""
    methods = Methods(tables)
    lines = []
    for label in methods.newcomers:
        if auc := tables.whole.of("auc").get(label):
            said = f"So far, on {auc.trials} tables, {label} has an AUC of {interval(auc)}."
            lines.append(said + _against_the_best_rival(tables, methods, label))
        else:
            lines.append(f"{label} has no result so far.")
    return "\n".join(lines)
