"""The table and the sentences that place methods by one measure."""

import math
from collections.abc import Iterator
from itertools import groupby

from benchmarks.tables import Figure, Part

from .._measures import TERMS, gap_text, interval
from .._methods import Methods, marks_meaning
from .._numbers import with_ends
from .._table import Table


def _ranges(places: list[int]) -> str:
    """As in "1-3, 5"."""
    runs = groupby(enumerate(places), lambda pair: pair[1] - pair[0])
    spans = ([place for _, place in run] for _, run in runs)
    return ", ".join(f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans)


def level_places(part: Part, figure: Figure) -> str:
    """The places of the methods that cannot be told from it."""
    level = part.level_with(figure.measure, figure.method) if figure.place else []
    return _ranges([part.of(figure.measure)[other].place or 0 for other in level])


def table(title: str, part: Part, measure: str, methods: Methods) -> Table:
    figures = part.of(measure)
    rows = [
        [
            str(figure.place or ""),
            methods.marked(figure),
            interval(figure),
            gap_text(part.gap(measure, label, part.first(measure))),
            level_places(part, figure),
            with_ends(part.of(f"{measure}_win_rate").get(label), 2),
            str(figure.trials),
        ]
        for label, figure in figures.items()
    ]
    name = TERMS[measure].name
    header = ["place", "method", name, "gap to the first", "level with", "win rate", "trials"]
    caption = (
        f"{TERMS[measure].meaning} A gap is on the tables that both methods ranked. A method is "
        "level with the places that a paired test cannot tell from it, with a correction for all "
        "the pairs. Its win rate is the share of the other placed methods that it beats in a "
        f"trial. {marks_meaning(figures.values())}"
    )
    return Table(title, header, rows, caption.strip(), own=methods.rows_of(figures))


def verdict(part: Part, measure: str, methods: Methods, is_best: str = "ranks best") -> str:
    """Who leads, and whether chance could explain that."""
    figures = part.of(measure)
    first = figures[part.first(measure)]
    who = methods.name(first.method)
    mean = f"{TERMS[measure].name} of {interval(first)}"
    level = [figure for figure in figures.values() if figure.verdict == "level"][1:]
    if first.verdict == "first":
        said = f"{who} {is_best}, by more than chance, with a mean {mean}."
    elif not level:
        said = f"{who} has a mean {mean}."
    elif tied := [figure.method for figure in level if not figure.design]:
        said = (
            f"No method clearly {is_best}. {who} leads with a mean {mean}, but is within chance "
            f"of {methods.listed(tied)}."
        )
    else:
        families = " or ".join(dict.fromkeys(figure.design for figure in level))
        near = methods.listed(figure.method for figure in level)
        said = (
            f"No method clearly {is_best}. {who} leads with a mean {mean}, but without the "
            f"family {families} it is not clearly ahead of {near}."
        )
    return said


def not_above(part: Part, measure: str, control: str) -> list[str]:
    """The placed methods that do not clearly beat it."""
    gaps = {label: part.gap(measure, label, control) for label in part.placed(measure)}
    return [label for label, gap in gaps.items() if not (gap and gap.clear and gap.value > 0)]


def against_controls(part: Part, measure: str, methods: Methods) -> Iterator[str]:
    """How the methods stand to those that never look at the target."""
    by_laggards: dict[tuple[str, ...], list[str]] = {}
    for control in filter(methods.is_blind, part.of(measure) if part.placed(measure) else ()):
        by_laggards.setdefault(tuple(not_above(part, measure, control)), []).append(control)
    for laggards, controls in by_laggards.items():
        who = f"Every method but {methods.listed(laggards, 12)}" if laggards else "Every method"
        who = "No method" if len(laggards) == len(part.placed(measure)) else who
        yield f"{who} is clearly ahead of {methods.listed(controls, 12)}."


def sharpness(part: Part, measure: str) -> Iterator[str]:
    """What these trials can tell apart."""
    if not part.of(f"{measure}_pairs"):
        return
    pairs, apart, least = (
        part.of(f"{measure}_{name}")[""].value
        for name in ("pairs", "pairs_told_apart", "detectable")
    )
    if not math.isnan(least):
        yield (
            f"The trials tell {apart:g} of {pairs:g} pairs of methods apart. For a typical pair, "
            f"they would find a gap of {least:.3f} four times in five."
        )
