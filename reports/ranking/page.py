"""The page of `rank --out`, and of an explanation."""

from collections.abc import Sequence

import benchmarks
from benchmarks._results import Ranking, checksum
from benchmarks.kit import listing

from .._canvas import Chart
from .._page import render
from .._table import Table
from . import effects as drawn
from . import estimates, figures, prose, words
from .table import as_table


def page(ranking: Ranking, method: str, file: str, target: str, warnings: Sequence[str]) -> bytes:
    data, effects = ranking.data, ranking.effects
    if effects is None:
        raise ValueError("A page needs the ranking's effects.")
    classes = f" of {listing(data.classes)}" if data.classes else ""
    doubts = [note for note in data.notes if getattr(note, "kind", "") == "doubt"]
    bars = "The leading columns. Grey bars are no longer than noise can make them."
    if len(ranking.scores) > 1:
        bars += " Lines span the ranks on random halves of the rows, each with a seed of its own."
    shown, rest = estimates.pairs(effects)
    pairs = [[a, b, f"{gain:.3f}" * (gain >= 0), estimates.p_text(q)] for a, b, gain, q in shown]
    sized = "A gain is the share of the variation that a pair adds, on the link's scale."
    opening = prose.opening(ranking, effects, target)
    return render(
        "ranking.html",
        target=target,
        file=file,
        opening=opening,
        warnings=list(dict.fromkeys([*words.cautions(ranking), *warnings, *doubts[:10]])),
        gains=drawn.gains_chart(effects),
        curves=drawn.curve_charts(effects, target),
        contrasts=estimates.contrast_table(effects, target),
        interactions=Table(
            "Pairs whose effects do not add up", ["column", "with", "gain", "q-value"], pairs, sized
        ),
        smaller=estimates.smaller(rest, bool(shown)) * bool(rest),
        findings=list(words.findings(ranking, target)),
        meaning=" ".join(words.meaning(ranking)),
        bars=Chart("ranking", bars, lambda: figures.bars(ranking, method)),
        table=as_table(ranking, method),
        methods=prose.methods(effects),
        notes=[f"{len(data.y)} rows. The task is {data.task}{classes}.", *data.notes],
        provenance=f"debias-bench {benchmarks.__version__}; {method} on the {ranking.engine} "
        f"engine; seed {ranking.seed}; SHA-256 of the coded table {checksum(data)[:12]}.",
    )
