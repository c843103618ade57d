"""The page of `rank --out`, and of an explanation."""

from collections.abc import Sequence
from dataclasses import replace

import benchmarks
from benchmarks._results import Ranking, checksum, design
from benchmarks.kit import listing

from .._canvas import Chart
from .._page import render
from .._table import Table
from . import effects as drawn
from . import estimates, figures, prose, words
from .table import as_read, for_the_page


def page(ranking: Ranking, method: str, file: str, target: str, warnings: Sequence[str]) -> bytes:
    data, effects = ranking.data, ranking.effects
    if effects is None:
        raise ValueError("A page needs the ranking's effects.")
    sources = list(words.sources(ranking, effects, method))
    ranking = replace(ranking, selection=effects.selection, conditional=True)  # It has one test.
    classes = f" ({listing(data.classes)})" if data.classes else ""
    reading = (effects.fitted.model or ("classes" if classes else "a number")) + classes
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
        table=for_the_page(ranking, method),
        read=as_read(data),
        design=[f"{len(data.y)} rows; {target} is read as {reading}.", *design(data)],
        sources=sources,
        methods=" ".join([prose.methods(effects), *sources[:1]]),
        notes=data.notes,
        provenance=f"debias-bench {benchmarks.__version__}; {method} on the {ranking.engine} "
        f"engine; seed {ranking.seed}; SHA-256 of the coded table {checksum(data)[:12]}.",
    )
