"""The page of `rank --out`, and of an explanation."""

from collections.abc import Iterator, Sequence

import benchmarks
from benchmarks.answers import Explained, Page, Ranked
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


def _interactions(explained: Explained) -> tuple[Table, str]:
    """Those that are named, and a sentence on the rest."""
    shown, n_smaller = estimates.pairs(explained)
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


def _csv_files(ranked: Ranked, explained: Explained) -> Iterator[tuple[str, str]]:
    """The tables that the page shows, with every digit."""
    yield "ranking.csv", as_csv(ranked)
    moves = explained.contrasts(estimates.contrasted(explained))
    yield "contrasts.csv", _table.as_csv([["feature", *moves], *moves.itertuples()])
    curves = [
        (effect.name, row.get("class", ""), *row[["value", "effect", "low", "high"]])
        for effect in drawn.curved(explained)
        for _, row in explained.points(effect).frame.iterrows()
    ]
    header = ["feature", "class", "value", "effect", "low", "high"]
    yield "curves.csv", _table.as_csv([header, *curves])
    pairs = estimates.pairs(explained)[0]
    yield "interactions.csv", _table.as_csv([["first", "second", "gain", "q_value"], *pairs])


def _forest_chart(ranked: Ranked) -> Chart:
    caption = "The leading columns. A grey bar is no longer than a useless column's can be."
    if len(ranked.places[0].ranks) > 1:
        caption += " Lines span a column's ranks on random halves of the rows."
    return Chart("ranking", caption, lambda: figures.bars(ranked))


def _reading(explained: Explained) -> str:
    target = explained.target
    kind = explained.account.model or ("classes" if target.classes else "a number")
    classes = f" ({listing(target.classes)})" if target.classes else ""
    return f"{target.name} is read as {kind}{classes}."


def page(contents: Page, file: str, warnings: Sequence[str]) -> bytes:
    ranked = contents.ranked
    explained = contents.explained
    sources = list(words.sources(contents))
    interactions, other_pairs = _interactions(explained)
    has_forest = "rf_rank" in ranked.places[0].record
    engine = f"{ranked.method} on the {ranked.engine} engine; " if has_forest else ""
    return render(
        "ranking.html",
        target=explained.target.name,
        file=file,
        opening=prose.opening(ranked, explained),
        design=[f"There are {contents.n_rows} rows.", *contents.design, *sources],
        warnings=dict.fromkeys([*ranked.cautions, *warnings, *contents.doubts[:_MOST_DOUBTS]]),
        table=for_the_page(ranked),
        meanings=dict(words.meanings(ranked, explained)),
        gains=drawn.gains_chart(explained),
        directions=list(words.directions(explained)),
        curves=drawn.curve_charts(explained),
        contrasts=estimates.contrast_table(explained),
        interactions=interactions,
        other_pairs=[*filter(None, [other_pairs]), *explained.limits],
        forest=has_forest and list(words.against_a_forest(ranked)),
        forest_chart=_forest_chart(ranked),
        forest_table=has_forest and beside_a_forest(ranked),
        methods=" ".join([methods.paragraph(explained.account), *sources[:1]]),
        reading=_reading(explained),
        read=as_read(contents.columns),
        notes=contents.notes,
        files=dict(_csv_files(ranked, explained)),
        provenance=f"debias-bench {benchmarks.__version__}; {engine}seed {ranked.seed}; "
        f"SHA-256 of the coded table {contents.checksum[:12]}.",
    )
