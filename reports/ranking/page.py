"""The page of `rank --out`, and of an explanation."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import benchmarks
from benchmarks._results import Effects, Ranking, checksum, contrasts, design
from benchmarks.kit import listing

from .. import _table
from .._canvas import Chart
from .._page import render
from .._table import Table
from . import effects as drawn
from . import estimates, figures, methods, prose, words
from .table import as_csv, as_read, beside_a_forest, for_the_page

_MOST_DOUBTS = 10
_PAIR = ["column", "with", "gain", "q-value"]


def _interactions(effects: Effects) -> tuple[Table, str]:
    """Those that are named, and a sentence on the rest."""
    shown, n_smaller = estimates.pairs(effects)
    rows = [
        [a, b, f"{gain:.3f}" if gain >= 0 else "", estimates.p_text(q)] for a, b, gain, q in shown
    ]
    caption = (
        "In these pairs the effect of one column depends on the other. The gain is the share of "
        "the variation that this adds, on the model's own scale, such as that of log odds."
    )
    if n_smaller:
        rest = estimates.smaller(n_smaller, bool(shown))
    else:
        rest = (
            "" if shown else "In no pair does the effect of one column clearly depend on the other."
        )
    return Table("", _PAIR, rows, caption), rest


def _csv_files(ranking: Ranking, effects: Effects) -> Iterator[tuple[str, str]]:
    """The tables that the page shows, with every digit."""
    yield "ranking.csv", as_csv(ranking)
    moves = contrasts.of_features(effects, estimates.contrasted(effects), control=True)
    yield "contrasts.csv", _table.as_csv([["feature", *moves], *moves.itertuples()])
    curves = [
        (effects.own.names[k], row.get("class", ""), *row[["value", "effect", "low", "high"]])
        for k in drawn.curved(effects)
        for _, row in effects.frame(int(effects.own.columns[k][0])).iterrows()
    ]
    header = ["feature", "class", "value", "effect", "low", "high"]
    yield "curves.csv", _table.as_csv([header, *curves])
    pairs = estimates.pairs(effects)[0]
    yield "interactions.csv", _table.as_csv([["first", "second", "gain", "q_value"], *pairs])


def _forest_chart(ranking: Ranking, method: str) -> Chart:
    caption = "The leading columns. A grey bar is no longer than a useless column's can be."
    if len(ranking.scores) > 1:
        caption += " Lines span a column's ranks on random halves of the rows."
    return Chart("ranking", caption, lambda: figures.bars(ranking, method))


def page(ranking: Ranking, method: str, file: str, target: str, warnings: Sequence[str]) -> bytes:
    data, effects = ranking.data, ranking.effects
    if effects is None:
        raise ValueError("A page needs the ranking's effects.")
    sources = list(words.sources(ranking, effects, method))
    ranking = replace(ranking, selection=effects.selection, conditional=True)  # It has one test.
    classes = f" ({listing(data.classes)})" if data.classes else ""
    reading = (effects.fitted.model or ("classes" if classes else "a number")) + classes
    doubts = [note for note in data.notes if getattr(note, "kind", "") == "doubt"]
    interactions, other_pairs = _interactions(effects)
    has_forest = ranking.plain is not None
    return render(
        "ranking.html",
        target=target,
        file=file,
        opening=prose.opening(ranking, effects, target),
        design=[f"There are {len(data.y)} rows.", *design(data), *sources],
        warnings=dict.fromkeys([*words.fit_cautions(ranking), *warnings, *doubts[:_MOST_DOUBTS]]),
        table=for_the_page(ranking, method),
        meanings=dict(words.meanings(ranking, effects, target)),
        gains=drawn.gains_chart(effects),
        directions=list(words.directions(ranking, effects, target)),
        curves=drawn.curve_charts(effects, target),
        contrasts=estimates.contrast_table(effects, target),
        interactions=interactions,
        other_pairs=[*filter(None, [other_pairs]), *effects.limits()],
        forest=has_forest and list(words.against_a_forest(ranking)),
        forest_chart=_forest_chart(ranking, method),
        forest_table=has_forest and beside_a_forest(ranking, method),
        methods=" ".join([methods.paragraph(effects), *sources[:1]]),
        reading=f"{target} is read as {reading}.",
        read=as_read(data),
        notes=data.notes,
        files=dict(_csv_files(ranking, effects)),
        provenance=f"debias-bench {benchmarks.__version__}; "
        + (f"{method} on the {ranking.engine} engine; " if has_forest else "")
        + f"seed {ranking.seed}; SHA-256 of the coded table {checksum(data)[:12]}.",
    )
